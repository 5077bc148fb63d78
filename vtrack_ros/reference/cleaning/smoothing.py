"""Takes the noise out of a leg. Each function returns its new rows and how far it moved them."""

import math
from typing import Any

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.reference.cleaning.noise import Noise
from vtrack_ros.reference.path import stations_of, steps_of

_KNOTS = 10  # per wavelength
_MAX_KNOTS = 1_000_000


def smooth(
    rows: Array, noise: Noise, closed: bool, *, pinned: bool, insist: bool
) -> tuple[Array, float]:
    """A spline fit that halves wiggles of `noise.wavelength`, and keeps longer ones and circles.

    Unless it must `insist`, it takes a shorter wavelength where that one would move the points by
    more than their noise explains. `pinned` ends stay where they are, so that legs meet.
    """
    ring = np.vstack([rows, rows[:1]]) if closed else rows
    along = stations_of(ring)
    wavelength, origin = noise.wavelength, rows[0, :2]
    for attempt in range(30):
        wavelength /= 1.3 if attempt else 1.0
        fit = _fit(along, ring[:, :2] - origin, wavelength, closed, pinned)
        tangents, misses = fit(along, 1), ring[:, :2] - origin - fit(along)
        cross = misses[:, 0] * tangents[:, 1] - misses[:, 1] * tangents[:, 0]
        moved = np.abs(cross) / np.maximum(np.hypot(*tangents.T), 1e-6)
        if (
            insist
            or wavelength < along[-1] / len(rows)
            or math.sqrt(np.mean(moved**2)) <= 2.5 * noise.size
        ):
            break
    count = min(max(math.ceil(along[-1] / wavelength * _KNOTS), 8), _MAX_KNOTS)
    at = np.linspace(0.0, along[-1], count + 1)[: count if closed else None]
    others = [np.interp(at, along, column) for column in ring[:, 2:].T]
    return np.column_stack([fit(at) + origin, *others]), float(moved.max())


def calm(rows: Array, closed: bool, *, pinned: bool) -> tuple[Array, float]:
    """Smooths an exact log whose driver twitched at the wheel, by a fraction of its own step.

    A log whose curvature that would not make far steadier is left as it is.
    """
    step, extent = float(np.median(steps_of(rows))), math.hypot(*np.ptp(rows[:, :2], axis=0))
    tolerance = Noise(min(0.15 * step, 3e-4 * extent), 40 * step)
    if len(rows) >= 40:
        calmer, moved = smooth(rows, tolerance, closed, pinned=pinned, insist=False)
        if _steering_work(calmer) < 0.5 * _steering_work(rows):
            return calmer, moved
    return rows, 0.0


def _steering_work(rows: Array) -> float:
    """The curvature's total variation."""
    steps, (dx, dy) = steps_of(rows), np.diff(rows[:, :2], axis=0).T
    curvature = 2 * np.diff(np.unwrap(np.arctan2(dy, dx))) / (steps[1:] + steps[:-1])
    return float(np.abs(np.diff(curvature)).sum())


def _fit(along: Array, points: Array, wavelength: float, closed: bool, pinned: bool) -> Any:
    """A penalised B-spline (Eilers and Marx, 1996), with a cost on third differences."""
    from scipy import sparse
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import spsolve

    spans = min(max(math.ceil(along[-1] / wavelength * _KNOTS), 4), _MAX_KNOTS)
    step = along[-1] / spans
    knots = step * np.arange(-3, spans + 4)
    # Gaps get points on their chords, which keep the fit from swinging there.
    gaps = np.diff(along)
    middles = knots[3:-4] + step / 2
    middles = middles[gaps[np.searchsorted(along, middles) - 1] > wavelength / 2]
    at = np.sort(np.concatenate([along, middles]))
    targets = np.column_stack([np.interp(at, along, column) for column in points.T])
    weights = np.gradient(at) / step
    if not closed:  # a fit is least sure at its ends, and the goal is one of them
        weights[[0, -1]] = 1e6 if pinned else 30.0
    basis = BSpline.design_matrix(np.minimum(at, knots[-4]), knots, 3)
    differences = sparse.diags([1.0, -3.0, 3.0, -1.0], [0, 1, 2, 3], (spans, spans + 3))
    index = np.arange(spans + 3)
    tie = sparse.csr_matrix((np.ones(spans + 3), (index, index % spans if closed else index)))
    basis, differences = basis @ tie, differences @ tie
    weighted = basis.T @ sparse.diags(weights)
    stiffness = min(wavelength / (math.tau * step), 30.0) ** 6
    normal = sparse.csc_matrix(weighted @ basis + stiffness * differences.T @ differences)
    return BSpline(knots, tie @ spsolve(normal, weighted @ targets), 3)


def follow_headings(rows: Array, direction: int) -> tuple[Array, float]:
    """A manoeuvre's leg redrawn along the file's headings, between the same two ends.

    Near a cusp the points crowd together and say little about direction, yet the car must end
    facing the way that was planned. Headings that do not fit the points leave the leg as it is.
    """
    steps, middles = steps_of(rows), (rows[1:, 5] + rows[:-1, 5]) / 2
    moves = direction * steps[:, None] * np.column_stack([np.cos(middles), np.sin(middles)])
    drawn = rows[0, :2] + np.vstack([(0.0, 0.0), np.cumsum(moves, axis=0)])
    drift = rows[-1, :2] - drawn[-1]
    drawn += np.outer(np.append(0.0, np.cumsum(steps)) / steps.sum(), drift)
    moved = float(np.hypot(*(drawn - rows[:, :2]).T).max())
    unsteady = np.abs(np.diff(rows[:, 5], 2)).mean() if len(rows) > 2 else 0.0
    if not (
        1e-4 < moved < 0.15
        and math.hypot(*drift) < 0.06 * steps.sum()
        and unsteady < 0.1 * np.abs(np.diff(rows[:, 5])).mean() + 0.002
    ):
        return rows, 0.0
    return np.column_stack([drawn, rows[:, 2:]]), moved
