import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vtrack_ros import State, Tracker, load_vehicle
from vtrack_ros.control.registry import BUILT_IN
from vtrack_ros.reference.manoeuvres import circuit
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct

SEDAN = load_vehicle("sedan")
CIRCUIT = circuit(SEDAN)
NEAR = st.floats(-3, 3)
STATES = st.builds(State, *[st.floats() | NEAR] * 7) | st.builds(
    State, NEAR, NEAR, NEAR, NEAR, st.floats(-60, 60), NEAR, NEAR
)


@pytest.mark.parametrize("name", BUILT_IN)
@settings(max_examples=25)
@given(st.lists(STATES, min_size=1, max_size=25), st.booleans())
def test_any_states_give_finite_commands_within_the_limits(name, states, keep_engaging):
    tracker = Tracker(name, SEDAN, CIRCUIT, {"mppi.samples": 256})
    for state in states:
        if keep_engaging:
            tracker.engage()
        command = tracker.step(state)
        assert abs(command.steering_angle) <= SEDAN.max_steer
        assert abs(command.speed) <= SEDAN.max_speed
        assert -SEDAN.max_decel <= command.acceleration <= SEDAN.max_accel
        assert "raised" not in tracker.status.reason
        if not all(map(math.isfinite, (state.t, state.x, state.yaw, state.vx, state.yaw_rate))):
            assert command.speed == 0
            assert command.acceleration != 0


def test_no_step_compiles_and_no_ros_is_needed():
    program = """
import sys
from numba.core import dispatcher
from vtrack_ros import State, Tracker, load_vehicle
from vtrack_ros.control.registry import BUILT_IN
from vtrack_ros.reference.manoeuvres import straight
car = load_vehicle("sedan")
real = dispatcher.Dispatcher.compile
for name in BUILT_IN:
    dispatcher.Dispatcher.compile = real
    tracker = Tracker(name, car, straight(car))
    dispatcher.Dispatcher.compile = lambda self, types: sys.exit(f"{name} compiled {self} {types}")
    for step in range(30):
        tracker.step(State(step / 50, step // 5, 0, 0, step // 3, 0, 0))
assert "rclpy" not in sys.modules
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_dead_time_is_predicted_through():
    def worst_error(delay):
        scenario = load_scenario(controller="ls_mppi", settings={"sim.duration": 15})
        slow = scenario.vehicle.model_copy(update={"steer_delay": delay})
        run = run_direct(type(scenario)(**{**vars(scenario), "vehicle": slow}))
        return np.abs(run.trace["lateral_error"]).max()

    assert worst_error(0.3) < worst_error(0.0) + 0.1
