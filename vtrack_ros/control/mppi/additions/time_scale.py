"""Fast-forwards the rollouts of a slow car, so that they still see a few car lengths ahead.

With a time scale s, one second of a rollout is s seconds of the car's: its speeds are s times the
car's and its accelerations s^2 times. That changes the unit of time and nothing of the physics.
"""

_RATIO = 2**0.25  # between two levels: small, so that the shifted plan still fits
_LEVELS = 12  # up to 8 times


class TimeScale:
    """The time scale, which moves in small steps until the rollouts' car drives at `speed`."""

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._level = 0

    @property
    def factor(self) -> float:
        """The time scale, from 1 to 8."""
        return float(_RATIO**self._level)

    def update(self, top_speed: float) -> None:
        """Take the car's highest speed in the last preview."""
        seen = top_speed * self.factor
        if seen * _RATIO < self._speed:
            self._level = min(self._level + 1, _LEVELS)
        elif seen > self._speed * _RATIO:
            self._level = max(self._level - 1, 0)
