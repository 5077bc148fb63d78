"""Tracker on the wall clock: when it steps, what time it is told, and when odometry has ceased."""

import math
import time
from dataclasses import replace

from vtrack_ros.control.tracking.checks import CHECKS
from vtrack_ros.control.tracking.status import UNDER_WAY, Mode, Status
from vtrack_ros.control.tracking.tracker import Tracker
from vtrack_ros.core.values import Command, State
from vtrack_ros.nodes.timing.cadence import Cadence
from vtrack_ros.nodes.timing.odometry_clock import OdometryClock

NO_STATE = State(*[math.nan] * 7)
_LONGEST_PERIOD = 0.1  # s of real time, however slowly a simulator runs


class RealTime:
    """`trouble` is why no estimates come, where that is known. `elapsed` never jumps.

    `fault` names the check for which the car is stopped.
    """

    def __init__(self, tracker: Tracker, clock: OdometryClock) -> None:
        self.clock = clock
        self.state = NO_STATE
        self.status = Status()
        self.trouble = self.fault = ""
        self.has_path, self.no_path = False, "no path; send one on `plan`"
        self.missed_deadlines = 0
        self.elapsed = 0.0
        self._tracker = tracker
        self._cadence = Cadence(tracker.period)
        self._now: float | None = None
        self._moving = False  # whether the last command was to move

    @property
    def silence(self) -> float:
        """Seconds of real time since the last estimate."""
        return time.monotonic() - self._cadence.arrived_at

    @property
    def stale(self) -> bool:
        """Whether estimates did come, and have ceased."""
        return self._tracker.monitor.limits.max_silence <= self.silence < math.inf

    @property
    def wait(self) -> float:
        """Seconds until a step is due even without a new estimate."""
        wait = self._cadence.due - time.monotonic()
        if self.status.mode in UNDER_WAY:
            return min(wait, self._tracker.monitor.limits.max_silence - self.silence)
        return wait

    def take(self, state: State) -> bool:
        """Take an estimate. Returns whether to step now."""
        arrival, period = time.monotonic(), self._tracker.period
        if state.t == self.state.t:
            return False
        if self.clock.note(state.t, arrival):
            self._now = None
        self.state, self.trouble = state, ""
        self._cadence.period = min(period / self.clock.rate, max(period, _LONGEST_PERIOD))
        return self._cadence.arrival(arrival)

    def step(self) -> tuple[float, Command]:
        """The present on the odometry's clock, and the command for it."""
        tracker, began = self._tracker, time.monotonic()
        now, seen = self._present(began), tracker.monitor.evidence
        if self.state is not NO_STATE:  # Tracker cannot see silence if the odometry's clock stops.
            seen.real_silence = self.silence
        seen.command_gap = self._cadence.gap(began) if self._moving else 0.0
        command = tracker.step(self.state, now)
        ended = time.monotonic()
        limit = tracker.monitor.limits.max_command_gap
        if self._moving and seen.command_gap < limit <= self._cadence.gap(ended):
            return self.step()  # The stall came within this step, whose command is out of date.
        self._moving = command.speed != 0.0
        late = self._cadence.stepped(began, ended)
        if tracker.status.mode in UNDER_WAY:
            self.missed_deadlines += late
            tracker.controller.keep_pace((ended - began) / self._cadence.period)
        if tracker.status.mode is not Mode.STOPPED:
            self.fault = ""
        elif self.status.mode is not Mode.STOPPED:
            failed = (check.test for check in CHECKS if check.test(seen, tracker.monitor.limits))
            self.fault = next((test.__name__ for test in failed), "")
        self.status = self._explained(tracker.status)
        return now, command

    def engage(self) -> None:
        """As Tracker's. Should the very next step stop the car again, that is a new stop."""
        self._tracker.engage()
        if self.status.mode is Mode.STOPPED:
            self.status, self.fault = Status(), ""

    def _present(self, steady: float) -> float:
        now, period = self.clock.read(steady), self._tracker.period
        if self.state.usable:
            now = max(now, self.state.t)
        passed = period if self._now is None else now - self._now
        if -0.1 < passed < 0.1 * period:  # A corrected reading must not look like a jump back.
            now, passed = now - passed + 0.1 * period, 0.1 * period
        self._now = now
        self.elapsed += passed if 0.0 < passed < 10.0 else period
        return now

    def _explained(self, status: Status) -> Status:
        """Add what Tracker cannot know of the cause. A stop keeps the reason that it began with."""
        if status.mode is Mode.WAITING:
            lacking = [] if self.has_path else [self.no_path]
            if self.state is NO_STATE or self.stale:
                lacking.append(self.trouble or "no odometry yet")
            return replace(status, reason="; ".join(lacking) or status.reason)
        if status.mode is Mode.STOPPED:
            if self.status.mode is Mode.STOPPED and self.status.reason.startswith(status.reason):
                return replace(status, reason=self.status.reason)
            if self.trouble not in status.reason:
                return replace(status, reason=f"{status.reason}; {self.trouble}")
        return status
