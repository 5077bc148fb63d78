"""Tracker's own clock, which runs on evenly when the caller's stands still, jumps or runs back."""

import math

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
