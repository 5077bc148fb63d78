"""Leads a car along a route: its progress, the merge onto it, its speed and its stops."""

import math

import numpy as np

from vtrack_ros.control.tracking.merge import MAX_ANGLE, Merge, fit_merge
from vtrack_ros.control.tracking.preview import (
    LEAST_STRETCH,
    SLOPE_SPAN,
    cruise_accel,
    look_ahead,
    merged_pose,
)
from vtrack_ros.core.angles import wrap
from vtrack_ros.core.jit import record
from vtrack_ros.core.values import Array, State
from vtrack_ros.reference.geometry import pose_at, project
from vtrack_ros.reference.route import Progress, Route
from vtrack_ros.settings import Settings, SpeedSettings, TrackerSettings
from vtrack_ros.vehicle.cornering import steady_cornering

Pose = tuple[float, float, float, float]  # x, y, heading, curvature
_SMALL_OFFSET, _SMALL_ANGLE = 0.1, 0.1  # wheelbases, rad: errors that need no merge
_GAIN_TIME = 2.0  # s of acceleration that a merge under way allows for
_JOIN_PACE = 7.0  # times walking pace: the speed at which a slow car may join a path
_SLOW = 2.0  # times walking pace: below it, neither the course nor a controller's speed is trusted
_APPROACH_TIME = 2.0  # s before a stop, from which Tracker sets the speed itself
_APPROACH_RATIO = 2.5  # the speed loop is this much quicker than the last approach to a stop
_LAG_MARGIN = 0.5  # gain x drive lag at most, for a speed loop that does not overshoot
_TRIM_SHARE = 0.25  # of the car's acceleration, for the integral term of the speed law
_TRIM_DAMPING = 12.0  # the integral gain is gain^2 over this; 4 would be critically damped
_CATCHING_UP = 0.3  # share of the car's acceleration, above which the integral would wind up
_LEAST_CRAWL = 0.1  # m/s; many motors ignore less
_ON_THE_SPOT = 0.002  # m from the end of a leg
_MOVE_OFF_SPAN = 0.15  # wheelbases over which the curvature for moving off is taken


