"""The cubic spline through a path's points.

It equals SciPy's CubicSpline, whose import would add a third of a second to each node's start.
"""

import numpy as np

from vtrack_ros.core.values import Array


class Cubic:
    """Cubic pieces with the given `values` and `slopes`, each (n, columns), at the `knots`."""

    def __init__(self, knots: Array, values: Array, slopes: Array) -> None:
        spans = np.diff(knots)[:, None]
        chords, start, end = np.diff(values, axis=0) / spans, slopes[:-1], slopes[1:]
        square, cube = (3 * chords - 2 * start - end) / spans, (start + end - 2 * chords) / spans**2
        self._knots, self._terms = knots, (values[:-1], start, square, cube)

    def __call__(self, at: Array, derivative: int = 0) -> Array:
        """The values, or their first or second derivative, as (len(at), columns)."""
        piece = np.searchsorted(self._knots[1:-1], at, side="right")
        u = (at - self._knots[piece])[:, None]
        constant, linear, square, cube = self._terms
        if derivative == 2:
            return np.asarray(2 * square[piece] + 6 * u * cube[piece])
        if derivative == 1:
            return np.asarray(linear[piece] + u * (2 * square[piece] + 3 * u * cube[piece]))
        return np.asarray(
            constant[piece] + u * (linear[piece] + u * (square[piece] + u * cube[piece]))
        )


def spline_through(knots: Array, points: Array, closed: bool) -> Cubic:
    """Periodic for a loop, which repeats its first point; otherwise with not-a-knot ends."""
    spans = np.diff(knots)
    chords = np.diff(points, axis=0) / spans[:, None]
    bends = (_periodic_bends if closed else _open_bends)(spans, chords)
    starts = chords - spans[:, None] * (2 * bends[:-1] + bends[1:]) / 6
    last = chords[-1] + spans[-1] * (bends[-2] + 2 * bends[-1]) / 6
    return Cubic(knots, points, np.vstack([starts, last]))


def _continuity(spans: Array, chords: Array) -> tuple[Array, Array]:
    """The five bands and the right side of the equations for the second derivatives, with the
    first and the last equation left empty."""
    bands, right = np.zeros((5, len(spans) + 1)), np.zeros((len(spans) + 1, chords.shape[1]))
    bands[1, 2:], bands[2, 1:-1], bands[3, :-2] = (
        spans[1:],
        2 * (spans[1:] + spans[:-1]),
        spans[:-1],
    )
    right[1:-1] = 6 * np.diff(chords, axis=0)
    return bands, right


def _open_bends(spans: Array, chords: Array) -> Array:
    bands, right = _continuity(spans, chords)
    if len(spans) == 1:
        return right
    if len(spans) == 2:  # a parabola
        return np.tile(right[1] / (3 * spans.sum()), (3, 1))
    bands[2, 0], bands[1, 1], bands[0, 2] = spans[1], -spans[:2].sum(), spans[0]
    bands[2, -1], bands[3, -2], bands[4, -3] = spans[-2], -spans[-2:].sum(), spans[-1]
    return _solve(bands, right)


def _periodic_bends(spans: Array, chords: Array) -> Array:
    """Solves for ends of 0 and for ends of 1, and mixes the two so that the slopes meet."""
    bands, right = _continuity(spans, chords)
    bands[2, [0, -1]] = 1.0
    ends = np.zeros((len(right), 1))
    ends[[0, -1]] = 1.0
    both = _solve(bands, np.hstack([right, ends]))
    seam = spans[-1] * both[-2] + 2 * (spans[0] + spans[-1]) * both[0] + spans[0] * both[1]
    return np.asarray(
        both[:, :-1] + both[:, -1:] * (6 * (chords[0] - chords[-1]) - seam[:-1]) / seam[-1]
    )


def _solve(bands: Array, right: Array) -> Array:
    from scipy.linalg import solve_banded

    return np.asarray(solve_banded((2, 2), bands, right))
