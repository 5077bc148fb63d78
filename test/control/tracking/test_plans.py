"""Tracker behind a planner that sends its plan again and again."""

import gc
import math

import numpy as np
import pytest
from control.planner import Planner, apart, drive, scaled
from control.toy_car import ToyCar
from hypothesis import example, given, settings
from hypothesis import strategies as st
from reference.shapes import distances, trace

from vtrack_ros import State, Tracker, load_vehicle, path_from_poses
from vtrack_ros.control.tracking.status import Mode
from vtrack_ros.reference.path import Path

SMALL, LARGE = load_vehicle("f1tenth"), load_vehicle("ford_escort")
PARTS = st.lists(
    st.tuples(st.floats(0.6, 2.0) | st.floats(-1.0, -0.6), st.floats(-0.8, 0.8)),
    min_size=1,
    max_size=3,
)
STEPS = st.sampled_from([0.05, 0.1, 0.2])


def driven(rows):
    return np.hypot(*np.diff(rows[:, :2], axis=0).T).sum()


@settings(max_examples=8)
@example(True, [(1.0, 0.7), (-0.8, -0.7)], 0.1, 0.05, 2, 0, 0.002)
@example(False, [(2.0, -0.7), (1.0, 0.5)], 0.1, 0.2, 5, 0, 0.0)
@given(
    small=st.booleans(),
    parts=PARTS,
    step=STEPS,
    other_step=STEPS,
    every=st.sampled_from([50, 10, 5, 2]),
    behind=st.sampled_from([0, None, 3]),
    wobble=st.sampled_from([0.0, 0.002]),
)
def test_a_plan_sent_again_is_driven_as_if_sent_once(
    small, parts, step, other_step, every, behind, wobble
):
    vehicle, speed, limit = (SMALL, 1.5, 0.05) if small else (LARGE, 4.0, 0.2)
    path = path_from_poses(scaled(vehicle, parts, step), closed=False)
    planner = Planner(scaled(vehicle, parts, other_step), every, behind, wobble=wobble)
    _, first, once = drive(vehicle, path, speed)
    tracker, second, again = drive(vehicle, path, speed, planner)
    assert tracker.status.mode is Mode.ARRIVED
    assert apart(once, again) < limit
    assert second.t == pytest.approx(first.t, abs=1.0)


@pytest.mark.parametrize(
    "manner", [{"wobble": 0.02}, {"behind": 0, "wobble": 0.002}, {"behind": 2, "window": 40}]
)
def test_each_lap_of_a_plan_that_overlaps_itself_is_driven_once(manner):
    poses = trace([(0.5, 0), (2 * math.tau, -1.0), (1, 0)], 0.1)
    tracker, _, rows = drive(SMALL, path_from_poses(poses), 2, Planner(poses, 15, **manner))
    assert tracker.status.mode is Mode.ARRIVED
    assert driven(rows) == pytest.approx(driven(poses), rel=0.05)


def test_a_corner_that_is_pruned_away_under_the_car_stays_rounded():
    poses = np.vstack([trace([(2, 0)], 0.1)[:-1], trace([(2, 0)], 0.1, x=2, yaw=-1.4)])
    _, _, once = drive(SMALL, path_from_poses(poses), 1.5)
    _, _, again = drive(SMALL, path_from_poses(poses), 1.5, Planner(poses, 5, behind=0))
    assert apart(once, again) < 0.01
    assert distances(once, poses).max() < 0.3


def test_a_plan_that_starts_with_the_cars_own_pose_does_not_feed_its_error_back():
    poses = trace([(5, 0), (25, 0.07)], 0.3)
    pruning = Planner(poses, 5)

    def from_the_car(step, x, y):
        pruning.follow(x, y)
        rest = poses[pruning.nearest + 1 :]
        if step % 5 == 0 and len(rest) > 2:
            return path_from_poses(np.vstack([(x, y, rest[0, 2]), rest]))
        return None

    _, _, once = drive(LARGE, path_from_poses(poses), 8)
    assert apart(once, drive(LARGE, path_from_poses(poses), 8, from_the_car)[2]) < 0.01


def test_a_plan_from_the_car_that_leaves_a_loop_out_is_obeyed_and_one_that_adds_a_loop_too():
    looping, direct = trace([(1, 0), (math.tau, 1.0), (2, 0)], 0.1), trace([(3, 0)], 0.1)
    for first, second in ((looping, direct), (direct, looping)):

        def change(step, x, y, second=second):
            return path_from_poses(second[round(x / 0.1) :]) if step == 25 else None

        _, _, rows = drive(SMALL, path_from_poses(first), 2, change)
        assert driven(rows) == pytest.approx(driven(second), rel=0.05)


