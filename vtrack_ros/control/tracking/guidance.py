"""Leads a car along a route: its progress, the merge onto it, its speed and its stops."""

import copy
import math
from enum import Enum, auto
from operator import le

from vtrack_ros.control.tracking.merge import MAX_ANGLE, Merge, fit_merge
from vtrack_ros.control.tracking.preview import LEAST_STRETCH, merged_pose
from vtrack_ros.control.tracking.speed_law import SpeedLaw
from vtrack_ros.core.angles import wrap
from vtrack_ros.core.values import AT_REST, Array, State
from vtrack_ros.reference.continuation import (
    Place,
    compile_continuation,
    continuation,
    holds_stop_line,
)
from vtrack_ros.reference.geometry import pose_at, project
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.rounding import REACH, compile_rounding, round_corners
from vtrack_ros.reference.route import Progress, Route
from vtrack_ros.settings import Settings, TrackerSettings
from vtrack_ros.vehicle.cornering import steady_cornering

Pose = tuple[float, float, float, float]  # x, y, heading, curvature
_SMALL_OFFSET, _SMALL_ANGLE = 0.1, 0.1  # wheelbases, rad: errors that need no merge
_GAIN_TIME = 2.0  # s of acceleration that a merge under way allows for
_JOIN_PACE = 7.0  # times walking pace: the speed at which a slow car may join a path
_SLOW = 2.0  # times walking pace: below it, neither the course nor a controller's speed is trusted
_APPROACH_TIME = 2.0  # s before a stop, from which Tracker sets the speed itself
_MOVED, _LEAST_MOVED = 0.5, 0.3  # wheelbases, m: a plan that has moved less continues the drive
# Wheelbases, rad and rad of steering: a new plan that differs less under the car keeps the merge,
# at speed and at walking pace.
_UNNOTICED, _SMALL = (0.01, 0.01, 0.03), (_SMALL_OFFSET, _SMALL_ANGLE, _SMALL_ANGLE)
_TOO_FAST = 1000.0  # m/s that no profile reaches, so that a preview keeps to it
_ON_THE_SPOT = 0.002  # m from the end of a leg
_NOT_WORTH_MOVING = 0.25  # share of the goal's tolerance by which a new plan may lengthen a leg
_MOVE_OFF_SPAN = 0.15  # wheelbases over which the curvature for moving off is taken


class Replan(Enum):
    """What a new plan is to a drive."""

    OTHER_DRIVE = auto()  # It needs a Guidance of its own.
    CONTINUED = auto()  # Nothing ahead has changed.
    MOVED = auto()  # The car goes on along it, from the same place.
    REJOIN = auto()  # The same, but it is different enough for a slow car to join it afresh.


