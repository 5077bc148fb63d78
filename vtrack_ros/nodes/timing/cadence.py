"""When to take a control step, given when odometry comes. All times are steady seconds."""

import math


class Cadence:
    """Steps on the arrival of odometry, but about once a `period` however often that is."""

    def __init__(self, period: float) -> None:
        self.period = self._interval = period
        self.arrived_at = self._began = self._ended = -math.inf

    def arrival(self, now: float) -> bool:
        """Note new odometry. Returns whether to step at once, rather than on a later one."""
        if now - self.arrived_at < 1.0:
            self._interval += 0.1 * (now - self.arrived_at - self._interval)
        self.arrived_at = now
        return now - self._began >= max(self.period - self._interval / 2, 0.2 * self.period)

    def stepped(self, began: float, ended: float) -> bool:
        """Note a step. Returns whether its command has missed its deadline."""
        late = ended - began > self.period or 2 * self.period < ended - self._ended < math.inf
        self._began, self._ended = began, ended
        return late

    def gap(self, now: float) -> float:
        """The time since the last step ended."""
        return now - self._ended

    @property
    def due(self) -> float:
        """When to step without new odometry. Odometry that is about to come is waited for."""
        expected = self.arrived_at + self._interval - self._began
        periods = 1.5 if 0.0 < expected < 1.4 * self.period else 1.0
        # However slow the steps are, messages get a turn between them.
        return max(self._began + periods * self.period, self._ended + 0.25 * self.period)
