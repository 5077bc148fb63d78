"""Watches a drive for its least gap to the scenario's walls and boxes, and for a touch."""

import math
from dataclasses import replace

from vtrack_ros.scenario.gaps import GapMeter
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.trace import Event, Run
from vtrack_ros.scenario.verdict import Verdict


class TouchWatch:
    """Keeps the `least` gap in metres, and the first `touch`."""

    def __init__(self, scenario: Scenario) -> None:
        self.least = math.inf
        self.touch: Event | None = None
        self._meter = GapMeter(scenario.vehicle, scenario.map, scenario.boxes)

    def observe(self, t: float, x: float, y: float, yaw: float) -> None:
        """Take the pose of the centre of gravity."""
        if not math.isfinite(x + y + yaw):
            return
        to_wall, to_box = self._meter(t, x, y, yaw)
        self.least = min(self.least, to_wall, to_box)
        if self.least <= 0.0 and self.touch is None:
            self.touch = Event(t, "touch", "touched a box" if to_box <= 0.0 else "touched a wall")

    @property
    def verdict(self) -> Verdict | None:
        """The failure that a touch is."""
        touch = self.touch
        return Verdict(False, f"{touch.text} at {touch.t:.1f} s") if touch else None


def with_gaps(run: Run, scenario: Scenario) -> Run:
    """`run` with its least gap, and any touch among its events."""
    if not scenario.has_surroundings:
        return run
    watch = TouchWatch(scenario)
    for pose in zip(*(run.trace[key].tolist() for key in ("t", "x", "y", "yaw")), strict=True):
        watch.observe(*pose)
    events = sorted((*run.events, *filter(None, [watch.touch])), key=lambda event: event.t)
    least = watch.least if watch.least < math.inf else None
    return replace(run, events=tuple(events), least_gap=least)
