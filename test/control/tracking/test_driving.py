"""Tracker's behaviour on a car that is not our plant."""

import math
from dataclasses import replace

import numpy as np
import pytest
from control.toy_car import ToyCar, line, ring

from vtrack_ros import Command, InputError, State, Tracker, load_vehicle
from vtrack_ros.control.registry import BUILT_IN
from vtrack_ros.control.tracking.status import Mode
from vtrack_ros.reference.path import Path

SMALL, SEDAN = load_vehicle("f1tenth"), load_vehicle("sedan")
KINDS = pytest.mark.parametrize("name", ["ltv_mpc", "ls_mppi", "stanley"])


def under_way(name="ltv_mpc", path=None, vehicle=SMALL, speed=3.0, **settings):
    tracker = Tracker(name, vehicle, path or line(300), {"speed.max": speed, **settings})
    return tracker, ToyCar(vehicle).drive(tracker, 2 + speed / 2.5)


def assert_no_jerk(car, step):
    shares = np.abs(np.diff(car.steers[step - 1 :])) / (car.vehicle.max_steer_rate * 0.02)
    assert shares[0] < 0.2
    assert shares[:5].max() < 0.5
    assert np.sqrt(np.mean(shares[:50] ** 2)) < 0.4


def off_ring(car, radius):
    return np.array([radius - math.hypot(s.x, s.y - radius) for s in car.states])


@pytest.mark.parametrize("gains", [(4.8, 19), (4.8, 4.8), (2, 2), (50, 50)])
def test_speed_alone_follows_the_profile_and_stops_at_the_goal(gains):
    tracker, errors = Tracker("ltv_mpc", SMALL, line(20), {"speed.max": 3}), []
    car = ToyCar(SMALL, gains=gains)
    while car.t < 14:
        car.drive(tracker, 0.02)
        errors.append(car.speed - tracker.status.speed_ref)
    assert tracker.status.mode is Mode.ARRIVED
    assert (car.state.x, car.speed) == pytest.approx((20, 0), abs=0.08)
    assert max(state.vx for state in car.states) < 3.001
    assert np.sqrt(np.mean(np.square(errors))) < 0.3


@KINDS
def test_a_path_is_joined_from_beside_it_without_overshoot(name):
    tracker = Tracker(name, SMALL, line(100), {"speed.max": 3})
    car = ToyCar(SMALL, y=2.0, yaw=0.3).drive(tracker, 10)
    assert abs(car.state.y) < 0.02
    assert min(state.y for state in car.states) > -0.05


def test_a_path_that_is_too_far_to_join_leaves_the_car_standing():
    tracker = Tracker("ltv_mpc", SMALL, line(100))
    car = ToyCar(SMALL, y=30.0).drive(tracker, 1)
    assert car.speed == 0
    assert (tracker.status.mode, "too far" in tracker.status.reason) == (Mode.STOPPED, True)


def test_a_car_carried_back_from_its_goal_waits_for_engage():
    tracker = Tracker("ltv_mpc", SMALL, line(5), {"speed.max": 2})
    car = ToyCar(SMALL).drive(tracker, 8)
    car.x = 0.0
    assert car.drive(tracker, 1).speed == pytest.approx(0, abs=1e-3)
    tracker.engage()
    assert car.drive(tracker, 8).state.x == pytest.approx(5, abs=0.05)


def test_several_laps_end_at_rest_where_they_began():
    tracker = Tracker("ltv_mpc", SMALL, ring(2), {"speed.max": 2, "path.laps": 3})
    car = ToyCar(SMALL).drive(tracker, 25)
    assert tracker.status.mode is Mode.ARRIVED
    assert car.yaw == pytest.approx(3 * math.tau, abs=0.15)
    assert math.hypot(car.state.x, car.state.y) < 0.05


@KINDS
def test_new_plans_at_10_hz_are_followed_without_a_steering_jump(name):
    tracker, car = under_way(name, vehicle=SEDAN, speed=10)
    before = len(car.commands)
    for _ in range(80):
        tracker.set_path(line(80, y=1.5, start=car.state.x - 1))
        car.drive(tracker, 0.1)
    assert (car.state.y, car.speed) == pytest.approx((1.5, 10), abs=0.05)
    assert_no_jerk(car, before)


def test_no_path_means_stop_and_a_new_one_means_go():
    tracker, car = under_way()
    tracker.set_path(None)
    assert car.drive(tracker, 2).speed == pytest.approx(0, abs=1e-3)
    tracker.set_path(line(300))
    assert car.drive(tracker, 3).speed == pytest.approx(3, abs=0.05)


@KINDS
def test_a_jump_in_localisation_is_merged_out_gently(name):
    tracker, car = under_way(name, vehicle=SEDAN, speed=10)
    before = len(car.commands)
    car.y += 1.0
    car.drive(tracker, 7)
    assert abs(car.state.y) < 0.05
    assert_no_jerk(car, before)


