"""Looks along what is about to be driven: where to steer round, to slow down and to stop."""

import math

import numpy as np

from vtrack_ros.control.interface import Situation
from vtrack_ros.control.tracking.avoidance.course import (
    LEAST_STRETCH,
    SIGHT,
    most_accel,
    preview_of,
    sweep,
)
from vtrack_ros.control.tracking.avoidance.detour import Detour
from vtrack_ros.control.tracking.guidance import Guidance
from vtrack_ros.control.tracking.modes import StateMachine, Trigger
from vtrack_ros.control.tracking.predictor import Prediction
from vtrack_ros.control.tracking.speed_law import stable_gain
from vtrack_ros.core.jit import record
from vtrack_ros.core.values import AT_REST, GRAVITY, Array, State
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.route import Route
from vtrack_ros.settings import ObstacleSettings, Settings, SpeedSettings
from vtrack_ros.surroundings.field import Field, Surroundings
from vtrack_ros.surroundings.outline import Outline
from vtrack_ros.vehicle.parameters import Vehicle

_STATIONS_PER_LENGTH, _MAX_STATIONS = 4, 1000
_SIGHT_TIME, _SIGHT_LENGTHS = 3.0, 8.0  # s, and lengths of the car, that are looked ahead at least
_GENTLE = 0.5  # share of the planned braking; the rest is for a car that brakes less than it says
# s that a speed loop may take to brake, whatever the file says. Some brake weakly in reverse.
_COAST, _COAST_IN_REVERSE = 0.25, 1.0
_SWERVE_TIME = 0.46  # s, times the fourth root of the wheelbase in m
_SHORTEST_SWERVE, _ROOM_TO_TURN = 0.8, 1.2  # least radii: of a detour, and left free before a stop
_LOCK_SHARE = 0.85  # of the tightest curve; the rest is for feedback
_SLOW = 0.5  # times sqrt(g x wheelbase): the speed through the narrowest gap
_SETTLING_TIME, _SETTLING_LENGTHS = 0.3, 1.5  # s, wheelbases in which a controller mends an error
_NOISE_TIME = 0.08  # s over which the car's errors are averaged
_STEEPEST = 1.0  # rad against the course
_REPLAN_PERIOD = 0.095  # s for which a detour stands, unless something is in its way
_LINGER = 0.2  # s for which an obstacle still counts once it is gone, as a scan may have missed it
_RESTART = 0.5  # share of the stand-off that must come free before a waiting car moves up
_FAR = 2.0  # times the speed sought: a stop that allows this much no longer blocks the car