class Guidance:
    """A car's way along one route.

    `route` runs along the path with its corners rounded. After `follow`, the errors are those
    against that, as shifted by any merge. The shift is `offset` metres here.
    """

    def __init__(self, route: Route, settings: Settings) -> None:
        self.route = self._round(route, route.path.to_stop_line)
        self.progress = Progress(self.route)
        self.located = False
        self._state = State(0.0, 0.0, 0.0, 0.0, 0.0)  # the one last followed
        self.lateral_error = self.heading_error = self.offset = self._speed = 0.0
        self.pose: Pose = (0.0, 0.0, 0.0, 0.0)
        self._move_off: float | None = None
        self._merge = Merge()
        self._merges = settings[TrackerSettings].merge
        self._law = SpeedLaw(self.progress, settings)

    def use(self, route: Route, settings: Settings) -> None:
        """Take a newer vehicle or new speed limits for the same path. Its shape stays."""
        speed, changed = min(self._speed, self._law.target_here()), route is not self.route
        if changed:
            self.route = self.progress.route = route.along(self.route.legs)
        self._merges = settings[TrackerSettings].merge
        self._law.tune(settings)
        if changed:
            self._law.take_profile(speed)

    def replan(self, route: Route, state: State) -> Replan:
        """Go on along `route` if it continues the drive of the car at `state`."""
        progress, car = self.progress, self.route.vehicle
        tolerance = max(_MOVED * car.wheelbase, _LEAST_MOVED)
        point = state.moved(self.route.point)
        carried_off = math.dist((point.x, point.y), progress.pose()[:2]) - abs(state.vx)
        if not self.located or carried_off > progress.distance + tolerance:
            return Replan.OTHER_DRIVE
        if holds_stop_line(self.route.path, route.path, tolerance):
            return Replan.CONTINUED
        place = Place(progress.index, self._rounded[progress.index].to_given(progress.s))
        history = 2 * REACH * route.least_radius
        found = continuation(self._given, place, route.path, tolerance, history)
        if found is None:
            return Replan.OTHER_DRIVE
        if found.path is self._given:
            return Replan.CONTINUED
        old, speed = copy.copy(progress), min(self._speed, self._law.target_here())
        index, self.route = found.place.leg, self._round(route, found.path)
        if old.s > 0.0:
            self._keep_curvature()
        progress.carry_over(self.route, index, self._rounded[index].from_given(found.place.s))
        progress.carry_over(self.route, index, _beside(old, progress, 0.0)[0])
        self._law.take_profile(speed)
        outcome = self._carry_merge_over(old)
        self.follow(self._state)
        return outcome

    def _carry_merge_over(self, old: Progress) -> Replan:
        """Keep the merge, unless the path under the car has changed from that of `old`."""
        progress, length = self.progress, self.route.vehicle.wheelbase
        self._merge = self._merge._replace(start=self._merge.start + progress.s - old.s)
        _, offset, angle = _beside(old, progress, 0.0)
        # Over a wheelbase: two splines of one plan can differ much in one point's curvature.
        bend = self.direction * (_beside(old, progress, length)[2] - angle) / length
        change = (abs(offset) / length, abs(angle), abs(bend) * length)
        if self.course_of(self._state) is None:  # It is too slow to need smooth steering.
            return Replan.MOVED if all(map(le, change, _SMALL)) else Replan.REJOIN
        if not all(map(le, change, _UNNOTICED)):
            curvature = progress.pose()[3] + bend + self.pose[3] - old.pose()[3]
            self._merge_from((*self.pose[:3], curvature), self._speed)
        return Replan.MOVED

    def _round(self, route: Route, given: Path) -> Route:
        self._given = given
        self._rounded = [round_corners(leg, route.least_radius) for leg in given.legs]
        return route.along(tuple(it.leg for it in self._rounded))

    def _keep_curvature(self) -> None:
        """A new plan, or a jump, may leave a turning car just short of a path's curved start."""
        self.progress.lead_in = 2 * self._given.legs[0].spacing + self.route.vehicle.wheelbase / 4

    @property
    def direction(self) -> int:
        """1 forwards, -1 backwards."""
        return self.progress.leg.direction

    @property
    def goal(self) -> float:
        """The progress at which to stop; infinite if there is none."""
        return self.progress.goal

    @property
    def target(self) -> float:
        """The size of the speed last sought."""
        return self._law.target

    @property
    def top_speed(self) -> float:
        """The speed limit in this direction, or the target while that runs down to a new limit."""
        limits = self.route.limits
        return max(limits.forward if self.direction > 0 else limits.reverse, self.target)

    def follow(self, state: State) -> None:
        """Move on to `state`."""
        progress = self.progress
        progress.follow(state)
        x, y, heading, curvature, offset, _ = merged_pose(
            progress.leg.table, progress.shape, tuple(self._merge), progress.s
        )
        self.pose, self.offset = (x, y, heading, curvature), offset
        self.heading_error = wrap(state.yaw - heading)
        slant = math.cos(progress.heading_error - self.heading_error)
        self.lateral_error = (progress.lateral_error - offset) * slant
        self._state, self._speed = state, self.direction * state.vx
        if abs(state.vx) > AT_REST:
            self._move_off = None

    def join(self, state: State, anchor: Pose | None = None) -> None:
        """Find the car on the path, and merge onto it from `anchor`, or from where it is.

        A merge from an anchor keeps what the controller sees continuous. Without one, a small
        error is left to the controller.
        """
        progress = self.progress
        if anchor:
            self._keep_curvature()
        progress.locate(state, first=not self.located)
        self.located, self._merge, self._move_off = True, Merge(), None
        speed = max(self.direction * state.vx, 0.0)
        self._law.take_profile(speed if anchor else 0.0)
        if anchor:
            self._merge_from(anchor, speed)
        elif self._merges:
            offset = _excess(progress.lateral_error, _SMALL_OFFSET * self.route.vehicle.wheelbase)
            if (angle := _excess(progress.heading_error, _SMALL_ANGLE)) or offset:
                self._start_merge(offset, angle, 0.0, speed, may_gain_speed=False)
        self.follow(state)

    def course_of(self, state: State) -> Pose | None:
        """The curve that the car is on, as an anchor; None while it is too slow to tell."""
        if self.direction * state.vx < _SLOW * self.route.limits.creep:
            return None
        point = state.moved(self.route.point)
        course = point.yaw + math.atan(point.vy / point.vx)
        return point.x, point.y, course, point.yaw_rate / point.vx

    def next_leg(self, state: State) -> None:
        """Turn round at a cusp."""
        self.progress.next_leg()
        self._merge, self._move_off = Merge(), None
        self._law.restart()
        self.follow(state)

    def cruise(self, speed: float, lead: float, drag: float, dt: float) -> float:
        """The signed acceleration that follows the profile, for a command that acts `lead` seconds
        after the state last followed, at signed `speed`, against the deceleration `drag`."""
        accel = self._law.accel(self.direction * speed, lead, self.pose[3], self._merge, dt)
        return self.direction * accel + drag

    def preview(self, steps: int, dt: float, min_speed: float) -> Array:
        """The path ahead, as `Situation` describes it."""
        return self._law.preview(self._merge, self._speed, steps, dt, min_speed)

    def stations(self, count: int, spacing: float) -> Array:
        """A preview whose rows are `spacing` metres apart, and whose speeds mean nothing."""
        return self.preview(count, spacing / _TOO_FAST, _TOO_FAST)

    @property
    def needs_care(self) -> bool:
        """Whether the car is at walking pace or closing on a stop, where Tracker sets the speed."""
        slow = min(self._speed, self.target) < _SLOW * self.route.limits.creep
        left = self.goal - self.progress.s
        return slow or left < _APPROACH_TIME * self._speed + self.route.vehicle.wheelbase

    @property
    def leg_done(self) -> bool:
        """Whether a stop commanded now ends this leg."""
        progress, car = self.progress, self.route.vehicle
        if self._law.schedule.size:
            return bool(self._law.clock >= self._law.schedule[0, -1])
        if not self.route.stops[progress.index]:
            return not progress.leg.closed and progress.s > progress.end + car.wheelbase
        coast = 1 / car.brake_gain + car.accel_delay - car.steer_delay
        return progress.end - progress.s <= max(self._speed * coast, _ON_THE_SPOT)

    @property
    def goal_distance(self) -> float:
        """Metres to the point at which this leg stops; 0 if it has none."""
        ahead = self.goal - self.progress.s
        return math.hypot(ahead, self.progress.lateral_error) if ahead < math.inf else 0.0

    def stays_at_end(self, tolerance: float, arrived: bool) -> bool:
        """Whether a car that had finished its leg, or had `arrived`, still has on a new plan."""
        if arrived and not (self.progress.on_last_leg and self.goal_distance <= tolerance):
            return False
        return self.leg_done or self.goal - self.progress.s <= _NOT_WORTH_MOVING * tolerance

    @property
    def planned_distance(self) -> float | None:
        """Metres that the merge means the car to be from the path; None if no merge leads it."""
        beyond = self.progress.distance - abs(self.progress.lateral_error)  # the leg's ends
        return abs(self.offset) + beyond if self._merges else None

    def steer_here(self) -> float:
        """The wheel angle with which a standing car should move off along the path.

        It holds while the car stands, or the wheels would never catch up with a restless planner.
        """
        if self._move_off is None:
            self._move_off = self._steer_here()
        return self._move_off

    def _steer_here(self) -> float:
        car, progress = self.route.vehicle, self.progress
        # The mean over a short way: one point's curvature is least sure at the end of a leg.
        start, span = (
            max(progress.s, 0.0),
            min(_MOVE_OFF_SPAN * car.wheelbase, progress.leg.length / 2),
        )
        first, last = (
            merged_pose(progress.leg.table, progress.shape, tuple(self._merge), s)[2]
            for s in (start, start + span)
        )
        curvature = self.direction * (last - first) / span
        steer, _ = steady_cornering(car, 0.0, curvature, self.route.point)
        return min(max(steer, -car.max_steer), car.max_steer)

    def _merge_from(self, anchor: Pose, speed: float) -> None:
        if self._merges:
            table, shape = self.progress.leg.table, self.progress.shape
            s, offset, angle = project(table, shape, self.progress.s, *anchor[:3])
            curvature = pose_at(table, shape, s)[3]
            stretch = max(1.0 - curvature * offset, LEAST_STRETCH)
            self._start_merge(offset, angle, (anchor[3] * stretch - curvature) * stretch, speed)

    def _start_merge(
        self, offset: float, angle: float, bend: float, speed: float, may_gain_speed: bool = True
    ) -> None:
        limits = self.route.limits
        slope = self.direction * math.tan(min(max(angle, -MAX_ANGLE), MAX_ANGLE))
        wanted = speed + _GAIN_TIME * limits.accel if may_gain_speed else _JOIN_PACE * limits.creep
        speed = max(speed, min(wanted, limits.forward if self.direction > 0 else limits.reverse))
        left = self.goal - self.progress.s
        merge = fit_merge(self.route.vehicle, limits, speed, (offset, slope, bend), left)
        cap = min(merge.max_speed, math.inf if may_gain_speed else speed)
        self._merge = merge._replace(start=self.progress.s, max_speed=cap)


def compile_guidance(route: Route, settings: Settings) -> None:
    """Call each of Guidance's kernels once, on an open route."""
    guidance = Guidance(route, settings)
    guidance.join(State(0.0, 0.0, 0.0, 0.0, 0.0), anchor=guidance.pose)
    guidance.cruise(0.0, 0.0, 0.0, 0.0)
    guidance.preview(1, 0.1, 0.0)
    compile_rounding()
    compile_continuation(route.path)


def _beside(old: Progress, new: Progress, ahead: float) -> tuple[float, float, float]:
    """The old path, `ahead` metres on: its progress, offset and angle against the new one."""
    x, y, heading, _ = pose_at(old.leg.table, old.shape, old.s + ahead)
    return project(new.leg.table, new.shape, new.s + ahead, x, y, heading)


def _excess(value: float, tolerance: float) -> float:
    return value - min(max(value, -tolerance), tolerance)
