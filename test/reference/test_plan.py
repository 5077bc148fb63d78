import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference.shapes import distances, trace

from vtrack_ros import InputError, path_from_poses
from vtrack_ros.io.bags.cdr import planar_poses
from vtrack_ros.reference.plan import path_of_plan

LINE = np.column_stack([np.arange(6.0), np.zeros(6)])
ANGLES = np.linspace(0, math.tau, 40, endpoint=False)
CIRCLE = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def plan(points, yaws=0.0, car_yaw=0.0):
    poses = planar_poses(np.reshape(points, (-1, 2)), yaws + np.zeros(len(points)))
    return path_of_plan(poses, None, lambda: car_yaw)


def directions(path):
    return [leg.direction for leg in path.legs]


@pytest.mark.parametrize("points", [[], [[1, 2]], [[1, 2]] * 5])
def test_fewer_than_two_places_mean_stop(points):
    assert plan(points) is None


def test_repeated_poses_are_dropped():
    assert plan(np.repeat(LINE, 3, axis=0)).length == pytest.approx(5)


def test_orientations_tell_where_to_reverse():
    there_and_back = np.vstack([LINE, LINE[::-1]])[:, ::-1]
    assert directions(plan(there_and_back, math.pi / 2)) == [1, -1]
    assert directions(plan(there_and_back, -math.pi / 2)) == [-1, 1]


def test_unset_orientations_mean_forwards_unless_the_car_faces_as_they_do():
    loop = plan(CIRCLE)
    assert (loop.closed, directions(loop)) == (True, [1])
    assert directions(plan(-LINE, car_yaw=math.pi)) == [1]
    assert directions(plan(-LINE, car_yaw=0.0)) == [-1]


def test_a_pose_that_is_not_finite_is_named():
    with pytest.raises(InputError, match="pose 2"):
        plan([[0, 0], [1, 0], [math.nan, 0]])


def test_a_grid_planners_staircase_is_smoothed_between_the_same_ends():
    angle = np.linspace(0, 1.5, 2000)
    cells = (4 * np.column_stack([np.sin(angle), 1 - np.cos(angle)]) / 0.05).round() * 0.05
    path = path_of_plan(np.pad(cells, ((0, 0), (0, 5))), None, lambda: 0.0)
    assert np.abs(path.legs[0].table[:, 3]).max() < 1  # through the cells it would be over 20
    assert path.points[[0, -1]] == pytest.approx(cells[[0, -1]], abs=1e-3)


@pytest.mark.parametrize(
    ("poses", "cause"),
    [
        (LINE, "N x 3"),
        ([1, 2, 3], "N x 3"),
        ([[0, 0, 0], [1, 0]], "N x 3"),
        ([["a", "b", "c"]], "N x 3"),
        ([[0, 0, 0], [1, 0, math.inf]], "yaw of pose 1"),
        ([[0, 0, 0], [1e300, 0, 0]], "limit"),
    ],
)
def test_what_is_not_poses_is_refused(poses, cause):
    with pytest.raises(InputError, match=cause):
        path_from_poses(poses)


def test_poses_give_the_path_that_the_topic_gives():
    poses = trace([(4, 0.2), (-3, -0.2), (2, 0)], 0.25, yaw=2.0)
    ours, topics = path_from_poses(poses), plan(poses[:, :2], poses[:, 2])
    assert directions(ours) == directions(topics) == [1, -1, 1]
    assert ours.points == pytest.approx(topics.points)


def test_a_goal_orientation_alone_does_not_make_a_plan_reverse():
    yaws = np.array([3.0, 0, 0, 0, 0, 3.0])
    assert directions(plan(-LINE, yaws, car_yaw=3.0)) == [1]


@given(
    st.floats(0.005, 0.06),
    st.floats(0, math.tau),
    st.sampled_from([0.02, 0.05, 0.3, 1.0]),
    st.sampled_from([2.0, -2.0, 40.0]),
)
def test_a_kink_at_the_goal_leaves_neither_a_cusp_nor_a_hook(size, angle, step, length):
    poses = trace([(length, 0.05)], step, yaw=1.0)
    goal = poses[-1] + (size * math.cos(angle), size * math.sin(angle), 0)
    path = path_from_poses(np.vstack([poses, goal]))
    assert directions(path) == [np.sign(length)]
    assert path.points[-1] == pytest.approx(goal[:2])
    assert math.cos(path.legs[0].table[-1, 2] - goal[2]) > math.cos(0.35)


@given(st.floats(-0.05, 0.002), st.floats(-0.001, 0.001), st.sampled_from([0.03, 0.1, 0.5]))
def test_parts_that_overlap_make_no_cusp(along, aside, step):
    parts = trace([(2, 0)], step), trace([(3, 0.2)], step, 2 + along, aside)
    path = path_from_poses(np.vstack(parts))
    assert directions(path) == [1]
    assert path.length == pytest.approx(5 + along, abs=0.005)


def test_a_short_shunt_in_a_long_plan_is_kept():
    poses = trace([(60, 0), (-0.3, 0.2), (5, -0.2)], 0.1)
    assert directions(path_from_poses(poses)) == [1, -1, 1]


def test_a_hairpin_that_is_faced_forwards_is_no_cusp():
    path = path_from_poses([(0, 0, 0), (20, 0, 2.94), (0, 4, 2.94)])
    assert directions(path) == [1]


@pytest.mark.parametrize("scale", [0.2, 1, 10])
@pytest.mark.parametrize(
    "corners",
    [
        [(0, 0), (25, 0), (45, 20)],
        [(0, 0), (20, 5), (40, -5), (60, 5), (80, 0)],
        [(0, 0), (30, 0), (50, 20), (50, 50)],
        [(0, 0), (40, 0), (40, 6), (0, 6), (0, 12), (40, 12)],
        [(0, 0), (30, 0), (30, 30), (0, 30), (0, 0)],
    ],
)
def test_long_gaps_are_straight_lines(corners, scale):
    corners = scale * np.array(corners, float)
    table = plan(corners).legs[0].table
    assert distances(table, corners).max() < 0.1 + 0.15 * scale


def test_a_coarsely_sampled_curve_stays_a_curve():
    table = plan(60 * CIRCLE[[*range(0, 40, 4), 0]]).legs[0].table
    assert np.hypot(table[:, 0], table[:, 1]) == pytest.approx(60, abs=0.1)


@given(st.integers(0, 70), st.integers(24, 40))
def test_any_part_of_a_clean_plan_keeps_its_poses(first, count):
    poses = trace([(30, -0.2), (8, 0), (10, 0.2), (20, 0)], 0.6)[first : first + count]
    assert np.array_equal(path_from_poses(poses, closed=False).points, poses[:, :2])


def test_what_pruning_has_left_of_a_leg_goes_with_its_cusp():
    poses = trace([(0.06, 0), (-2, 0.3)], 0.03)
    path = path_from_poses(poses)
    assert (directions(path), path.points.tolist()) == ([-1], poses[2:, :2].tolist())
