"""Trades samples for time when a real-time loop is close to missing its rate."""

_BUSY, _IDLE = 0.7, 0.35  # a step's duration over the period
_BUSY_STEPS, _IDLE_STEPS = 3, 50
FEWEST_PAIRS = 64


class SampleBudget:
    """How many `pairs` to draw: fewer after a few slow steps in a row, more after many quick."""

    def __init__(self, most: int) -> None:
        self.pairs = self._most = most
        self._busy = self._idle = 0

    def note(self, load: float) -> None:
        """Take the last step's duration over the period."""
        self._busy = self._busy + 1 if load > _BUSY else 0
        self._idle = self._idle + 1 if load < _IDLE else 0
        if self._busy >= _BUSY_STEPS:
            self._scale(max(0.5 / load, 0.25))
        elif self._idle >= _IDLE_STEPS:
            self._scale(1.5)

    def _scale(self, factor: float) -> None:
        self.pairs = min(max(round(self.pairs * factor), FEWEST_PAIRS), self._most)
        self._busy = self._idle = 0