@pytest.mark.parametrize("jump", [-1000.0, 1000.0])
def test_a_jump_in_time_changes_nothing(jump):
    tracker, car = under_way(path=ring(3))
    before = len(car.commands)
    car.t += jump
    car.drive(tracker, 2)
    assert tracker.status.mode is Mode.DRIVING
    assert np.ptp(car.steers[before:]) < 0.01


@pytest.mark.parametrize(("every", "late"), [(1, 0), (5, 0), (1, 6), (5, 5)])
def test_slow_and_late_odometry_is_predicted_from_its_stamp(every, late):
    tracker, car = under_way(path=ring(3), speed=2)
    for step in range(400):
        if step % every == 0:
            state = car.states[-late] if late else car.state
        car.obey(tracker.step(state, car.t))
    assert tracker.status.mode is Mode.DRIVING
    assert np.abs(off_ring(car, 3)[-300:]).max() < 0.06


@pytest.mark.parametrize(
    "spoil", [lambda s: s, lambda s: replace(s, x=math.nan)], ids=["stale", "nan"]
)
def test_brief_faults_are_ridden_out_and_lasting_ones_stop_the_car_until_engaged(spoil):
    tracker, car = under_way(path=ring(3), speed=2)

    def lose_odometry(steps):
        last = spoil(car.states[-1])
        for _ in range(steps):
            car.obey(tracker.step(last, car.t))

    lose_odometry(8)
    assert car.drive(tracker, 2).speed == pytest.approx(2, abs=0.05)
    lose_odometry(13)
    assert (car.commands[-1].speed, tracker.status.mode) == (0, Mode.STOPPED)
    lose_odometry(50)
    assert car.drive(tracker, 1).speed == pytest.approx(0, abs=1e-3)
    assert np.abs(off_ring(car, 3)[100:]).max() < 0.06
    tracker.engage()
    assert car.drive(tracker, 3).speed == pytest.approx(2, abs=0.05)


@KINDS
def test_manual_commands_pass_through_and_engaging_is_bumpless(name):
    settings = {"speed.max": 10, "tracker.wait_for_engage": True}
    tracker, car = Tracker(name, SEDAN, line(400), settings), ToyCar(SEDAN, speed=10)
    for _ in range(50):
        tracker.set_manual(Command(0.02, 10.0, 0.0))
        car.drive(tracker, 0.02)
    assert set(car.commands) == {Command(0.02, 10.0, 0.0)}
    tracker.engage()
    car.drive(tracker, 10)
    assert_no_jerk(car, 50)
    assert abs(car.state.y) < 0.05


def test_a_silent_joystick_stops_the_car():
    tracker, car = under_way()
    tracker.disengage()
    tracker.set_manual(Command(0.0, 2.0, 0.0))
    assert [c.speed for c in car.drive(tracker, 0.4).commands[-20::19]] == [2, 0]


@KINDS
def test_a_live_change_takes_effect_and_an_invalid_one_changes_nothing(name):
    tracker, car = under_way(name)
    for bad, cause in [({"speed.gain": -1}, "speed.gain"), ({"tracker.period": 0.1}, "start")]:
        with pytest.raises(InputError, match=cause):
            tracker.configure({"speed.max": 1.0, **bad})
    assert car.drive(tracker, 1).speed == pytest.approx(3, abs=0.05)
    for speed in (1.0, 4.0):
        tracker.configure({"speed.max": speed})
        assert car.drive(tracker, 3).speed == pytest.approx(speed, abs=0.05)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_three_point_turn_ends_on_its_goal(name):
    poses, pose = [], np.zeros(3)
    for direction, curvature in ((1, 0.17), (-1, -0.17), (1, 0.17)):
        for _ in range(60):
            poses.append([*pose, direction])
            middle = pose[2] + direction * curvature * 0.05
            pose = pose + direction * 0.1 * np.array(
                [math.cos(middle), math.sin(middle), curvature]
            )
    poses = np.array([*poses, [*pose, 1]])
    tracker = Tracker(
        name, SEDAN, Path(poses[:, :2], directions=poses[:, 3]), {"path.point": "rear_axle"}
    )
    car = ToyCar(SEDAN, x=SEDAN.lr, gains=(4.8, 4.8)).drive(tracker, 32)
    assert tracker.status.mode is Mode.ARRIVED
    assert min(state.vx for state in car.states) < -0.5
    assert (car.x, car.y, car.yaw) == pytest.approx(pose, abs=0.05)


def test_the_first_state_may_be_broken():
    tracker = Tracker("ltv_mpc", SMALL, line(10))
    assert tracker.step(State(*[math.nan] * 7)).speed == 0
    assert tracker.step(State(0, 0, 0, 0, 0)).speed > 0


def test_a_path_after_a_stop_owes_nothing_to_the_one_before():
    tracker, car = under_way(path=line(300, y=0.5))
    tracker.set_path(None)
    car.drive(tracker, 2)
    car.y, before = 0.0, len(car.states)
    tracker.set_path(line(300))
    assert max(abs(state.y) for state in car.drive(tracker, 3).states[before:]) < 0.02
