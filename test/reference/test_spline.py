import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from vtrack_ros.reference.spline import spline_through


@given(st.lists(st.floats(0.05, 20), min_size=1, max_size=30), st.booleans(), st.integers(0, 99))
def test_it_equals_scipys(spans, closed, seed):
    closed = closed and len(spans) >= 3
    knots = np.append(0, np.cumsum(spans))
    points = np.random.default_rng(seed).normal(size=(len(knots), 2))
    points[-1] = points[0 if closed else -1]
    theirs = CubicSpline(knots, points, bc_type="periodic" if closed else "not-a-knot")
    at = np.linspace(0, knots[-1], 200)
    for derivative in range(3):
        expected = theirs(at, derivative)
        ours = spline_through(knots, points, closed)(at, derivative)
        assert ours == pytest.approx(expected, abs=1e-7 * (1 + np.abs(expected).max()))
