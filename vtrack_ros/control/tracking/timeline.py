"""Tracker's own clock, which runs on evenly when the caller's stands still, jumps or runs back."""

import math
from collections import deque

from vtrack_ros.core.values import State


class Timeline:
    """Tracker's clock. `clock` is the present, and `dt` the last step's length.

    `silence` is the time without news. `refused_age` is the age of this step's state if it was
    too old to take, and otherwise 0.
    """

    def __init__(self, period: float) -> None:
        self.clock = self.silence = self.refused_age = 0.0
        self.dt = self._period = period
        self._now = math.nan
        self._newest = -math.inf
        self._last: State | None = None
        self._advanced = False  # whether the stamps have ever changed

    def tick(self, state: State, now: float | None, max_latency: float) -> float | None:
        """Begin a step. Returns the state's time on this clock, or None if it tells nothing new."""
        # Without `now`, a repeated state is all that shows odometry to have ceased. A caller who
        # leaves `t` alone repeats a standing car too, which only the check for being stuck ends.
        repeated = now is None and state == self._last and (self._advanced or state.vx != 0.0)
        self._advanced |= self._last is not None and state.t != self._last.t
        self._last = state
        present = self._now + self._period if repeated else float(state.t if now is None else now)
        passed = present - self._now
        steady = 1e-6 < passed <= max(0.5, 3 * self._period)
        self.dt = passed if steady else self._period
        self.clock += self.dt
        self._now = present if abs(present) < 1e12 else self._now + self.dt
        if passed < 0.0:
            self._newest = -math.inf
        age = present - float(state.t)
        is_new = state.usable and (not repeated if now is None else state.t > self._newest)
        if is_new and abs(age) <= max_latency:
            self._newest, self.silence = state.t, 0.0
            return self.clock - max(age, 0.0)
        self.silence += self.dt
        self.refused_age = age if is_new else 0.0
        return None


class DelayLine:
    """Gives each value back when it is due, and runs straight from one to the next."""

    def __init__(self) -> None:
        self._values: deque[tuple[float, float]] = deque()

    def __call__(self, now: float, delay: float, value: float) -> float:
        """Take a `value` that is due `delay` from `now`, and return the one that is due now."""
        values = self._values
        values.append((now + delay, value))
        while len(values) > 1 and values[1][0] <= now:
            values.popleft()
        start, first = values[0]
        if len(values) == 1 or now <= start:
            return first
        end, second = values[1]
        return first + (second - first) * (now - start) / (end - start)
