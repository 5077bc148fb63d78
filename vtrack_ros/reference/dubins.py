"""The shortest way forwards between two poses, for a given turning radius (Dubins, 1957).

A pose is a complex position and a direction of travel. A curve is three arcs: a (3, 2) array of
length and curvature, in which a straight has the curvature 0.
"""

import cmath
import math

import numpy as np

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array

Pose = tuple[complex, float]


@kernel
def shortest_curve(start: Pose, end: Pose, radius: float) -> Array:
    """The shortest of the curves that turn, go straight or turn the other way, and turn again."""
    best, shortest = np.zeros((3, 2)), math.inf
    for first in (1.0, -1.0):
        for last in (1.0, -1.0):
            between = _centre(end, last * radius) - _centre(start, first * radius)
            distance, bearing = abs(between), cmath.phase(between)
            for way in (0.0, 1.0, -1.0):  # straight on, or round a third circle on either side
                if way == 0.0 and (first == last or distance >= 2 * radius):
                    across = (first - last) * radius
                    middle, bend = math.sqrt(max(distance**2 - across**2, 0.0)), 0.0
                    leaving = joining = bearing + math.atan2(across, middle)
                elif way != 0.0 and first == last and distance <= 4 * radius:
                    aside = way * math.acos(distance / (4 * radius))
                    leaving = bearing + aside + first * math.pi / 2
                    joining = bearing - aside - first * math.pi / 2
                    middle, bend = radius * _turn(leaving, joining, -first), -first / radius
                else:
                    continue
                entry = radius * _turn(start[1], leaving, first)
                leave = radius * _turn(joining, end[1], last)
                if entry + middle + leave < shortest:
                    shortest = entry + middle + leave
                    best[0, 0], best[1, 0], best[2, 0] = entry, middle, leave
                    best[0, 1], best[1, 1], best[2, 1] = first / radius, bend, last / radius
    return best


@kernel
def pose_along(start: Pose, curve: Array, s: float) -> Pose:
    """The pose `s` metres along a curve."""
    position, heading = start
    for arc in range(3):
        length = min(max(s, 0.0), curve[arc, 0])
        half = 0.5 * curve[arc, 1] * length
        chord = length * (math.sin(half) / half if half else 1.0)
        position += cmath.rect(chord, heading + half)
        heading += 2.0 * half
        s -= length
    return position, heading


@kernel
def _centre(pose: Pose, left: float) -> complex:
    return pose[0] + 1j * cmath.rect(1.0, pose[1]) * left


@kernel
def _turn(heading: float, to: float, side: float) -> float:
    """The angle, from 0 to a full turn, that leads to a heading. Rounding never makes it a turn."""
    return max((side * (to - heading) + 1e-6) % math.tau - 1e-6, 0.0)
