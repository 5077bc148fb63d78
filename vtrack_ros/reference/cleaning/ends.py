"""Which way each leg is driven, and whether a path's ends meet."""

import math
from itertools import groupby
from operator import itemgetter

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.reference.cleaning.jitter import logs_reversing
from vtrack_ros.reference.cleaning.noise import Noise
from vtrack_ros.reference.path import stations_of, steps_of
from vtrack_ros.reference.readers.raw import RawPath

_LONGEST_REVERSE = 100.0  # m that are taken to be driven backwards without the file saying so
_SPEED_DIGITS = 6  # beyond which a speed's sign is a solver's rounding
_NEARLY = 0.08  # share of its length by which a lap may miss its start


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
    signs = np.array([steps_of(leg) @ np.sign(leg[1:, 2].round(_SPEED_DIGITS)) for leg in legs])
    if (signs < -0.5 * lengths).any() or (len(legs) > 1 and logs_reversing(np.vstack(legs))):
        return _by_evidence(signs, lengths)
    facing = np.array([_facing(leg).sum() for leg in legs])
    if raw.planned and raw.yaws is not None:
        return [-1 if share < -0.5 else 1 for share in facing / lengths]
    if len(legs) == 1:
        return [1]
    along = sum(np.abs(_facing(leg)).sum() for leg in legs) > 0.8 * lengths.sum()
    if raw.yaws is not None and along:
        return _by_evidence(facing, lengths)
    if not raw.planned and lengths[1::2].sum() > 3 * lengths[::2].sum():
        turns = -turns
    if lengths[turns < 0].max() > _LONGEST_REVERSE:  # turns too sharp for the points to show
        return [1] * len(legs)
    raw.doubts.append(
        f"it has {len(legs) - 1} cusps, and does not say which way the car faces: it is taken to "
        f"start {'forwards' if turns[0] > 0 else 'backwards'}. Signed speeds would decide that"
    )
    return [int(turn) for turn in turns]


def _by_evidence(advances: Array, lengths: Array) -> list[int]:
    """Each leg's own sign, so that one false or missed cusp does not turn all later legs round.

    `advances` are the metres that each leg goes forwards, less those that it goes backwards. A leg
    for which they say little alternates with the nearest for which they are clear.
    """
    shares = np.abs(advances) / lengths
    clear = np.flatnonzero(shares >= min(0.3, shares.max()))
    every = np.arange(len(lengths))
    nearest = clear[np.maximum(np.searchsorted(clear, every, side="right") - 1, 0)]
    signs = np.where(advances[nearest] < 0, -1, 1) * np.where((every - nearest) % 2, -1, 1)
    return [int(sign) for sign in signs]


def _facing(leg: Array) -> Array:
    """Metres that each step advances in the direction of its headings."""
    noses = np.column_stack([np.cos(leg[:, 5]), np.sin(leg[:, 5])])
    return np.asarray(np.sum(np.diff(leg[:, :2], axis=0) * (noses[1:] + noses[:-1]), axis=1) / 2)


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
    distance = _distances_to_start(rows)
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


def _distances_to_start(rows: Array) -> Array:
    """From each point of the last pass by the start, in the last quarter; infinite for others."""
    along, distance = stations_of(rows), np.hypot(*(rows[:, :2] - rows[0, :2]).T)
    away = distance > 0.5 * distance.max()
    distance[along <= 0.75 * along[-1]] = np.inf
    last_pass = np.flatnonzero(
        distance <= distance.min() + 0.25 * distance[np.isfinite(distance)].max()
    )[-1]
    distance[: np.flatnonzero(away[:last_pass]).max(initial=0)] = np.inf
    return distance


def nearly_closed(rows: Array) -> str | None:
    """A doubt if an open path is about a lap: it comes back to its start, heading the same way."""
    along = stations_of(rows)
    extent = math.hypot(*np.ptp(rows[:, :2], axis=0))
    distance = _distances_to_start(rows)
    end, reach = int(np.argmin(distance)), min(_NEARLY * along[-1], 0.25 * extent)
    ends_near = math.dist(rows[0, :2], rows[-1, :2]) <= reach
    if len(rows) < 4 or not (ends_near or distance[end] <= reach / 4):
        return None
    after = max(int(np.searchsorted(along, reach / 4)), 1)
    before = min(int(np.searchsorted(along, along[end] - reach / 4)), end - 1)
    if _unit(rows[after, :2] - rows[0, :2]) @ _unit(rows[end, :2] - rows[before, :2]) < -0.2:
        return None
    beyond = along[-1] - along[end]
    where = (
        f"passes {distance[end]:.3g} m from its start and ends {beyond:.3g} m further on"
        if beyond
        else f"ends {distance[end]:.3g} m from its start"
    )
    return f"it {where}, and is taken to be open; if it is a lap, set path.closed=true"


def _unit(vector: Array) -> Array:
    return vector / max(math.hypot(*vector), 1e-12)
