import numpy as np
import pytest

from vtrack_ros import State, Tracker, load_vehicle
from vtrack_ros.control.mpc.model import LATERAL
from vtrack_ros.reference.path import Path
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct


def test_it_rejoins_on_the_multibody_car_where_its_linear_filter_is_no_guide():
    settings = {"speed.max": 25, "plant.model": "multibody"}
    scenario = load_scenario(
        "double_lane_change", vehicle="bmw_320i", controller="lane_keeping_mpc", settings=settings
    )
    error = np.abs(run_direct(scenario).trace["lateral_error"])
    assert (error.max() < 2.5, error[-1] < 0.1) == (True, True)


def test_hand_over_is_bumpless_and_the_lane_is_then_held():
    run = run_direct(load_scenario("lane_keeping"))
    trace, manual = run.trace, run.trace["t"] < 1
    assert [(event.t, event.kind) for event in run.events] == [(0, "manual"), (1, "driving")]
    assert np.allclose(trace["steer_cmd"][manual], -0.001)
    assert np.abs(np.diff(trace["steer_cmd"])).max() <= 0.1 * 0.02 + 1e-8
    assert np.abs(trace["lateral_error"][trace["t"] > 5]).max() < 0.05
    assert np.abs(trace["heading_error"]).max() < 0.05


def test_after_a_reset_the_filter_starts_from_the_measured_errors():
    def error_after_a_step_aside(reset):
        tracker = Tracker("lane_keeping_mpc", load_vehicle("sedan"), Path([(0, 0), (200, 0)]))
        for step in range(30):
            tracker.step(State(0.02 * step, 0.2 * step, 0.0, 0.0, 10.0, 0.0, 0.0))
        if reset:
            tracker.controller.reset()
        tracker.step(State(0.6, 6.0, 0.02, 0.0, 10.0, 0.0, 0.0))
        return tracker.controller.states[0, LATERAL]

    assert error_after_a_step_aside(True) == pytest.approx(0.02, abs=1e-4)
    assert error_after_a_step_aside(False) < 0.015
