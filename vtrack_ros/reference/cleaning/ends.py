"""Which way each leg is driven, and whether a path's ends meet."""

import math
from itertools import groupby
from operator import itemgetter

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.reference.cleaning.noise import Noise
from vtrack_ros.reference.path import steps_of
from vtrack_ros.reference.readers.raw import RawPath

_LONGEST_REVERSE = 100.0  # m that are taken to be driven backwards without the file saying so


def direct(legs: list[Array], raw: RawPath) -> tuple[list[Array], list[int]]:
    """The legs, and 1 or -1 for each. Two that go the same way meet in a corner, and become one."""
    joined: list[Array] = []
    directions: list[int] = []
    for direction, group in groupby(zip(_directions(legs, raw), legs, strict=True), itemgetter(0)):
        first, *others = (leg for _, leg in group)
        joined.append(np.vstack([first, *(leg[1:] for leg in others)]))
        directions.append(direction)
    return joined, directions


def _directions(legs: list[Array], raw: RawPath) -> list[int]:
    """By signed speeds, else by the headings, else by a guess."""
    turns = np.resize([1, -1], len(legs))
    lengths = np.array([steps_of(leg).sum() for leg in legs])
    signs = np.array([steps_of(leg) @ np.sign(leg[1:, 2]) for leg in legs])
    if (signs < -0.5 * lengths).any():
        return [int(turn) for turn in turns * math.copysign(1, signs @ turns)]
    facing = np.array([_facing(leg) for leg in legs])
    if raw.planned and raw.yaws is not None:
        return [-1 if share < -0.5 else 1 for share in facing / lengths]
    if len(legs) == 1:
        return [1]
    if raw.yaws is not None and abs(agreement := float(facing @ turns)) > 0.8 * lengths.sum():
        return [int(turn) for turn in turns * math.copysign(1, agreement)]
    if not raw.planned and lengths[1::2].sum() > 3 * lengths[::2].sum():
        turns = -turns
    if lengths[turns < 0].max() > _LONGEST_REVERSE:  # turns too sharp for the points to show
        return [1] * len(legs)
    raw.doubts.append(
        f"it has {len(legs) - 1} cusps, and does not say which way the car faces: it is taken to "
        f"start {'forwards' if turns[0] > 0 else 'backwards'}. Signed speeds would decide that"
    )
    return [int(turn) for turn in turns]


def _facing(leg: Array) -> float:
    """Metres that the leg advances in the direction of its headings."""
    noses = np.column_stack([np.cos(leg[:, 5]), np.sin(leg[:, 5])])
    return float(np.sum(np.diff(leg[:, :2], axis=0) * (noses[1:] + noses[:-1])) / 2)


def close_loop(rows: Array, noise: Noise, wanted: bool | None) -> tuple[Array, bool]:
    """The rows, and whether they are a loop. A loop loses the points that run past its start.

    Unless `wanted` decides, the ends must meet, or lie about a step apart and point the same way.
    """
    if wanted is False or len(rows) < 4:
        return rows, bool(wanted)
    points, steps = rows[:, :2], steps_of(rows)
    usual = float(max(np.median(steps[:5]), np.median(steps[-5:])))
    reach = max(min(2.2 * usual, 0.1 * steps.sum()), 10 * noise.size, min(0.004 * steps.sum(), 2.0))
    gap = math.dist(points[0], points[-1])
    span = min(max(round(noise.wavelength / 4 / usual), 1), len(rows) // 4)
    out, back = (
        _unit(b - a) for a, b in ((points[0], points[span]), (points[-1 - span], points[-1]))
    )
    if gap < 1e-3 * usual:
        return (rows[:-1], True) if wanted or out @ back > -0.85 else (rows, False)
    offset = points[0] - points[-1]
    aside = abs(offset[0] * (out + back)[1] - offset[1] * (out + back)[0]) / 2
    in_line = out @ back > 0.3 and aside < max(0.4 * gap, 0.3 * usual, 10 * noise.size)
    if not wanted and not (gap <= reach and in_line):
        return rows, False
    # Cut where the path, in its last quarter, passes its start.
    along = np.cumsum(np.append(0.0, steps))
    distance = np.where(along > 0.75 * along[-1], np.hypot(*(points - points[0]).T), np.inf)
    end = int(np.argmin(distance))
    clearance = max(
        0.3 * usual, 3 * distance[end] if noise.wavelength and distance[end] < reach else 0.0
    )
    while (
        end > 3
        and distance[end] < 2 * max(reach, clearance)
        and (points[0] - points[end]) @ out < clearance
        and (points[end] - points[end - 1]) @ out > 0
    ):
        end -= 1
    return rows[: end + 1], True


def _unit(vector: Array) -> Array:
    return vector / max(math.hypot(*vector), 1e-12)
