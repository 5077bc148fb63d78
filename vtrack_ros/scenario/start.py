"""How a scenario starts: where the car is, and the driver who may steer first."""

import math

from vtrack_ros.control.tracking.tracker import Tracker
from vtrack_ros.core.values import Command, State
from vtrack_ros.reference.route import Progress, Route
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings import StartSettings


def start_state(route: Route, start: StartSettings) -> State:
    """The centre of gravity at time 0, with the point that follows the path at its start."""
    x, y, heading, _ = Progress(route).pose()
    speed = 0.0
    if start.rolling:
        first = route.profiles[0][0] if route.path.times is None else route.waypoint_speeds()[0]
        speed = route.path.legs[0].direction * float(first)
    x -= start.lateral_offset * math.sin(heading)
    y += start.lateral_offset * math.cos(heading)
    return State(0.0, x, y, heading + start.heading_error, speed).moved(-route.point)


class Driver:
    """Holds the wheel and the starting speed for `start.manual_time`, then engages, once."""

    def __init__(self, scenario: Scenario) -> None:
        start = scenario.settings[StartSettings]
        self._left = start.manual_time
        self._until: float | None = None
        self._command = Command(0.0, 0.0, 0.0)
        if self._left:
            self._command = Command(
                start.manual_steer, start_state(scenario.route(), start).vx, 0.0
            )

    def act(self, tracker: Tracker, now: float) -> None:
        """Call this before each step."""
        if not self._left:
            return
        if self._until is None:
            self._until = now + self._left
            tracker.disengage()
        if now < self._until - 1e-9:
            tracker.set_manual(self._command)
        else:
            self._left = 0.0
            tracker.engage()
