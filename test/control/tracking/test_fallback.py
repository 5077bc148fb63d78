import math

import numpy as np
import pytest

from vtrack_ros import State, Tracker, load_vehicle
from vtrack_ros.control.interface import Controller, Plan
from vtrack_ros.control.registry import controllers
from vtrack_ros.control.tracking.status import Mode
from vtrack_ros.reference.manoeuvres import straight

SEDAN = load_vehicle("sedan")
STEER = 0.001 * np.arange(1, 9)
FAILURES = {
    "none": lambda: None,
    "nan": lambda: Plan(np.array([0.0, math.nan]), 0.04),
    "empty": lambda: Plan(np.empty(0), 0.04),
    "raises": lambda: 1 / 0,
}


@pytest.fixture(params=FAILURES)
def tracker(request, monkeypatch):
    class Flaky(Controller):
        failing = False

        def plan(self, situation):
            return FAILURES[request.param]() if self.failing else Plan(STEER, 0.04)

    monkeypatch.setitem(controllers(), "flaky", Flaky)
    return Tracker("flaky", SEDAN, straight(SEDAN), {"tracker.remove_steer_offset": False})


def steps(tracker, first, last):
    return [tracker.step(State(k / 50, k / 5, 0, 0, 10)) for k in range(first, last)]


def test_a_failed_solve_follows_the_rest_of_the_last_plan(tracker):
    steps(tracker, 0, 1)
    tracker.controller.failing = True
    commands = steps(tracker, 1, 7)
    assert [c.steering_angle for c in commands] == pytest.approx(STEER[[0, 1, 1, 2, 2, 3]])
    tracker.controller.failing = False
    assert steps(tracker, 7, 8)[0].speed > 10
    assert (tracker.status.mode, tracker.status.fallbacks) == (Mode.DRIVING, 6)


def test_solves_that_keep_failing_stop_the_car_until_it_is_engaged(tracker):
    tracker.controller.failing = True
    assert steps(tracker, 0, 30)[-1].speed == 0
    assert "solves keep failing" in tracker.status.reason
    tracker.controller.failing = False
    assert steps(tracker, 30, 40)[-1].speed == 0
    tracker.engage()
    assert steps(tracker, 40, 41)[-1].speed > 10
