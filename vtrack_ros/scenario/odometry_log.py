"""How the odometry of a drive behaved: how late, how regular and how smooth it was."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vtrack_ros.core.values import AT_REST, Array, State

_MOST_KEPT = 200  # gaps, and jumps
_OTHER_CLOCK = 2.5  # s of age, beyond which stamps are on a clock of their own
_LEAST_GAP, _GAP_INTERVALS = 0.2, 3.5  # s, and usual intervals
_LEAST_JUMP, _LEAST_TURN = 0.12, 0.12  # m, rad; a particle filter's corrections are smaller
_SURE = 7.0  # standard deviations of the noise between two poses
_STAMP_ERROR = 0.05  # s by which a pose may be older than its stamp says
_DRIFT = 0.2  # share of the way between two poses that dead reckoning may miss
_LONGEST_STEP = 0.6  # s between two poses that can still be compared


class Gap(NamedTuple):
    """No odometry for `length` seconds from `t` on, while the car moved."""

    t: float
    length: float


class Jump(NamedTuple):
    """A pose at `t` that is this far from where the speeds have led."""

    t: float
    metres: float
    radians: float


@dataclass(frozen=True)
class OdometryHealth:
    """interval: the median seconds between messages.
    latency: their median age on arrival, in seconds; None on a clock that is not ours.
    lost: the share of the messages that are missing, outside the gaps, if they keep a beat.
    noise: the standard deviation of the position, in metres.
    gaps, jumps: the largest, in order of time. An outlier is one jump.
    """

    interval: float
    latency: float | None
    lost: float
    noise: float
    gaps: tuple[Gap, ...]
    jumps: tuple[Jump, ...]


class OdometryLog:
    """Collects the odometry as it came, before any filter."""

    def __init__(self) -> None:
        self._values = array("d")

    def add(self, t: float, age: float, state: State) -> None:
        """A message that came at `t` on the trace's clock, `age` seconds after its stamp."""
        self._values.extend(
            (t, age, state.t, state.x, state.y, state.yaw, state.vx, state.vy, state.yaw_rate)
        )

    def health(self, end: float) -> OdometryHealth | None:
        """Of the messages from time 0 to `end`. None if there are too few to tell."""
        table = np.array(self._values).reshape(-1, 9)
        sane = (np.abs(table[:, 3:]) < 1e9).all(axis=1)
        table = table[sane & (table[:, 0] >= 0.0) & (table[:, 0] <= end)]
        if len(table) < 10:
            return None
        t, age, stamps, *motion = table.T
        steps = np.diff(t, append=end)
        interval, latency = float(np.median(steps)), float(np.median(age))
        long = steps > max(_LEAST_GAP, _GAP_INTERVALS * interval)
        rows = _largest(np.flatnonzero(long & (np.abs(motion[3]) > AT_REST)), steps)
        noise, jumps = pose_jumps(t, motion, stamps)
        return OdometryHealth(
            round(interval, 4),
            round(latency, 4) if -_LEAST_GAP < latency < _OTHER_CLOCK else None,
            round(_share_lost(steps[:-1][~long[:-1]]), 3),
            round(noise, 4),
            tuple(Gap(*np.round((t[row], steps[row]), 3).tolist()) for row in rows),
            jumps,
        )


def pose_jumps(
    t: Array, motion: Sequence[Array], stamps: Array | None = None
) -> tuple[float, tuple[Jump, ...]]:
    """The noise of the positions in metres, and the jumps that stand out from it.

    `motion` is x, y, yaw, vx, vy and the yaw rate. A pose that fits its stamp is no jump: only its
    latency has changed. Nor is one that fits `t`, since stamps may be wrong.
    """
    x, y = motion[:2]
    new = np.flatnonzero(np.append(True, (np.diff(x) != 0.0) | (np.diff(y) != 0.0)))
    if len(new) < 10:
        return 0.0, ()
    noise, jumped, metres, turn = _reckon(t, motion, new)
    jumped &= np.diff(t[new]) < _LONGEST_STEP
    if stamps is not None:
        jumped &= _reckon(stamps, motion, new)[1]
    firsts = jumped & ~np.append(False, jumped[:-1])
    rows = _largest(np.flatnonzero(firsts), metres + turn)
    found = np.column_stack([t[new[1:]], metres, turn])[rows].round(3).tolist()
    return noise, tuple(Jump(*row) for row in found)


def _reckon(
    t: Array, motion: Sequence[Array], new: np.ndarray
) -> tuple[float, np.ndarray, Array, Array]:
    """The noise, which of the `new` poses miss dead reckoning, and by how many metres and radians.

    Each is reckoned from the one before. What its neighbours miss too is an error of the speeds.
    """
    x, y, yaw, vx, vy, yaw_rate = motion

    def integral(rate: Array) -> Array:
        return np.diff(np.append(0.0, np.cumsum(np.diff(t) * (rate[1:] + rate[:-1]) / 2))[new])

    heading, dx, dy = np.unwrap(yaw[new]), np.diff(x[new]), np.diff(y[new])
    middle, dt = (heading[1:] + heading[:-1]) / 2, np.abs(np.diff(t[new]))
    along = dx * np.cos(middle) + dy * np.sin(middle) - integral(vx)
    across = dy * np.cos(middle) - dx * np.sin(middle) - integral(vy)
    turn = np.diff(heading) - integral(yaw_rate)
    scatter, turn_scatter = (1.4826 * np.median(np.abs(np.diff(it))) for it in (across, turn))
    # Second differences of white noise have 6 times its variance, and first ones twice.
    noise, turn_noise = scatter / 6**0.5, turn_scatter / 6**0.5
    along, across, turn = (np.abs(it - _running_median(it)) for it in (along, across, turn))
    speed, rate = np.abs(vx[new[1:]]), np.abs(yaw_rate[new[1:]])
    reach = max(_LEAST_JUMP, _SURE * 2**0.5 * noise) + _DRIFT * speed * dt
    twist = max(_LEAST_TURN, _SURE * 2**0.5 * turn_noise) + (_STAMP_ERROR + _DRIFT * dt) * rate
    fits = (across <= reach) & (along <= reach + _STAMP_ERROR * speed) & (turn <= twist)
    return float(noise), ~fits, np.hypot(along, across), turn


def _share_lost(steps: Array) -> float:
    """Messages that merely come unevenly are not whole beats apart."""
    if not (beat := float(np.percentile(steps, 20))) > 0.0:
        return 0.0
    beats = steps / np.median(steps[steps < 1.5 * beat])
    whole = np.maximum(np.round(beats), 1.0)
    keeps_beat = np.mean(np.abs(beats - whole) < 0.15) > 0.85
    return float(1.0 - len(steps) / whole.sum()) if keeps_beat else 0.0


def _running_median(values: Array) -> Array:
    return np.asarray(np.median(sliding_window_view(np.pad(values, 3, "reflect"), 7), axis=1))


def _largest(rows: np.ndarray, sizes: Array) -> np.ndarray:
    return np.sort(rows[np.argsort(-sizes[rows], kind="stable")[:_MOST_KEPT]])
