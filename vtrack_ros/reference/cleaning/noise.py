"""How noisy a path is, and at which scale its shape begins.

Thin the points to ever wider spacings, and measure how unsteadily the curvature changes. Noise
makes that fall as the spacing grows, and real bends make it rise. Its least value marks the scale
that divides them; on a clean path it is at the points' own spacing.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array
from vtrack_ros.reference.path import steps_of

_CALM = 0.002  # rad of roughness, below which there is nothing to gain
# A clean plan is rough only where its arcs meet: by less than so many rad, at so many points.
_JOINT, _JOINT_POINTS = 0.5, 8
_FEWEST = 12  # points from which roughness can be told


@dataclass(frozen=True)
class Noise:
    """`size` is a standard deviation. Wiggles shorter than `wavelength` are noise; with 0, none
    are. Points closer than `spacing` say nothing of their own. All in metres."""

    size: float = 0.0
    wavelength: float = 0.0
    spacing: float = 0.0


def measure_noise(rows: Array) -> Noise:
    """The noise in a path that has no repeated points."""
    steps = steps_of(rows)
    points = np.ascontiguousarray(rows[:, :2])
    radius, scan = max(0.5 * float(np.percentile(steps, 10)), 1e-6 * steps.sum() / len(steps)), []
    if len(points) < 2 * _FEWEST:
        return Noise()
    jerks = _jerks(points)[0]
    own, joints = jerks.mean(), np.sort(jerks[jerks < _JOINT])[-_JOINT_POINTS:]
    if own - joints.sum() / len(jerks) < _CALM:
        return Noise()
    extent = math.hypot(*np.ptp(points, axis=0))
    while len(points := points[_thin(points, radius)]) >= _FEWEST:
        scan.append((*_roughness(points), radius, len(points)))
        radius *= 1.4
        # Many laps of a circle never grow rough, however few points a lap is thinned to.
        if scan[-1][0] < _CALM / 4 or (radius > extent / _FEWEST and scan[-1][0] < 0.5 * own):
            break
    if not scan:
        return Noise()
    least = min(roughness for roughness, *_ in scan)
    if least > 0.7 * own:
        return Noise()
    enough = min(1.25 * least, 0.7 * own)
    _, size, radius, count = next(level for level in scan if level[0] <= enough)
    if steps.max() > radius and radius < 0.7 * np.median(steps[steps > radius]):
        # Only points far closer than the rest were rough: a standstill in a clean log.
        return Noise(0.0, 0.0, radius)
    return Noise(
        size, min(7.0 * radius, radius * count / 4), max(radius / 3, min(5.0 * size, radius))
    )


def coarse_length(rows: Array, radius: float) -> float:
    """The length in strides of at least `radius`, to which jitter below that adds little."""
    points = np.ascontiguousarray(rows[:, :2])
    keep = _thin(points, radius)
    keep[-1] = True
    return float(steps_of(points[keep]).sum())


def _roughness(points: Array) -> tuple[float, float]:
    """The mean second difference of the turn from point to point, in radians, and the deviation
    of a white noise that would cause it, in metres."""
    jerks, steps = _jerks(points)
    return float(jerks.mean()), float(np.mean(jerks * steps)) / (0.8 * math.sqrt(70))


def _jerks(points: Array) -> tuple[Array, Array]:
    """The size of each second difference of the turn, and the length of the steps there."""
    moves = np.diff(points, axis=0)
    lengths = np.hypot(*moves.T)
    turns = np.diff(np.arctan2(moves[:, 1], moves[:, 0]))
    turns = (turns + math.pi / 2) % math.pi - math.pi / 2  # a cusp is not rough
    spans = (lengths[1:] + lengths[:-1]) / 2
    local = np.minimum(np.minimum(spans[2:], spans[:-2]), spans[1:-1])
    return np.abs(np.diff(turns / spans, 2)) * local, local


@kernel
def _thin(points: Array, radius: float) -> NDArray[np.bool_]:
    keep = np.zeros(len(points), np.bool_)
    keep[0], last = True, 0
    for index in range(1, len(points)):
        if (
            math.hypot(points[index, 0] - points[last, 0], points[index, 1] - points[last, 1])
            >= radius
        ):
            keep[index], last = True, index
    return keep
