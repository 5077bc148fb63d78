"""The distance field and the referee's gap, against brute force."""

import math

import numpy as np
import pytest
from control.obstacle_course import SMALL, box, gap_to
from hypothesis import given
from hypothesis import strategies as st

from vtrack_ros import InputError, State
from vtrack_ros.scenario.boxes import Box
from vtrack_ros.scenario.gaps import GapMeter
from vtrack_ros.surroundings.field import Surroundings, gaps
from vtrack_ros.surroundings.occupancy import OccupancyMap

SEEDS = st.integers(0, 10**6)
ANGLES = st.floats(-4, 4) | st.sampled_from([0.0, math.pi / 2])
PLACES = st.sampled_from([(0.0, 0.0), (5e5, 5.4e6)])
MOST = 0.8


def measured(surroundings, state):
    middle = state.moved((SMALL.lf - SMALL.lr) / 2)
    field = surroundings.field(np.array([(middle.x, middle.y)]), 2.0, 0.29)
    return min(gaps(field, middle.x, middle.y, state.yaw, SMALL.length / 2, SMALL.width / 2, MOST))


def turned(points, yaw):
    return points @ np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])


@given(SEEDS, ANGLES, PLACES)
def test_the_gap_to_points_is_exact(seed, yaw, place):
    points = np.random.default_rng(seed).uniform(-3, 3, (25, 2)) + place
    surroundings, state = Surroundings(), State(0.0, *place, yaw, 0.0)
    surroundings.set_points([*points, (math.nan, 0), (math.inf, -math.inf), (1e300, 0)])
    expected = min(gap_to(points, state, SMALL), MOST)
    assert measured(surroundings, state) == pytest.approx(expected, abs=1e-8)


@given(SEEDS, ANGLES, ANGLES, PLACES, st.sampled_from([0.05, 0.2]))
def test_the_gap_to_a_map_is_to_its_cells_edges_and_never_too_large(seed, yaw, slant, place, size):
    cells = np.random.default_rng(seed).random((round(4 / size),) * 2) < size**2 * 1.5
    walls = OccupancyMap(cells, size, (*(place - turned(np.array([2.0, 2.0]), slant)), slant))
    edges = turned(box(0, 0, size, size, size / 20), slant)
    points = (walls.surface_points()[:, None] + edges).reshape(-1, 2)
    state = State(0.0, *place, yaw, 0.0)
    expected = min(gap_to(points, state, SMALL), MOST)
    assert expected - 0.6 * size <= measured(Surroundings(walls), state) <= expected + 1e-8
    refereed = min(GapMeter(SMALL, walls, ())(0.0, *place, yaw)[0], MOST)
    assert refereed == pytest.approx(expected, abs=size / 20)


@given(st.floats(-1, 1), st.floats(-1, 1), ANGLES, ANGLES)
def test_the_referees_gap_to_a_box_is_exact_while_it_stands(x, y, yaw, slant):
    meter = GapMeter(SMALL, None, [Box(x, y, slant, 1.5, 0.1, appears=1.0, vanishes=2.0)])
    points = turned(box(0, 0, 0.1, 1.5, 0.002), slant) + (x, y)
    expected = gap_to(points, State(0.0, 0.0, 0.0, yaw, 0.0), SMALL)
    assert meter(1.5, 0.0, 0.0, yaw)[1] == pytest.approx(expected, abs=0.002)
    assert meter(0.5, 0.0, 0.0, yaw) == meter(2.0, 0.0, 0.0, yaw) == (math.inf, math.inf)


@pytest.mark.parametrize("points", [[1.0, 2.0], np.zeros((2, 3)), [(1, 2), (3,)], "here"])
def test_points_of_another_shape_are_refused_and_the_last_ones_stay(points):
    surroundings, given = Surroundings(), np.ones((1, 2))
    surroundings.set_points(given)
    given[:] = 0.0
    with pytest.raises(InputError, match="N x 2"):
        surroundings.set_points(points)
    assert surroundings.points.tolist() == [[1, 1]]
