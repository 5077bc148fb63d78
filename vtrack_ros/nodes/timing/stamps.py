"""Gives each odometry message a time that the filter can use, whatever its stamp."""

from collections.abc import Callable
from dataclasses import dataclass

_CONSTANT_AFTER = 0.3  # s for which the first stamp must stay the same
_AHEAD = 500_000_000  # ns by which a stamp may run ahead of the time that has passed
_BACK_FOR = 0.08  # s of nothing but older stamps, after which the clock has been set back
_FASTEST = 20  # times real time


@dataclass(frozen=True)
class Stamp:
    """A message's time in nanoseconds. With `jumped`, it does not follow on from the one before."""

    nanoseconds: int
    jumped: bool = False


class StampSorter:
    """Drops repeats and stragglers, confirms jumps, and replaces a stamp that never changes.

    A stamp that did advance and then sticks is not replaced: that is a driver repeating its last
    message, which says nothing about where the car is now.
    """

    def __init__(self, *, ignore_stamps: bool = False, trust_first: bool = False) -> None:
        self.replacing = self._ignoring = ignore_stamps
        self._advancing = trust_first
        self._first: tuple[int, float] | None = None  # each of these: a stamp and its arrival
        self._last: tuple[int, float] | None = None
        self._odd: tuple[int, float] | None = None

    def sort(self, stamp: int, arrival: float, local: Callable[[], int]) -> Stamp | None:
        """The time for a message, or None to drop it.

        `arrival` is in steady seconds, and `local` reads the node's own clock, which is slow.
        """
        if not self._advancing and not self._ignoring:
            first, since = self._first = self._first or (stamp, arrival)
            self._advancing = stamp != first
            if self._advancing and self.replacing:
                self._last = None
            self.replacing = not self._advancing and arrival - since >= _CONSTANT_AFTER
            if not self._advancing and not self.replacing:
                return None
        return self._in_order(local() if self.replacing else stamp, arrival)

    def _in_order(self, stamp: int, arrival: float) -> Stamp | None:
        jumped = self._last is None
        if self._last and not _follows(self._last, stamp, arrival):
            if stamp == self._last[0]:
                return None
            if self._odd is None or not _follows(self._odd, stamp, arrival):
                if self._odd is None or stamp != self._odd[0]:
                    self._odd = (stamp, arrival)
                return None
            if stamp < self._last[0] and arrival - self._odd[1] < _BACK_FOR:
                return None
            jumped = True
        self._last, self._odd = (stamp, arrival), None
        return Stamp(stamp, jumped)


def _follows(earlier: tuple[int, float], stamp: int, arrival: float) -> bool:
    passed = 1e9 * (arrival - earlier[1])
    return 0 < stamp - earlier[0] <= passed + min(_FASTEST * passed, _AHEAD) + _AHEAD