def test_a_loop_sent_again_keeps_its_count_of_laps():
    poses = trace([(1.2 * math.tau, 1 / 1.2)], 0.1)[:-1]

    def from_elsewhere(step, x, y):
        return path_from_poses(np.roll(poses, step, axis=0)) if step % 20 == 0 else None

    tracker, car, _ = drive(SMALL, path_from_poses(poses), 2, from_elsewhere, **{"path.laps": 2})
    assert (tracker.status.mode, car.yaw) == (Mode.ARRIVED, pytest.approx(2 * math.tau, abs=0.1))


def test_a_car_that_has_arrived_stays_until_the_plan_goes_further_or_it_is_carried_back():
    poses = trace([(1, 0), (-0.6, 0.5)], 0.05)
    tracker, car, _ = drive(SMALL, path_from_poses(poses), 1)
    for shift in (0.0, 0.004, -0.004):
        tracker.set_path(path_from_poses(poses + shift))
        assert abs(car.drive(tracker, 0.2).speed) < 0.01
        assert tracker.status.mode is Mode.ARRIVED
    longer = trace([(1, 0), (-0.6, 0.5), (0.5, 0)], 0.05)
    tracker.set_path(path_from_poses(longer))
    car.drive(tracker, 4)
    assert (car.x, car.y) == pytest.approx(longer[-1, :2], abs=0.02)
    car.x, car.y, car.yaw = -0.5, 0.0, 0.0
    car.drive(tracker, 0.1)
    tracker.set_path(path_from_poses(longer))
    assert car.drive(tracker, 1).speed > 0.5


def test_a_stop_line_holds_while_it_is_pruned_away_and_until_it_is_lifted():
    points = trace([(6, 0.1)], 0.1)[:, :2]
    speeds = np.where(np.arange(len(points)) < 25, 1.5, 0.0)
    tracker = Tracker("ltv_mpc", SMALL, Path(points, speeds=speeds), {"path.stop_at_end": False})
    car = ToyCar(SMALL)
    for _ in range(20):
        first = np.hypot(*(points - (car.state.x, car.state.y)).T).argmin()
        tracker.set_path(Path(points[first:], speeds=speeds[first:]))
        car.drive(tracker, 0.3)
    assert (first, tracker.status.mode) == (25, Mode.ARRIVED)
    assert (car.state.x, car.state.y) == pytest.approx(points[25], abs=0.01)
    tracker.set_path(Path(points[first:], speeds=np.ones(len(points) - first)))
    assert car.drive(tracker, 1.5).speed == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("vehicle", "length", "curvature", "offset"),
    [(LARGE, 7, 0, -1.5), (LARGE, -9, 0.05, 1.0), (SMALL, 2.2, -0.2, 0.7)],
)
def test_a_short_path_is_joined_before_its_end(vehicle, length, curvature, offset):
    poses = trace([(length, curvature)], abs(length) / 30)
    car = ToyCar(vehicle, vehicle.lr, offset, gains=(vehicle.speed_gain, vehicle.brake_gain))
    tracker, _, _ = drive(vehicle, path_from_poses(poses), 3, car=car)
    assert tracker.status.mode is Mode.ARRIVED
    assert (car.x, car.y, car.yaw) == pytest.approx(poses[-1], abs=0.04)


def test_a_jump_to_just_before_a_curved_start_keeps_the_curve():
    car, angle = load_vehicle("bmw_320i"), np.linspace(0, 5, 40)
    path = Path(3.6 * np.column_stack([np.sin(angle), 1 - np.cos(angle)]))
    tracker = Tracker("stanley", car, path, {"speed.max": 3, "path.point": "rear_axle"})
    toy = ToyCar(car, x=car.lr)
    while toy.speed < 1.0:
        toy.drive(tracker, 0.02)
    toy.x -= 1.0
    toy.drive(tracker, 12)
    rear = np.array([(s.moved(-car.lr).x, s.moved(-car.lr).y) for s in toy.states])
    assert np.abs(np.hypot(rear[:, 0], rear[:, 1] - 3.6) - 3.6).max() < 1.2


def test_replaced_plans_leave_no_garbage():
    tracker = Tracker("stanley", load_vehicle("f1tenth"), None)
    poses = np.column_stack([np.arange(40.0), np.zeros((40, 2))])
    for index in range(10):
        if index == 3:
            gc.collect()
        tracker.set_path(path_from_poses(poses + (0.01 * index, 0.0, 0.0)))
        tracker.step(State(0.02 * index, 0.02 * index, 0.0, 0.0, 1.0))
    gc.set_debug(gc.DEBUG_SAVEALL)
    gc.collect()
    gc.set_debug(0)
    kinds, gc.garbage[:] = {type(it).__name__ for it in gc.garbage}, []
    assert not kinds & {"Path", "Leg", "Guidance"}
