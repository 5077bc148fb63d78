import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vtrack_ros import InputError, State, load_path, load_vehicle
from vtrack_ros.reference.geometry import pose_at, project, shape_of
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.route import Progress, Route
from vtrack_ros.reference.storage import path_from_text, path_to_text
from vtrack_ros.settings import Settings

SEDAN = load_vehicle("sedan")
TURN = np.linspace(0, math.tau, 120, endpoint=False)


def circle(radius, centre=(0.0, 0.0)):
    return Path(radius * np.column_stack([np.cos(TURN), np.sin(TURN)]) + centre, closed=True)


@given(st.floats(0.5, 500), st.floats(0, 3), st.floats(-0.5, 0.5), st.sampled_from([0.0, 5e6]))
def test_projection_on_a_circle_matches_the_closed_form(radius, laps, inward, centre):
    leg = circle(radius, (centre, centre)).legs[0]
    angle, reach = laps * math.tau, radius * (1 - inward)
    x, y = centre + reach * math.cos(angle), centre + reach * math.sin(angle)
    hint = radius * (angle - 0.05)
    s, lateral, heading = project(leg.table, shape_of(leg), hint, x, y, angle + math.pi / 2 + 0.1)
    assert leg.length == pytest.approx(math.tau * radius, rel=1e-6)
    assert (s / radius, lateral / radius, heading) == pytest.approx((angle, inward, 0.1), abs=2e-4)
    assert pose_at(leg.table, shape_of(leg), s)[3] == pytest.approx(1 / radius, rel=1e-3)


def test_table_is_even_in_arc_length_although_the_points_are_not():
    x = np.linspace(0, 1, 60) ** 2 * 30
    leg = Path(np.column_stack([x, np.sin(x / 3)])).legs[0]
    assert np.hypot(*np.diff(leg.table[:, :2], axis=0).T) == pytest.approx(leg.spacing, rel=1e-4)


def test_progress_never_jumps_where_the_path_crosses_itself():
    eight = Path(np.column_stack([40 * np.sin(TURN + 1), 20 * np.sin(2 * TURN + 2)]), closed=True)
    progress = Progress(Route(eight, SEDAN, Settings()))
    for s in np.arange(0, 2 * eight.length, 0.3):
        x, y, yaw, _ = pose_at(progress.leg.table, progress.shape, s)
        progress.follow(State(0, x - 0.8 * math.sin(yaw), y + 0.8 * math.cos(yaw), yaw, 1))
        assert (progress.s, progress.lateral_error) == pytest.approx((s, 0.8), abs=1e-3)


def test_a_path_that_overlaps_itself_is_joined_at_its_first_pass():
    twice = Path(np.tile(circle(20).points, (2, 1)))
    progress = Progress(Route(twice, SEDAN, Settings()))
    progress.locate(State(0, 0.0, 20.1, math.pi, 0), first=True)
    assert progress.s == pytest.approx(10 * math.pi, abs=0.01)


def test_reverse_leg_is_told_as_the_car_sees_it():
    arc = circle(10).points[:30]
    path = Path(np.vstack([arc, arc[-2::-1]]), directions=np.repeat([1, -1], [29, 30]))
    out, back = path.legs
    assert path.cusps == [29]
    assert back.direction == -1
    assert np.cos(back.table[[-1, 0], 2] - out.table[[0, -1], 2]) == pytest.approx(1)
    assert back.table[:, 3] == pytest.approx(0.1, rel=0.01)


@given(st.floats(1, 30), st.floats(0.5, 6), st.booleans())
def test_profile_keeps_within_every_limit_and_reaches_one(top, lateral, closed):
    path = Path(np.column_stack([150 * np.cos(TURN), 40 * np.sin(TURN)]), closed)
    route = Route(path, SEDAN, Settings({"speed.max": top, "speed.max_lateral_accel": lateral}))
    leg, speeds = path.legs[0], route.profiles[0]
    along = np.diff(speeds**2) / (2 * leg.spacing)
    across = speeds**2 * np.abs(leg.table[:, 3])
    assert -route.limits.decel - 1e-9 <= along.min() <= along.max() <= route.limits.accel + 1e-9
    assert max(speeds.max() / top, across.max() / lateral) == pytest.approx(1)
    assert speeds[-1] == pytest.approx(speeds[0] if closed else 0)


def test_file_speeds_are_used_but_capped_by_grip():
    for given_speed, expected in ((4.0, 4.0), (25.0, math.sqrt(20 * 0.6 * SEDAN.grip))):
        path = Path(circle(20).points, True, np.full(len(TURN), given_speed))
        assert Route(path, SEDAN, Settings()).profiles[0] == pytest.approx(expected, rel=1e-3)


def test_path_text_reads_back_to_the_last_bit():
    random = np.random.default_rng(0)
    path = Path(circle(7, (5e5, 6e6)).points, True, random.random(120), random.random((120, 2)))
    again = path_from_text(path_to_text(path), True)
    assert np.array_equal(again.legs[0].table, path.legs[0].table)
    assert np.array_equal(again.speeds, path.speeds)


@pytest.mark.parametrize("points", [[[0, 0]], [[1, 1], [1, 1]], [[0, 0], [1, math.nan]]])
def test_degenerate_points_are_refused(points):
    with pytest.raises(InputError, match="points"):
        Path(np.array(points, float))


@pytest.mark.parametrize(
    ("name", "length", "top"),
    [
        ("tumftm/racelines/Suzuka.csv", 5747, None),
        ("f1tenth_racetracks/Spielberg_raceline.csv", 338, 8),
    ],
)
def test_racelines_load(shared_data, name, length, top):
    path = load_path(shared_data / name)
    assert (path.closed, path.max_speed) == (True, top)
    assert path.length == pytest.approx(length, abs=1)


@pytest.mark.parametrize(("direction", "sides"), [(1, (1.0, 3.0)), (-1, (3.0, 1.0))])
def test_widths_are_told_as_the_car_sees_them(direction, sides):
    path = Path([(0, 0), (9, 0)], widths=[(1, 3)] * 2, directions=[direction] * 2)
    assert tuple(path.legs[0].table[0, 4:]) == sides
    assert [edge[0, 1] for edge in path.edges()][::direction] == pytest.approx([1, -3])
