"""Tells the present on the clock that stamps the odometry. All times are in seconds."""

import time
from collections import deque
from enum import Enum

_EARLY = 0.03  # by which a stamp may lead the clock that it is on
_JUMP = 0.5
_RATE_SPAN, _SHORTEST_SPAN = 2.0, 0.3
_SETTLE = 0.3  # over which the reading gives way to samples that lag behind it


class Source(Enum):
    """What the stamps are on."""

    WALL = "this computer's clock"
    SIMULATED = "/clock"
    OWN = "a clock of their own"


class Follower:
    """A remote clock, carried on between its samples at the rate at which it has been running.

    A sample can only be late, so one that is ahead of the reading is believed at once.
    """

    def __init__(self) -> None:
        self.rate = 1.0
        self.latest: tuple[float, float] | None = None  # a sample's arrival and value
        self._reading = 0.0
        self._samples: deque[tuple[float, float]] = deque()

    def note(self, value: float, arrival: float) -> bool:
        """Take a sample at steady time `arrival`. Returns whether the clock has jumped."""
        then, before = self.latest or (arrival, value + 1.0)
        if value == before:
            return False
        expected, passed = self.read(arrival), arrival - then
        jumped = value < before or value > expected + _JUMP
        if jumped or passed > _JUMP:
            self._samples.clear()
            expected = value
        self._reading = max(value, expected + (value - expected) * min(passed / _SETTLE, 1.0))
        self.latest = (arrival, value)
        self._samples.append(self.latest)
        while arrival - self._samples[0][0] > _RATE_SPAN:
            self._samples.popleft()
        oldest_arrival, oldest = self._samples[0]
        if arrival - oldest_arrival >= _SHORTEST_SPAN:
            self.rate = min(max((value - oldest) / (arrival - oldest_arrival), 0.05), 20.0)
        return jumped

    def read(self, steady: float) -> float:
        """The clock at that steady time. It runs on when the samples cease."""
        return self._reading + self.rate * (steady - (self.latest or (steady,))[0])


class OdometryClock:
    """Finds out which clock the stamps are on, at the start and after each jump.

    On a clock that we share, a stamp's age is the odometry's latency. On any other, latency
    cannot be told from offset, and the promptest messages count as having none.
    """

    def __init__(self, choice: str, max_latency: float) -> None:
        """`choice` is the setting `odometry.clock`."""
        self.source = Source.WALL
        self.simulated = Follower()
        self._stamps = Follower()
        self._choice, self._max_latency = choice, max_latency

    @property
    def rate(self) -> float:
        """Its seconds in a second of real time."""
        return 1.0 if self.source is Source.WALL else self._stamps.rate

    def note(self, stamp: float, arrival: float) -> bool:
        """Take an estimate's stamp at steady time `arrival`. Returns whether time has jumped."""
        jumped, before = self._stamps.note(stamp, arrival), self.source
        if jumped or self.source is Source.OWN or stamp > self.read(arrival) + _JUMP / 5:
            self.source = self._source_of(stamp, arrival, afresh=jumped)
        return jumped or self.source is not before

    def read(self, steady: float) -> float:
        """The present, given the steady time."""
        return self._read(self.source, steady)

    def _read(self, source: Source, steady: float) -> float:
        if source is Source.WALL:
            return time.time() + steady - time.monotonic()
        return (self.simulated if source is Source.SIMULATED else self._stamps).read(steady)

    def _source_of(self, stamp: float, arrival: float, afresh: bool) -> Source:
        heard = self.simulated.latest and arrival - self.simulated.latest[0] < _JUMP
        shared = [Source.SIMULATED] if heard else []  # which may be discovered after the odometry
        if afresh or self._choice == "shared":
            shared.append(Source.WALL)
        ages = {source: self._read(source, arrival) - stamp for source in shared}
        if self._choice == "shared":
            return min(ages, key=lambda source: abs(ages[source]))
        fitting = (source for source, age in ages.items() if -_EARLY <= age <= self._max_latency)
        return Source.OWN if self._choice == "own" else next(fitting, Source.OWN)