class Lookout:
    """Tracker's watch on its `surroundings`. While there are none it is not `active`, and idle.

    After `look`, `offset` is how far the detour leads to the left of the path beside the car.
    After `restrain`, `binding` says whether that holds the car back, `top_speed` to which speed,
    and `halted` whether it must now brake to rest.
    """

    def __init__(self, vehicle: Vehicle, settings: Settings, steers_round: bool) -> None:
        self.surroundings = Surroundings()
        self._vehicle, self._may_steer = vehicle, steers_round
        self._detour, self._spacing = Detour(), vehicle.length / _STATIONS_PER_LENGTH
        self._route: Route | None = None
        self._believed = vehicle
        self.configure(settings)
        self._compile(settings)

    def configure(self, settings: Settings) -> None:
        """Take new settings."""
        car, given = self._vehicle, settings[ObstacleSettings]
        self._outline = outline = Outline.of(car, settings)
        self._steers = self._may_steer and outline.max_detour > 0.0
        self._gain, self._route = settings[SpeedSettings].gain, None
        to_turn = _ROOM_TO_TURN * car.min_radius("rear_axle") * self._steers
        self._stand_off = given.stop_distance or max(car.wheelbase + 0.2, to_turn)

    def reset(self) -> None:
        """Forget the detour and the stop."""
        self._detour.reset()
        self.active = self.halted = self.binding = self._blocked = False
        self.offset = self._error = self._slope = self._seen_ago = 0.0
        self.top_speed = self._free = math.inf

    @property
    def wanted(self) -> bool:
        """Whether there is anything to look at, or anything left of what there was."""
        return self.active or bool(self.surroundings)

    def look(self, guidance: Guidance, prediction: Prediction, dt: float, ours: bool) -> None:
        """Bring the course up to date. Unless the car is `ours` to steer, it has no detour."""
        detour = self._detour
        if not (self.surroundings or detour.under_way or self._free < math.inf):
            return self.reset()
        car, steers = self._tuned(guidance), self._steers and ours
        vx, error = prediction.state.vx, guidance.lateral_error
        speed, direction = max(guidance.direction * vx, 0.0), guidance.direction
        sideslip = self._slip_arm - self._slip_per_accel * vx * abs(vx)
        car["direction"], car["speed"], car["sideslip"] = direction, speed, sideslip
        coast = _COAST if direction > 0 else _COAST_IN_REVERSE
        car["coast"] = max(1 / self._believed.brake_gain, coast)
        car["to_stop"] = guidance.goal - guidance.progress.s
        path, field = self._ahead(guidance, speed)
        curving, curvature = math.tan(prediction.steer) / self._vehicle.wheelbase, guidance.pose[3]
        angle = guidance.heading_error + math.atan(curving * sideslip)
        slope = direction * math.tan(min(max(angle, -_STEEPEST), _STEEPEST))

        if not ours:
            detour.reset()
        kept = detour.carry_over(path, car, dt)
        # A waiting car has to get past from where it stands, not from where it was meant to.
        waiting = self._blocked and speed < AT_REST
        if steers and (waiting or not kept) and abs(error) < self._outline.max_detour:
            stretch = max(1.0 - curvature * error, LEAST_STRETCH)
            bend = (curving * stretch - curvature) * stretch
            detour.start_at(error, slope * stretch, bend, self._spacing)
        before, self.offset, after = detour.offsets[:3].tolist()
        stretch = max(1.0 - curvature * self.offset, LEAST_STRETCH)
        own_slope = (after - before) / (2 * self._spacing * stretch)
        self._turned = direction * math.atan(own_slope)
        self._note_errors(error - self.offset, slope - own_slope, speed, dt)

        if (steers or detour.under_way) and detour.age >= _REPLAN_PERIOD:
            detour.plan(field, path, car)
        self._course, free = sweep(field, path, detour.offsets, car.base)
        if steers and free < math.inf and detour.age:
            detour.plan(field, path, car)
            self._course, free = sweep(field, path, detour.offsets, car.base)
        self._note_stop(free, speed * dt, dt)
        self.active = True

    def restrain(self, machine: StateMachine, cruise: float, speed: float) -> float:
        """The most acceleration along the way for a car at `speed`, which would take `cruise`.

        It also tells the `machine` whether the car is blocked.
        """
        most = math.inf
        if self.active:
            car, stop, speed = self._car, self._free - self._stand_off, max(speed, 0.0)
            for_limits, for_stop = most_accel(self._course, stop, 0.0, speed, car.base)
            waits = (self.halted or speed < 2 * car["creep"]) and stop < _RESTART * self._stand_off
            self.halted = waits or for_stop < -car["max_decel"]
            near = 2 * car["decel"] * stop < (_FAR * self._fastest) ** 2
            self._blocked = self.halted or for_stop < min(cruise, 0.0) or (self._blocked and near)
            most = max(min(for_limits, for_stop), -float(car["max_decel"]))
            self.binding = most < cruise
            self.top_speed = max(speed + most / car["gain"], 0.0)
        if self._blocked:
            x, y = self._at.round(1) + 0.0  # never -0.0
            way = "no way past an obstacle" if self._steers else "an obstacle is in the way"
            machine.fire(Trigger.OBSTACLE, f"{way}, near x = {x:.1f}, y = {y:.1f}")
        else:
            machine.fire(Trigger.WAY_CLEAR)
        return most

    def lead(self, situation: Situation) -> Situation:
        """For a controller that steers round: the situation against the course, not the path."""
        if self._may_steer:
            situation.preview = self._preview
            situation.lateral_error -= self.offset
            situation.heading_error -= self._turned
        return situation

    def _preview(self, steps: int, dt: float, min_speed: float) -> Array:
        stop, sizes = self._free - self._stand_off, (int(steps), float(dt), float(min_speed))
        return preview_of(self._course, stop, self._car["speed"], *sizes, self._car.base)

    def _ahead(self, guidance: Guidance, speed: float) -> tuple[Array, Field]:
        """The path's stations as far as matters at this speed, and the field about them."""
        car, outline = self._car, self._outline
        self._fastest = fastest = max(speed, guidance.target)
        stopping = fastest * (car["lag"] + max(car["coast"], 1 / car["gain"])) + fastest**2 / (
            2 * car["decel"]
        )
        sight = max(_SIGHT_TIME * fastest, _SIGHT_LENGTHS * self._vehicle.length, stopping)
        count = min(int((sight + self._stand_off) / self._spacing) + 2, _MAX_STATIONS)
        path = guidance.stations(count, self._spacing)
        aside = math.hypot(outline.half_length + abs(outline.centre), outline.half_width)
        aside += SIGHT * outline.clearance + outline.max_detour * self._may_steer
        aside += abs(guidance.lateral_error) + speed * _SETTLING_TIME
        return path, self.surroundings.field(path, aside, outline.half_length)

    def _note_errors(self, error: float, slope: float, speed: float, dt: float) -> None:
        car, share = self._car, dt / (dt + _NOISE_TIME) if self.active else 1.0
        car["error"] = self._error = self._error + share * (error - self._error)
        car["error_slope"] = self._slope = self._slope + share * (slope - self._slope)
        length = _SETTLING_LENGTHS * self._vehicle.wheelbase
        car["settling"] = max(length, _SETTLING_TIME * speed, abs(self._error))

    def _note_stop(self, free: float, driven: float, dt: float) -> None:
        remembered = max(self._free - driven, 0.0)
        self._seen_ago = self._seen_ago + dt if free > remembered + self._stand_off else 0.0
        self._free = remembered if 0.0 < self._seen_ago <= _LINGER else free
        if free < math.inf:
            nose = int((free + self._outline.half_length) / self._spacing)
            self._at = self._course[min(nose, len(self._course) - 1), :2]

    def _tuned(self, guidance: Guidance) -> np.void:
        """The record that the kernels read, for the route's vehicle and limits."""
        route = guidance.route
        if route is self._route and route.vehicle is self._believed:
            return self._car
        self._route, self._believed = route, route.vehicle
        car, limits = route.vehicle, route.limits
        self._slip_arm = car.lr + route.point
        self._slip_per_accel = car.mass * car.lf / (car.wheelbase * car.cornering_stiffness_rear)
        self._car: np.void = record(
            **self._outline._asdict(),
            spacing=self._spacing,
            wheelbase=car.wheelbase,
            lock=_LOCK_SHARE / route.least_radius,
            max_steer_rate=car.max_steer_rate,
            swerve_time=_SWERVE_TIME * car.wheelbase**0.25,
            shortest_swerve=_SHORTEST_SWERVE * route.least_radius,
            lateral=limits.lateral,
            accel=limits.accel,
            decel=_GENTLE * min(limits.decel, car.grip),
            max_decel=min(car.max_decel, 0.9 * car.grip),
            creep=limits.creep,
            slow=_SLOW * math.sqrt(GRAVITY * car.wheelbase),
            gain=stable_gain(self._gain, car),
            lag=max(car.accel_delay - car.steer_delay, 0.0) + car.accel_lag,
            # Of each step. `sideslip` is per curvature, and the errors are against the course.
            **dict.fromkeys(("direction", "speed", "to_stop", "sideslip", "coast"), 0.0),
            **dict.fromkeys(("error", "error_slope", "settling"), 0.0),
        )
        return self._car

    def _compile(self, settings: Settings) -> None:
        state, steers = State(0.0, 0.0, 0.0, 0.0, 0.0), self._steers
        guidance = Guidance(Route(Path(np.eye(2)), self._vehicle, settings), settings)
        self.reset()
        self.surroundings.set_points([(1e3, 1e3)])
        self._steers = self._may_steer  # A live setting may call for it later.
        for _ in range(2):
            self.look(guidance, Prediction(state, 0.0, 0.0, 0.0), 0.0, True)
            self._detour.under_way = self._may_steer
        self.restrain(StateMachine(), 0.0, 0.0)
        if self._may_steer:
            self._preview(1, 0.1, 0.0)
        self.surroundings.set_points(None)
        self._steers = steers
        self.reset()
