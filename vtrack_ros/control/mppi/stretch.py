"""Fast-forwards the rollouts of a slow car, so that they still see a few car lengths ahead.

With a stretch s, one second of a rollout is s seconds of the car's: its speeds are s times the
car's and its accelerations s^2 times. That changes the unit of time and nothing of the physics.
"""

_RATIO = 2**0.25
_LEVELS = 12


class Stretch:
    """`factor` moves by small steps towards that which brings the car up to `speed`."""

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._level = 0

    @property
    def factor(self) -> float:
        """The stretch, from 1 to 8."""
        return float(_RATIO**self._level)

    def follow(self, top_speed: float) -> None:
        """Take the car's highest speed in the last preview."""
        seen = top_speed * self.factor
        if seen * _RATIO < self._speed:
            self._level = min(self._level + 1, _LEVELS)
        elif seen > self._speed * _RATIO:
            self._level = max(self._level - 1, 0)
