"""A simulated driver, who steers first and then hands over."""

from vtrack_ros.control.tracker import Tracker
from vtrack_ros.core.values import Command
from vtrack_ros.settings import StartSettings
from vtrack_ros.simulation.scenario import Scenario
from vtrack_ros.simulation.world import start_state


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
