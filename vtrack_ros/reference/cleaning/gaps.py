"""Keeps a spline from swinging out where points are far apart: a long gap is a straight line."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vtrack_ros.core.values import Array
from vtrack_ros.reference.path import spline_through, steps_of, turns_of

_UNEVEN = 2.0  # a step this many times its shorter neighbour is a gap
_GAP_BULGE = 0.1  # of that neighbour, by which the spline may leave a gap's chord
_ANY_BULGE = 0.14  # of a step itself: as on a circle of six points
_LEG_BULGE, _LEG_SHARE = 0.05, 0.004  # m, and share of its length, for a step that ends in a corner
_SHARP, _SLIGHT = 1.1, 0.3  # rad at one point: always a corner; none in a path of many points
_MANY = 12
_ROUGH_BULGE = 0.5  # m more in such a path, where a blunt corner may be a roughly drawn bend
_ALIKE = 0.2  # share of a point's turn, by which its neighbours turn if they all sample a curve


def fill_gaps(rows: Array, closed: bool) -> Array:
    """Adds points along each chord that the spline would leave too far, closest near its ends."""
    ring = np.vstack([rows, rows[:1]]) if closed else rows
    if len(rows) < 3 or _is_dense(np.vstack([ring, ring[1]]) if closed else ring):
        return rows
    finest = float(np.percentile(steps_of(rows), 10))  # corners need be no sharper than this
    tolerance = _tolerances(ring, closed)
    for _ in range(6):
        steps = steps_of(ring)
        padded = np.pad(steps, 1, mode="wrap" if closed else "edge")
        before, after = padded[:-2], padded[2:]
        shorter = np.minimum(before, after)
        allowed = np.where(steps > _UNEVEN * shorter, _GAP_BULGE * shorter, _ANY_BULGE * steps)
        bulges = _bulges(ring[:, :2], steps, closed)
        wild = np.flatnonzero(bulges > np.minimum(np.maximum(allowed, 0.2 * finest), tolerance))
        if not len(wild):
            break
        places, added = [], []
        for index in wild:
            head, foot = (_graded(side[index] / steps[index]) for side in (before, after))
            shares = np.concatenate([head, [0.5], 1 - foot[::-1]])
            added.append(ring[index] + np.outer(shares, ring[index + 1] - ring[index]))
            places += [index] * len(shares)
        ring = np.insert(ring, np.add(places, 1), np.vstack(added), axis=0)
        tolerance = np.insert(tolerance, places, tolerance[places])
    return ring[:-1] if closed else ring


def _is_dense(points: Array) -> bool:
    """Whether the steps are so even and turn so little that no spline need be fitted to check."""
    steps, turns = steps_of(points), np.abs(turns_of(points))
    longer, shorter = np.maximum(steps[1:], steps[:-1]), np.minimum(steps[1:], steps[:-1])
    gentle = (turns < _SLIGHT) & (turns * longer < 4 * _LEG_BULGE)
    return bool(np.all(gentle & (longer < _UNEVEN * shorter)))


def _tolerances(ring: Array, closed: bool) -> Array:
    """Metres by which the spline may leave each step that ends in a corner; infinite for others.

    A corner is a sharp turn, or one that the points around it do not share.
    """
    turns = turns_of(np.vstack([ring[-2], ring]) if closed else ring)
    around = sliding_window_view(np.pad(turns, 2, mode="wrap" if closed else "constant"), 5)
    alone = np.sum(around * turns[:, None] >= _ALIKE * turns[:, None] ** 2, axis=1) < 3
    slight, rough = (_SLIGHT, _ROUGH_BULGE) if len(ring) >= _MANY else (0.0, 0.0)
    kinds = [np.abs(turns) > _SHARP, alone & (np.abs(turns) > slight)]
    extra = np.select(kinds, [0.0, rough], np.inf)
    extra = np.append(extra, extra[0]) if closed else np.pad(extra, 1, constant_values=np.inf)
    return np.asarray(_LEG_BULGE + _LEG_SHARE * steps_of(ring) + np.minimum(extra[1:], extra[:-1]))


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
