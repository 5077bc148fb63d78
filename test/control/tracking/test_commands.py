import math

import numpy as np
import pytest
from control.toy_car import ToyCar, line, ring
from hypothesis import given
from hypothesis import strategies as st

from vtrack_ros import Command, State, Tracker, load_vehicle
from vtrack_ros.control.tracking import commands

SEDAN = load_vehicle("sedan")


@given(st.builds(Command, *[st.floats()] * 3))
def test_a_drivers_command_is_held_to_the_cars_limits(manual):
    tracker = Tracker("stanley", SEDAN, None, {"tracker.wait_for_engage": True})
    tracker.set_manual(manual)
    command = tracker.step(State(0, 0, 0, 0, 5))
    assert abs(command.steering_angle) <= SEDAN.max_steer
    assert abs(command.speed) <= SEDAN.max_speed
    assert -SEDAN.max_decel <= command.acceleration <= SEDAN.max_accel


def test_a_command_that_is_not_finite_becomes_a_stop():
    command = commands.limited(SEDAN, Command(math.nan, 5.0, 1.0), 0.6, 0.1, 0.01)
    assert command == Command(0.1, 0.0, -SEDAN.max_decel)


def test_braking_in_a_curve_leaves_grip_for_the_curve():
    curve = State(0, 0, 0, 0, 20, 0, 0.8 * SEDAN.grip / 20)
    decel = -commands.braking(SEDAN, curve, 0.05).acceleration
    assert 2.0 < decel < 0.6 * SEDAN.grip
    straight = commands.braking(SEDAN, State(0, 0, 0, 0, 20), 0.0)
    assert straight.acceleration == -SEDAN.max_decel


def test_the_steering_keeps_to_its_rate_and_eases_in_after_a_hand_over():
    settings = {"tracker.merge": False, "tracker.wait_for_engage": True}
    tracker = Tracker("stanley", SEDAN, line(100), settings)
    car = ToyCar(SEDAN, y=3.0, speed=3.0).drive(tracker, 0.1)
    tracker.engage()
    shares = np.abs(np.diff(car.drive(tracker, 0.4).steers[4:])) / (0.02 * SEDAN.max_steer_rate)
    assert shares[0] < 0.2
    assert shares.max() == pytest.approx(1.0)


def test_the_wheels_are_turned_before_moving_off_into_a_tight_curve():
    tracker = Tracker("stanley", SEDAN, ring(6), {"path.point": "rear_axle"})
    car = ToyCar(SEDAN, x=SEDAN.lr).drive(tracker, 3)
    moving_off = next(command for command in car.commands if command.speed > 0)
    assert moving_off.steering_angle == pytest.approx(math.atan(SEDAN.wheelbase / 6), abs=0.03)
