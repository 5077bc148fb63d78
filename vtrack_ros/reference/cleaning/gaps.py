"""Keeps a spline from swinging out where points are sparse and uneven."""

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.reference.path import spline_through, steps_of

_UNEVEN = 2.0  # a step this many times its shorter neighbour is a gap
_GAP_BULGE = 0.1  # of that neighbour, by which the spline may leave a gap's chord
_ANY_BULGE = 0.14  # of a step itself: as on a circle of six points


def fill_gaps(rows: Array, closed: bool) -> Array:
    """Adds points along each chord that the spline would leave too far, closest near its ends."""
    if len(rows) < 3:
        return rows
    finest = float(np.percentile(steps_of(rows), 10))  # corners need be no sharper than this
    for _ in range(4):
        ring = np.vstack([rows, rows[:1]]) if closed else rows
        steps = steps_of(ring)
        padded = np.pad(steps, 1, mode="wrap" if closed else "edge")
        before, after = padded[:-2], padded[2:]
        shorter = np.minimum(before, after)
        allowed = np.where(steps > _UNEVEN * shorter, _GAP_BULGE * shorter, _ANY_BULGE * steps)
        wild = np.flatnonzero(
            _bulges(ring[:, :2], steps, closed) > np.maximum(allowed, 0.2 * finest)
        )
        if not len(wild):
            break
        places, added = [], []
        for index in wild:
            head, foot = (_graded(side[index] / steps[index]) for side in (before, after))
            shares = np.concatenate([head, [0.5], 1 - foot[::-1]])
            added.append(ring[index] + np.outer(shares, ring[index + 1] - ring[index]))
            places += [index + 1] * len(shares)
        rows = np.insert(rows, places, np.vstack(added), axis=0)
    return rows


def _graded(neighbour: float) -> Array:
    """Shares of a chord, short of its middle, whose steps grow from the neighbour's."""
    shares = min(neighbour, 0.25) * (1.6 ** np.arange(1, 40) - 1) / 0.6
    return np.asarray(shares[shares < 0.39])


def _bulges(points: Array, steps: Array, closed: bool) -> Array:
    knots = np.append(0.0, np.cumsum(steps))
    spline, chords = spline_through(knots, points - points[0], closed), np.diff(points, axis=0)
    worst = np.zeros(len(steps))
    for share in (0.25, 0.5, 0.75):
        off = spline(knots[:-1] + share * steps) - (points[:-1] - points[0])
        worst = np.maximum(worst, np.abs(off[:, 0] * chords[:, 1] - off[:, 1] * chords[:, 0]))
    return worst / steps
