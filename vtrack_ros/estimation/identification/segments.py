"""Cuts a drive into segments: half a second of motion, with the commands that led up to it.

A segment is an array with the rows below and `CELLS` columns, `CELL` seconds apart. The motion is
that at each cell's end, and a command is its mean over the cell. A model starts its actuators at
the first cell and its car at `RUN_UP`, and is judged from `SCORED` on.
"""

import math

import numpy as np

from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.rows import RecentRows
from vtrack_ros.core.values import Array, Command, State

CELL = 0.02  # s
RUN_UP, SCORED, CELLS = 75, 100, 125
SERIES = CELLS - SCORED
DURATION = SERIES * CELL  # s that are judged
VX, VY, YAW_RATE, SIDEWAYS, STEER, SPEED, ACCEL = range(7)
"""SIDEWAYS is the distance that the poses have moved to the left of their own heading."""

MAX_GAP = 0.3  # s between two states that can still be interpolated
_KEPT = 2048  # states or commands: more than a segment's at the shortest period


@kernel
def cut(motion: Array, commands: Array, end: float) -> Array:
    """The segment that ends at time `end`.

    The rows of `motion` are a time and VX to SIDEWAYS; those of `commands` are a time and STEER to
    ACCEL, each in force until the next. The first row of either holds for all earlier times.
    """
    segment, start = np.zeros((7, CELLS)), end - CELLS * CELL
    state, command = _last_before(motion, start), _last_before(commands, start)
    for cell in range(CELLS):
        time, until = start + cell * CELL, start + (cell + 1) * CELL
        while state < len(motion) - 1 and motion[state + 1, 0] <= until:
            state += 1
        following = min(state + 1, len(motion) - 1)
        span = max(motion[following, 0] - motion[state, 0], 1e-9)
        share = min(max((until - motion[state, 0]) / span, 0.0), 1.0)
        for row in range(STEER):
            before = motion[state, row + 1]
            segment[row, cell] = before + share * (motion[following, row + 1] - before)
        while time < until:
            change = commands[command + 1, 0] if command < len(commands) - 1 else math.inf
            held = max(min(change, until) - time, 0.0)
            for row in range(3):
                segment[STEER + row, cell] += commands[command, row + 1] * held / CELL
            time = max(time, min(change, until))
            command += change <= until
    return segment


@kernel
def _last_before(rows: Array, time: float) -> int:
    return max(int(np.searchsorted(rows[:, 0], time, side="right")) - 1, 0)


@formula
def delayed(segment: Array, row: int, cell: int, delay: float) -> float:
    """A command's mean over a cell, as it arrives after `delay` seconds."""
    place = max(cell - delay / CELL, 0.0)
    early = min(int(place), CELLS - 2)
    return float(
        segment[row, early] + (place - early) * (segment[row, early + 1] - segment[row, early])
    )


@formula
def lag_shares(lag: float) -> tuple[float, float]:
    """The share of a step that a first-order lag makes in one cell, and the share of that which
    it has made on average over the cell."""
    lags = CELL / max(lag, 1e-4)
    made = 1.0 - math.exp(-lags)
    return made, 1.0 / made - 1.0 / lags


@kernel
def trend(series: Array) -> tuple[float, float]:
    """The slope per second of a series of cells, and that slope's variance from their scatter."""
    middle, mean = 0.5 * (len(series) - 1), series.mean()
    spread = moment = scatter = 0.0
    for cell in range(len(series)):
        spread += (cell - middle) ** 2
        moment += (cell - middle) * (series[cell] - mean)
        scatter += (series[cell] - mean) ** 2
    variance = max(scatter - moment**2 / spread, 0.0) / (len(series) - 2)
    return moment / spread / CELL, variance / spread / CELL**2


def sideways_step(old: State, new: State) -> float:
    """Metres that the pose has moved to the left of its mean heading."""
    heading = old.yaw + 0.5 * math.remainder(new.yaw - old.yaw, math.tau)
    return (new.y - old.y) * math.cos(heading) - (new.x - old.x) * math.sin(heading)


class History:
    """The last seconds of a drive, from which a segment is cut every `DURATION`."""

    def __init__(self) -> None:
        self._motion, self._commands = RecentRows(5, _KEPT), RecentRows(4, _KEPT)
        self._last: State | None = None
        self._sideways = 0.0
        self._time = self._due = -math.inf

    def commanded(self, now: float, command: Command) -> None:
        """Note a command."""
        self._commands.append(now, command.steering_angle, command.speed, command.acceleration)

    def skip_until(self, time: float) -> None:
        """Judge no motion from before `time`."""
        self._due = max(self._due, time + DURATION)

    def measured(self, state: State, time: float) -> Array | None:
        """Note the state at `time`. Returns the segment that it completes, if any."""
        last, gap, yaw_rate = self._last, time - self._time, state.yaw_rate
        if last is None and not len(self._commands.rows):
            self.commanded(-1e18, Command(0.0, state.vx, 0.0))
        if gap <= 0.0:
            return None
        if last is None or gap > MAX_GAP:
            self.skip_until(time)
        else:
            self._sideways += sideways_step(last, state)
            yaw_rate = yaw_rate or math.remainder(state.yaw - last.yaw, math.tau) / gap
        self._last, self._time = state, time
        self._motion.append(time, state.vx, state.vy, yaw_rate, self._sideways)
        if time < self._due - 1e-6:
            return None
        self._due = time + DURATION
        return cut(self._motion.rows, self._commands.rows, time)
