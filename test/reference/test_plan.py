import math

import numpy as np
import pytest

from vtrack_ros import InputError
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
