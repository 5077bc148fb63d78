import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference.shapes import distances, trace

from vtrack_ros import State, load_vehicle, path_from_poses
from vtrack_ros.reference.dubins import pose_along, shortest_curve
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.rounding import round_corners
from vtrack_ros.reference.route import Progress, Route
from vtrack_ros.reference.shortcuts import ShortcutProgress
from vtrack_ros.settings import Settings

ANGLES = st.floats(-math.pi, math.pi)


def through(corners, step=None, **columns):
    """The path along a polyline, with a pose every `step` or only at its corners."""
    corners = np.array(corners, float)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    at = (
        along
        if step is None
        else np.union1d(np.arange(0, along[-1], step).round(6), along.round(6))
    )
    poses = np.column_stack([*(np.interp(at, along, it) for it in corners.T), 0 * at])
    path = path_from_poses(poses)
    return Path(path.points, path.closed, **{k: [v] * len(path.points) for k, v in columns.items()})


def assert_drivable(leg, radius):
    x, y, heading, curvature = leg.table[:, :4].T
    assert np.abs(curvature).max() < 1.05 / radius
    assert np.abs(np.diff(heading)).max() < 1.05 * leg.spacing / radius
    moves = leg.direction * np.diff(x + 1j * y) / leg.spacing
    assert moves == pytest.approx(np.exp(0.5j * (heading[1:] + heading[:-1])), abs=0.05)


@given(st.floats(0, 12), ANGLES, ANGLES, ANGLES, st.floats(0.5, 3))
def test_a_dubins_curve_ends_on_its_pose(distance, bearing, first, last, radius):
    start, end = (1 + 2j, first), (1 + 2j + cmath.rect(distance, bearing), last)
    curve = shortest_curve(start, end, radius)
    position, heading = pose_along(start, curve, curve[:, 0].sum())
    assert (position, math.cos(heading - last)) == pytest.approx((end[0], 1), abs=1e-4)


@given(st.lists(st.tuples(st.floats(0.01, 3), st.floats(-1, 1)), min_size=1, max_size=3))
def test_no_way_that_a_car_can_drive_is_shorter_than_the_dubins_curve(parts):
    x, y, yaw = trace(parts, 1.0)[-1]
    curve = shortest_curve((0j, 0.0), (complex(x, y), yaw), 1.0)
    assert curve[:, 0].sum() <= sum(length for length, _ in parts) + 1e-4


@settings(max_examples=20)
@given(st.floats(0.6, 1.8), st.sampled_from([1, -1]), st.sampled_from([0.8, 4.0]), st.booleans())
def test_a_corner_becomes_one_arc_at_nearly_full_lock(angle, side, radius, backwards):
    arm = 8 * radius
    corners = [(-arm, 0), (0, 0), (arm * math.cos(angle), side * arm * math.sin(angle))]
    given_leg = through(corners, radius / 8, directions=-1 if backwards else 1).legs[0]
    leg = round_corners(given_leg, radius).leg
    assert_drivable(leg, radius)
    assert leg.table[[0, -1], :2] == pytest.approx(given_leg.table[[0, -1], :2])
    inscribed = 1.1 * radius * (1 / math.cos(angle / 2) - 1)
    missed = np.hypot(*leg.table[:, :2].T).min()  # A slight swing may bring it closer.
    assert 0.75 * inscribed - 0.05 * radius < missed < inscribed + 0.05 * radius
    assert np.abs(np.diff(leg.table[:, 2])).sum() < angle + 0.25


@pytest.mark.parametrize("step", [None, 0.1])
@pytest.mark.parametrize(
    ("corners", "furthest"),
    [
        ([(0, 0), (10, 0), (10, 1), (0, 1)], 0.8),
        ([(0, 0), (10, 0), (10, 2.5), (0, 2.5)], 0.4),
        ([(0, 0), (10, 0), (10, 0.7), (20, 0.7)], 0.4),
        ([(0, 0), (10, 0), (10, 0.6)], 1.0),
        ([(0, 0), (10, 0), (2, 5)], 1.0),
        ([(0, 0), (9, 0), (9, 9), (0, 9), (0, 0)], 0.4),
    ],
    ids=["narrow turn", "wide turn", "jog", "at the goal", "acute", "loop"],
)
def test_other_shapes_become_drivable_and_stay_close(corners, furthest, step):
    leg = round_corners(through(corners, step).legs[0], 1.0).leg
    assert_drivable(leg, 1.0)
    assert distances(leg.table, corners).max() < furthest


@pytest.mark.parametrize("parts", [[(3, 1), (2, -1), (1, 0), (2, 1)], [(2, 0), (12, 2), (2, 0)]])
def test_turns_at_full_lock_and_circles_beyond_help_are_left_alone(parts):
    leg = path_from_poses(trace(parts, 0.1)).legs[0]
    assert round_corners(leg, 1.0).leg is leg


def test_the_tracks_edges_and_speeds_stay_where_they_were():
    path = through([(0, 0), (10, 0), (10, 10)], 0.1, widths=(1.0, 1.0), speeds=2.0)
    rounded = round_corners(path.legs[0], 1.0)
    middle = rounded.leg.table[round(rounded.from_given(10) / rounded.leg.spacing)]
    assert middle[4:] == pytest.approx((1 - 0.45, 1 + 0.45), abs=0.06)
    assert rounded.leg.speeds == pytest.approx(2)
    assert rounded.to_given(rounded.leg.length) == pytest.approx(path.length)


def test_progress_on_the_given_path_keeps_up_with_a_car_that_cuts_a_spur():
    path = through([(0, 0), (10, 0), (9.4, 1.2), (9.7, 1.3), (11, 0), (20, 0)], 0.1)
    route = Route(path, load_vehicle("chassis"), Settings())
    driven = round_corners(path.legs[0], route.least_radius).leg.table[:, :3]
    ends = []
    for progress in (Progress(route), ShortcutProgress(route)):
        progress.locate(State(0.0, *driven[0], 1.0, 0.0, 0.0), first=True)
        for pose in driven:
            progress.follow(State(0.0, *pose, 1.0, 0.0, 0.0))
        ends.append(progress.s)
    assert ends[0] < 12
    assert ends[1] == pytest.approx(path.length, abs=0.01)
