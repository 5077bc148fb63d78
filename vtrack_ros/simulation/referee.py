"""Judges a drive from the truth alone: its errors, and when and how it ends."""

import math

from vtrack_ros.control.tracking.checks import Limits
from vtrack_ros.core.values import State
from vtrack_ros.reference.route import Route
from vtrack_ros.reference.shortcuts import ShortcutProgress
from vtrack_ros.scenario.edges import EdgeWatch
from vtrack_ros.scenario.verdict import Verdict
from vtrack_ros.settings import Settings, SimSettings

_AT_REST = 0.01  # m/s
_SETTLE = 0.5  # s at rest at the goal
_STUCK = 5.0  # s at rest anywhere else


class Referee:
    """Shown each true state in turn. `verdict` is None until the drive is over.

    A car that leaves the track has failed, but drives on, so that its report shows the whole lap.
    """

    def __init__(self, route: Route, settings: Settings) -> None:
        self.progress = ShortcutProgress(route)
        self.verdict: Verdict | None = None
        self.edges = EdgeWatch()
        self._route = route
        self._duration = settings[SimSettings].duration
        self._deadline = 3 * route.duration + 30 * len(route.legs)
        self._max_distance = 2 * Limits(route.vehicle, settings).max_distance
        self._began = self._moved_at = self._margin = self._elapsed = math.nan
        self._last: State | None = None
        self._waits_until = 0.0

    def allow(self, detour: float, waiting: float) -> None:
        """The car may go `detour` metres round obstacles, and wait for them until that time."""
        self._max_distance += 2 * detour
        self._deadline, self._waits_until = self._deadline + waiting, waiting

    def observe(self, state: State) -> None:
        """Bring `progress`, with its errors, and `verdict` up to `state`."""
        progress, last = self.progress, self._last
        if not state.usable:
            self.verdict = self.verdict or Verdict(False, "the plant's state is not finite")
            return
        self._last = state
        if last is None:
            progress.locate(state, first=True)
            self._began = self._moved_at = state.t
            self._margin = progress.distance
        elif math.hypot(state.x - last.x, state.y - last.y) > 1.0 + abs(state.vx):
            progress.locate(state, first=False)  # somebody has moved the car
        else:
            progress.follow(state)
        turned_back = state.vx * progress.leg.direction < -0.08
        if turned_back and not progress.on_last_leg and self._near_end(1.0):
            progress.next_leg()
            progress.follow(state)
        if abs(state.vx) > _AT_REST:
            self._moved_at = state.t
        self._elapsed = state.t - self._began
        self._margin = min(self._margin, progress.distance)
        self.edges.observe(state, progress)
        if self.verdict is None and (verdict := self._judge(state.t - self._moved_at)):
            self.verdict = self.edges.amended(verdict)

    def excuse(self, state: State) -> None:
        """Somebody has put the car there, so its distance from the path is no failure."""
        self.progress.locate(state, first=False)
        self._last, self._margin, self._moved_at = state, self.progress.distance, state.t

    @property
    def fraction(self) -> float:
        """How much of the drive is done, from 0 to 1."""
        by_time = self._elapsed / (self._duration or math.inf)
        return min(max(self.progress.travelled / self._route.length, by_time, 0.0), 1.0)

    def _near_end(self, wheelbases: float) -> bool:
        reach = max(wheelbases * self._route.vehicle.wheelbase, 0.3)
        return self.progress.end - self.progress.s < reach

    def _judge(self, rested: float) -> Verdict | None:
        progress, route = self.progress, self._route
        if progress.distance > self._max_distance + self._margin:
            return Verdict(False, f"left the path, by {progress.distance:.2f} m")
        if self._duration is not None and self._elapsed >= self._duration - 1e-9:
            lost = progress.distance > self._max_distance / 2 + self._margin
            if lost or (rested > 1.0 and route.path.times is None and self._elapsed > _STUCK):
                return Verdict(False, "sim.duration ended with the car off the path or at rest")
            return Verdict(True, "reached sim.duration")
        if route.path.times is not None:
            return Verdict(True, "drove the schedule") if self._elapsed >= route.duration else None
        if progress.on_last_leg:
            if not route.stops[-1] and progress.s >= progress.end:
                return Verdict(True, "drove the lap" if route.path.closed else "drove the path")
            settled = rested >= (_SETTLE if self._moved_at > self._began else _STUCK)
            if route.stops[-1] and settled and self._near_end(0.25):
                arrived = progress.distance < max(route.vehicle.wheelbase, 1.0)
                return Verdict(arrived, f"at rest, {self._goal_distance():.3f} m from the goal")
        rested = min(rested, self._elapsed - self._waits_until)
        if rested > _STUCK + 2 * route.vehicle.max_steer / route.vehicle.max_steer_rate:
            return Verdict(False, "the car stopped before the end")
        if self._elapsed > self._deadline:
            return Verdict(False, f"timed out after {self._elapsed:.0f} s")
        return None

    def _goal_distance(self) -> float:
        return math.hypot(self.progress.end - self.progress.s, self.progress.lateral_error)
