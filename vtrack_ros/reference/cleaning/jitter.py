"""Tells jitter from motion: standstills and backward steps go, and real cusps stay."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array
from vtrack_ros.reference.cleaning.kinks import KINK
from vtrack_ros.reference.cleaning.noise import Noise
from vtrack_ros.reference.path import steps_of
from vtrack_ros.reference.readers.raw import RawPath

_BEHIND = -0.2  # cosine of a turn that may be a step back
_CUSP = -0.85  # cosine of a turn that is a change of direction
_CRAWL = 0.05  # m/s, above the noise of a standing car's speed


def drop_spikes(rows: Array) -> Array:
    """Without single points that leap far out and straight back, as a lost fix does."""
    if len(rows) < 8:
        return rows
    steps = steps_of(rows)
    across = np.hypot(*(rows[2:, :2] - rows[:-2, :2]).T)
    padded = np.pad(steps, 1, mode="edge")
    around = np.maximum(np.maximum(padded[:-3], padded[3:]), np.maximum(across, np.median(steps)))
    return rows[np.concatenate([[True], np.minimum(steps[1:], steps[:-1]) < 5 * around, [True]])]


def logs_reversing(rows: Array) -> bool:
    """Whether the speeds are negative over a real distance, and so are known to have a sign."""
    edges = np.flatnonzero(np.diff(rows[:, 2] < -_CRAWL, prepend=False, append=False))
    return bool((np.hypot(*(rows[edges[1::2] - 1, :2] - rows[edges[::2], :2]).T) > KINK).any())


def split_into_legs(rows: Array, noise: Noise, raw: RawPath) -> list[Array]:
    """The stretches between cusps, each with both of its ends.

    A cusp needs a real distance driven on both sides: more than a kink, many times the noise, and
    in a log a small share of the path. Points within `noise.spacing` of each other become one.
    """
    points = np.ascontiguousarray(rows[:, :2])
    extent = math.hypot(*np.ptp(points, axis=0))
    share = 0.0 if raw.planned else min(0.01 * extent, 0.4)
    shortest = max(15 * noise.size, 2 * noise.spacing, KINK, share)
    if noise.wavelength:  # a localiser's corrections are far larger than its usual noise
        moves = np.diff(points, axis=0)
        back = steps_of(rows)[1:][np.sum(moves[1:] * moves[:-1], axis=1) < 0]
        shortest = max(shortest, min(3 * back.max(initial=0.0), noise.wavelength / 2))
    # A planner's headings, or signed speeds, tell a cusp from a corner later, so any turn back
    # may be one.
    cusp = _BEHIND if (raw.planned and raw.yaws is not None) or logs_reversing(rows) else _CUSP
    kept, cusps = _walk(points, noise.spacing, min(shortest, 0.3 * extent), cusp)
    merged = rows[kept]
    if noise.wavelength:
        # Each becomes the mean of the points nearest to it in the log, but for ends and cusps.
        starts = np.append(0, (kept[1:] + kept[:-1] + 1) // 2)
        means = np.add.reduceat(rows, starts) / np.diff(starts, append=len(rows))[:, None]
        inner = ~cusps & (np.hypot(*(means - merged)[:, :2].T) < noise.spacing)
        inner[[0, -1]] = False
        merged[inner] = means[inner]
    legs = [merged[a : b + 1] for a, b in pairwise([0, *np.flatnonzero(cusps), len(kept) - 1])]
    return _without_drift(legs, noise)


def _without_drift(legs: list[Array], noise: Noise) -> list[Array]:
    """Joins legs across a short slide back along the same line, which a localiser makes where
    its view says little. A real car that backs up turns while it does, or logs a negative speed."""
    joined, index = legs[:1], 1
    while index < len(legs):
        before, back = joined[-1], legs[index]
        length, apex = steps_of(back).sum(), back[0, :2]
        if index + 1 < len(legs) and length < 2 * noise.wavelength and back[:, 2].mean() >= 0:
            ahead = (apex - back[-1, :2]) / max(math.dist(apex, back[-1, :2]), 1e-9)
            offsets = legs[index + 1][:, :2] - apex
            past = np.flatnonzero(offsets @ ahead > noise.spacing)
            if (
                len(past)
                and abs(offsets[past[0]] @ (ahead[1], -ahead[0])) < 0.1 * length + 3 * noise.size
            ):
                joined[-1] = np.vstack([before, legs[index + 1][past[0] :]])
                index += 2
                continue
        joined.append(back)
        index += 1
    return joined


@kernel
def _offset(points: Array, start: int, end: int) -> tuple[float, float, float]:
    """The unit vector from one point to another, and their distance."""
    dx, dy = points[end, 0] - points[start, 0], points[end, 1] - points[start, 1]
    distance = max(math.hypot(dx, dy), 1e-12)
    return dx / distance, dy / distance, distance


@kernel
def _first_beyond(points: Array, start: int, distance: float) -> int:
    index = start
    while index < len(points) and _offset(points, start, index)[2] < distance:
        index += 1
    return index


@kernel
def _walk(
    points: Array, spacing: float, shortest: float, cusp: float
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Indices of the points that make progress, and which of those are cusps."""
    count = len(points)
    kept, cusps = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.bool_)
    ahead_x, ahead_y, _ = _offset(points, 0, min(_first_beyond(points, 0, shortest), count - 1))
    last = tail = leg_start = 0  # positions in `kept`
    index = 1
    while index < count:
        x, y, distance = _offset(points, kept[last], index)
        along = x * ahead_x + y * ahead_y
        if distance >= shortest and along < _BEHIND:
            if along < cusp and last > leg_start:
                apex, reach = kept[last], 0.0
                for other in range(kept[last], index):
                    x, y, distance = _offset(points, kept[last], other)
                    if (x * ahead_x + y * ahead_y) * distance > reach:
                        apex, reach = other, (x * ahead_x + y * ahead_y) * distance
                kept[last], cusps[last] = apex, True
            ahead_x, ahead_y, _ = _offset(points, kept[last], index)
            tail = leg_start = last
            index = kept[last] + 1
            continue
        if spacing > 0.0:  # Within the noise, a step aside is no progress either.
            advances = distance >= spacing and along * distance >= 0.7 * spacing
        elif index > kept[last] + 1:  # Nor is coming back to the same place, after a step back.
            advances = along * distance >= 0.4 * _offset(points, index - 1, index)[2]
        else:
            advances = along >= _BEHIND
        if advances or distance >= max(shortest, spacing):
            last += 1
            kept[last] = index
            while tail + 1 < last and _offset(points, kept[tail + 1], index)[2] >= shortest:
                tail += 1
            if _offset(points, kept[tail], index)[2] >= 0.5 * shortest:
                ahead_x, ahead_y, _ = _offset(points, kept[tail], index)
        index += 1
    # The path ends where the log does, unless that lies behind.
    x, y, distance = _offset(points, kept[last], count - 1)
    if last == leg_start or (distance < spacing and x * ahead_x + y * ahead_y > 0.0):
        last += last == leg_start
        kept[last] = count - 1
    return kept[: last + 1], cusps[: last + 1]