class Guidance:
    """A car's way along one route.

    After `follow`, the errors are those against the path as shifted by any merge. That shift is
    `offset` metres here.
    """

    def __init__(self, route: Route, settings: Settings) -> None:
        self.progress = Progress(route)
        self.located = False
        self.lateral_error = self.heading_error = self.target = self.offset = 0.0
        self.pose: Pose = (0.0, 0.0, 0.0, 0.0)
        self._speed = self._trim = self._clock = 0.0
        self._merge = Merge()
        self.use(route, settings)

    def use(self, route: Route, settings: Settings) -> None:
        """Take new speed limits for the same path."""
        self.route = self.progress.route = route
        car, limits, path = route.vehicle, route.limits, route.path
        self._merges = settings[TrackerSettings].merge
        gain = min(settings[SpeedSettings].gain, _LAG_MARGIN / max(car.accel_lag, 0.01))
        self._law = record(
            gain=gain,
            lag=max(car.accel_lag - SLOPE_SPAN / 2, 0.0),
            accel=limits.accel,
            decel=limits.decel,
            max_accel=car.max_accel,
            max_decel=car.max_decel,
            grip=car.grip,
            approach_rate=gain / _APPROACH_RATIO,
            crawl=min(max(limits.creep / 2, _LEAST_CRAWL), limits.forward),
        )
        self._gain = gain
        self._schedule = np.empty((2, 0))
        if path.times is not None:
            self._schedule = np.array([path.times - path.times[0], route.waypoint_speeds()])

    @property
    def direction(self) -> int:
        """1 forwards, -1 backwards."""
        return self.progress.leg.direction

    @property
    def goal(self) -> float:
        """The progress at which to stop; infinite if there is none."""
        stops = self.route.stops[self.progress.index] and self.route.path.times is None
        return self.progress.end if stops else math.inf

    def follow(self, state: State) -> None:
        """Move on to `state`."""
        progress = self.progress
        progress.follow(state)
        x, y, heading, curvature, offset, _ = merged_pose(
            progress.leg.table, progress.shape, self._merge, progress.s
        )
        self.pose, self.offset = (x, y, heading, curvature), offset
        self.heading_error = wrap(state.yaw - heading)
        slant = math.cos(progress.heading_error - self.heading_error)
        self.lateral_error = (progress.lateral_error - offset) * slant
        self._speed = self.direction * state.vx

    def join(self, state: State, anchor: Pose | None = None) -> None:
        """Find the car on the path, and merge onto it from `anchor`, or from where it is.

        A merge from an anchor keeps what the controller sees continuous. Without one, a small
        error is left to the controller.
        """
        progress = self.progress
        progress.locate(state, first=not self.located)
        self.located = True
        self._merge = Merge()
        if self._merges:
            speed = max(self.direction * state.vx, 0.0)
            if anchor is None:
                offset = _excess(
                    progress.lateral_error, _SMALL_OFFSET * self.route.vehicle.wheelbase
                )
                if (angle := _excess(progress.heading_error, _SMALL_ANGLE)) or offset:
                    self._start_merge(offset, angle, 0.0, speed, may_gain_speed=False)
            else:
                s, offset, angle = project(
                    progress.leg.table, progress.shape, progress.s, *anchor[:3]
                )
                curvature = pose_at(progress.leg.table, progress.shape, s)[3]
                stretch = max(1.0 - curvature * offset, LEAST_STRETCH)
                self._start_merge(offset, angle, (anchor[3] * stretch - curvature) * stretch, speed)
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
        self._merge = Merge()
        self._trim = 0.0
        self.follow(state)

    def cruise(self, speed: float, lead: float, drag: float, dt: float) -> float:
        """The signed acceleration that follows the profile, for a command that acts `lead` seconds
        after the state last followed, at signed `speed`, against the deceleration `drag`."""
        progress, direction = self.progress, self.direction
        speed *= direction
        self._clock += dt
        accel, self.target = cruise_accel(
            self.route.profiles[progress.index],
            self._schedule,
            progress.shape,
            self._law,
            self.goal,
            progress.s + speed * lead,
            self._clock + self.route.vehicle.accel_delay,
            speed,
            self.pose[3],
            self._gain,
            self._merge,
        )
        car, error = self.route.vehicle, self.target - speed
        if abs(error) * self._gain < _CATCHING_UP * car.max_accel:
            self._trim += self._gain**2 / _TRIM_DAMPING * error * dt
            self._trim -= _excess(self._trim, _TRIM_SHARE * car.max_accel)
        return direction * (accel + self._trim) + drag

    def preview(self, steps: int, dt: float, min_speed: float) -> Array:
        """The path ahead, as `Situation` describes it."""
        progress = self.progress
        return look_ahead(
            progress.leg.table,
            self.route.profiles[progress.index],
            self._schedule,
            progress.shape,
            self._law,
            self._merge,
            self.goal,
            progress.s,
            self._clock + self.route.vehicle.steer_delay,
            self._speed,
            int(steps),
            float(dt),
            float(min_speed),
        )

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
        if self._schedule.size:
            return bool(self._clock >= self._schedule[0, -1])
        if not self.route.stops[progress.index]:
            return not progress.leg.closed and progress.s > progress.end + car.wheelbase
        coast = 1 / car.brake_gain + car.accel_delay - car.steer_delay
        return progress.end - progress.s <= max(self._speed * coast, _ON_THE_SPOT)

    @property
    def goal_distance(self) -> float:
        """Metres to the point at which this leg stops; 0 if it has none."""
        ahead = self.goal - self.progress.s
        return math.hypot(ahead, self.progress.lateral_error) if ahead < math.inf else 0.0

    @property
    def planned_distance(self) -> float | None:
        """Metres that the merge means the car to be from the path; None if no merge leads it."""
        beyond = self.progress.distance - abs(self.progress.lateral_error)  # the leg's ends
        return abs(self.offset) + beyond if self._merges else None

    def steer_here(self) -> float:
        """The wheel angle with which a standing car should move off along the path."""
        car, progress = self.route.vehicle, self.progress
        # The mean over a short way: one point's curvature is least sure at the end of a leg.
        start, span = (
            max(progress.s, 0.0),
            min(_MOVE_OFF_SPAN * car.wheelbase, progress.leg.length / 2),
        )
        first, last = (
            merged_pose(progress.leg.table, progress.shape, self._merge, s)[2]
            for s in (start, start + span)
        )
        curvature = self.direction * (last - first) / span
        steer, _ = steady_cornering(car, 0.0, curvature, self.route.point)
        return min(max(steer, -car.max_steer), car.max_steer)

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


def _excess(value: float, tolerance: float) -> float:
    return value - min(max(value, -tolerance), tolerance)
