"""What every controller must do, untuned."""

import numpy as np
import pytest

from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.control.registry import BUILT_IN
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct

PREDICTIVE = [name for name in BUILT_IN if "mpc" in name or "mppi" in name]


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize(("vehicle", "worst"), [("f1tenth", 0.2), ("bmw_320i", 0.4)])
def test_laps_the_circuit_from_rest(name, vehicle, worst):
    metrics = metrics_of(run_direct(load_scenario(controller=name, vehicle=vehicle)))
    assert (metrics["completed"], metrics["fallbacks"]) == (True, 0)
    assert metrics["lateral_max"] < worst


@pytest.mark.parametrize("name", PREDICTIVE)
@pytest.mark.parametrize("speed", [20, 25])
def test_stays_stable_and_rejoins_where_grip_runs_out(name, speed):
    scenario = load_scenario("double_lane_change", controller=name, settings={"speed.max": speed})
    run = run_direct(scenario)
    assert run.verdict.completed
    assert np.degrees(np.abs(np.arctan2(run.trace["vy"], run.trace["vx"])).max()) < 12
    assert abs(run.trace["lateral_error"][-1]) < 0.1


@pytest.mark.parametrize("name", ["ltv_mpc", "pure_pursuit"])
def test_a_steering_offset_is_removed_unless_that_is_turned_off(name):
    def standing_error(remove):
        settings = {"plant.steer_offset": 0.0175, "tracker.remove_steer_offset": remove}
        run = run_direct(load_scenario("double_lane_change", controller=name, settings=settings))
        return abs(run.trace["lateral_error"][-50:].mean())

    assert standing_error(True) < 0.01 < standing_error(False) / 3
