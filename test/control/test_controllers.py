"""What every controller must do, untuned."""

import numpy as np
import pytest

from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.control.registry import BUILT_IN
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct

# The limits are up to twice what was measured.
WORST_ON_THE_CIRCUIT = {  # m, for f1tenth and bmw_320i
    "mppi": (0.11, 0.055),
    "shield_mppi": (0.11, 0.055),
    "ls_mppi": (0.13, 0.055),
    "ltv_mpc": (0.085, 0.04),
    "fast_mpc": (0.085, 0.04),
    "bb_fast_mpc": (0.13, 0.06),
    "pk_fast_mpc": (0.085, 0.04),
    "learning_mpc": (0.05, 0.04),
    "lane_keeping_mpc": (0.09, 0.055),
    "coupled_mpc": (0.15, 0.065),
    "pid": (0.095, 0.11),
    "stanley": (0.1, 0.1),
    "pure_pursuit": (0.16, 0.17),
}
LAST_ERROR = {  # m after the lane change, at 20 and 25 m/s; the sensors' noise alone is 5 mm
    "mppi": (0.01, 0.016),
    "shield_mppi": (0.01, 0.016),
    "ls_mppi": (0.01, 0.016),
    "ltv_mpc": (0.01, 0.01),
    "fast_mpc": (0.01, 0.01),
    "bb_fast_mpc": (0.01, 0.014),
    "pk_fast_mpc": (0.01, 0.01),
    "learning_mpc": (0.01, 0.011),
    "lane_keeping_mpc": (0.01, 0.01),
    "coupled_mpc": (0.01, 0.01),
}
PREDICTIVE = [name for name in BUILT_IN if "mpc" in name or "mppi" in name]


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize(("case", "vehicle"), list(enumerate(["f1tenth", "bmw_320i"])))
def test_laps_the_circuit_from_rest(name, case, vehicle):
    metrics = metrics_of(run_direct(load_scenario(controller=name, vehicle=vehicle)))
    assert (metrics["completed"], metrics["fallbacks"]) == (True, 0)
    assert metrics["lateral_max"] < WORST_ON_THE_CIRCUIT[name][case]


@pytest.mark.parametrize("name", PREDICTIVE)
@pytest.mark.parametrize(("case", "speed", "sideslip"), [(0, 20, 6), (1, 25, 8)])
def test_stays_stable_and_rejoins_where_grip_runs_out(name, case, speed, sideslip):
    scenario = load_scenario("double_lane_change", controller=name, settings={"speed.max": speed})
    run = run_direct(scenario)
    assert run.verdict.completed
    assert np.degrees(np.abs(np.arctan2(run.trace["vy"], run.trace["vx"])).max()) < sideslip
    assert abs(run.trace["lateral_error"][-1]) < LAST_ERROR[name][case]


@pytest.mark.parametrize(
    ("name", "removed", "kept"), [("ltv_mpc", 0.004, 0.04), ("pure_pursuit", 0.01, 0.08)]
)
def test_a_steering_offset_is_removed_unless_that_is_turned_off(name, removed, kept):
    def standing_error(remove):
        settings = {"plant.steer_offset": 0.0175, "tracker.remove_steer_offset": remove}
        run = run_direct(load_scenario("double_lane_change", controller=name, settings=settings))
        return abs(run.trace["lateral_error"][-50:].mean())

    assert standing_error(True) < removed
    assert standing_error(False) > kept
