"""Tracker: all that every controller needs, between a state and a command."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from vtrack_ros.control.interface import Situation
from vtrack_ros.control.registry import controller_class, make_settings
from vtrack_ros.control.tracking.fallback import Planner
from vtrack_ros.control.tracking.guidance import Guidance, Pose
from vtrack_ros.control.tracking.monitor import Supervisor
from vtrack_ros.control.tracking.predictor import Predictor
from vtrack_ros.control.tracking.speed_command import SpeedCommand
from vtrack_ros.control.tracking.status import Mode, Status
from vtrack_ros.control.tracking.timeline import Timeline
from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Command, State
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.route import Route
from vtrack_ros.settings import OdometrySettings, Settings, TrackerSettings, declarations
from vtrack_ros.vehicle.cornering import cornering_drag
from vtrack_ros.vehicle.parameters import Vehicle

_AT_REST = 0.05  # m/s
_EASE_IN = 0.25  # s over which the steering regains its full rate after a hand-over or a jump
_Prediction = tuple[State, float, float, float]


class Tracker:
    """Drives `vehicle` along `path` with the named controller. Call `step` every `period`."""

    def __init__(
        self,
        controller: str,
        vehicle: Vehicle,
        path: Path | None,
        settings: Mapping[str, Any] | Settings | None = None,
        seed: int = 0,
    ) -> None:
        self.vehicle = vehicle
        self.settings = make_settings(settings)
        self.period = self.settings[TrackerSettings].period
        self.controller = controller_class(controller)(vehicle, self.settings, seed)
        self.status = Status()
        self.engaged = not self.settings[TrackerSettings].wait_for_engage
        self._planner = Planner(self.controller)
        self._timeline = Timeline(self.period)
        self._predictor = Predictor(vehicle, self.settings[OdometrySettings].jump)
        self._supervisor = Supervisor(vehicle, self.settings)
        self._speed_command = SpeedCommand(vehicle)
        self._guidance: Guidance | None = None
        self._command = Command(0.0, 0.0, 0.0)
        self._measured = State(0.0, 0.0, 0.0, 0.0, 0.0)
        self._manual: tuple[float, Command] | None = None
        self._anchor: Pose | None = None
        self._speed_ref = self._offset = 0.0
        self._disturbed_at = -math.inf
        self._rejoin = self._aligning = self._finishing = False
        _compile(vehicle, self.settings)
        self.set_path(path)

    def step(self, state: State, now: float | None = None) -> Command:
        """A finite command within the vehicle's limits, whatever `state` holds.

        Give `now`, on the clock of `state.t`, when the state may be old: Tracker then predicts
        from its stamp, and stops the car when no newer one comes.
        """
        started = time.perf_counter()
        timeline, predictor, supervisor = self._timeline, self._predictor, self._supervisor
        stamp = timeline.tick(state, now, supervisor.limits.max_latency)
        jumped = False
        if stamp is not None:
            learn = self.settings[TrackerSettings].remove_steer_offset
            learn &= not self.controller.learns_steer_offset
            jumped = predictor.measure(state, stamp, learn_offset=learn)
            self._measured = predictor.measured
        fault = "" if state.usable else "the state is not finite, or out of all range"
        prediction = predictor.predict(timeline.clock)
        silent = timeline.silence + self.period / 2 >= supervisor.limits.timeout
        if silent and predictor.has_state and self.engaged and self._guidance:
            supervisor.latch(fault or f"odometry is stale: {timeline.staleness}")
        mode, reason, command = self._decide(prediction, fault, jumped)
        self._command = command = self._limited(command, smooth=mode is not Mode.MANUAL)
        predictor.commanded(timeline.clock, command)
        elapsed = 1e3 * (time.perf_counter() - started)
        self.status = Status(mode, reason, elapsed, self._planner.fallbacks, self._speed_ref)
        return command

    def set_path(self, path: Path | None) -> None:
        """Follow `path` from the next step on, without a jump in the steering. None means stop."""
        old = self._guidance
        if old and path is old.route.path:
            return
        self._guidance = None
        if path is not None:
            self._guidance = Guidance(Route(path, self.vehicle, self.settings), self.settings)
        if old and old.located:
            under_way = self.status.mode is Mode.DRIVING and old.course_of(self._measured)
            self._anchor = old.pose if under_way else None
        if path is None:  # The car stops, so the next path has no course to carry on from.
            self._anchor = None
        self._finishing = False

    def configure(self, changes: Mapping[str, Any]) -> None:
        """Change live settings. A change that raises InputError has changed nothing."""
        settings = self.settings.updated(changes)
        before, known = self.settings.flat(), declarations()
        for key, value in settings.flat().items():
            if value != before[key] and not known[key].live:
                raise InputError(f"'{key}' cannot change while running; set it at the start")
        route = self._guidance and Route(self._guidance.route.path, self.vehicle, settings)
        self.controller.configure(settings)
        self.settings = settings
        self._supervisor.configure(settings)
        if self._guidance and route:
            self._guidance.use(route, settings)

    def engage(self) -> None:
        """Take over, smoothly, from manual driving or after a stop."""
        if not self.engaged or self._supervisor.latched or self.status.mode is Mode.ARRIVED:
            self.engaged = self._rejoin = True
            self._disturbed_at = self._timeline.clock
            self._supervisor.release()

    def disengage(self) -> None:
        """Pass on what `set_manual` is given; without that, stop."""
        self.engaged = False

    def set_manual(self, command: Command) -> None:
        """The driver's latest command. It lapses after `safety.timeout`."""
        if math.isfinite(command.steering_angle + command.speed + command.acceleration):
            self._manual = (self._timeline.clock, command)

    def stop(self, reason: str) -> None:
        """Brake to rest along the path, and stay there until `engage`."""
        self.engaged = True
        self._supervisor.latch(reason)

    def _decide(
        self, prediction: _Prediction, fault: str, jumped: bool
    ) -> tuple[Mode, str, Command]:
        state, guidance, supervisor = prediction[0], self._guidance, self._supervisor
        if not self._predictor.has_state:
            guidance = None
        off_path = self._track(guidance, state, jumped) if guidance else ""
        if not self.engaged:
            if guidance:
                self.controller.observe(self._situation(guidance, prediction, 0.0))
            return Mode.MANUAL, "disengaged", self._pass_through(state)
        if not guidance:
            reason = "no path" if self._guidance is None else fault or "no state yet"
            mode = Mode.STOPPED if supervisor.latched else Mode.WAITING
            return mode, supervisor.latched or reason, self._brake(state, blind=bool(fault))
        supervisor.watch(fault or off_path, self._timeline.dt)
        if reason := supervisor.latched or fault or off_path:
            steer = None
            if not off_path and abs(state.vx) > _AT_REST and not self._finishing:
                situation = self._situation(guidance, prediction, 0.0)
                steer, _ = self._planner.next(situation, self._timeline.clock)
            mode = Mode.STOPPED if supervisor.latched else Mode.BRAKING
            return mode, reason, self._brake(state, steer, blind=bool(fault))
        return self._drive(guidance, prediction)

    def _track(self, guidance: Guidance, state: State, jumped: bool) -> str:
        """Bring the guidance up to `state`. Returns why the path cannot be followed, if so."""
        progress, supervisor = guidance.progress, self._supervisor
        joining = self._rejoin or not guidance.located
        if self.status.mode is Mode.ARRIVED and not joining:
            return ""  # A car that is carried away from its goal must not drive off by itself.
        if joining or jumped:
            anchor = self._anchor
            if guidance.located:
                anchor = guidance.course_of(state)
            if anchor is not self._anchor or anchor is None:
                self._planner.reset()
            if self._rejoin and self.status.mode is Mode.ARRIVED:
                guidance.located = guidance.progress.leg.closed  # any leg may now be the right one
            guidance.join(state, anchor)
            if anchor and abs(guidance.offset - self._offset) > 0.03 * self.vehicle.wheelbase:
                self._disturbed_at = self._timeline.clock
            self._anchor, self._rejoin = None, False
            self._finishing &= guidance.leg_done
            if joining:
                supervisor.joining(progress.distance)
                turn = abs(guidance.steer_here() - self._command.steering_angle)
                self._aligning = abs(state.vx) < _AT_REST and turn > 0.5 * self.vehicle.max_steer
        else:
            guidance.follow(state)
        self._offset = guidance.offset
        if self._finishing:
            return ""
        return supervisor.off_path(progress.distance, abs(guidance.offset), progress.heading_error)

    def _drive(self, guidance: Guidance, prediction: _Prediction) -> tuple[Mode, str, Command]:
        state, wheels, _, speed = prediction
        car, dt = self.vehicle, self._timeline.dt
        self._finishing |= guidance.leg_done
        if self._finishing:
            at_rest = max(abs(state.vx), abs(self._measured.vx)) < _AT_REST
            if not at_rest or guidance.progress.on_last_leg:
                arrived = at_rest or self.status.mode is Mode.ARRIVED
                return Mode.ARRIVED if arrived else Mode.DRIVING, "", self._brake(state)
            guidance.next_leg(state)
            self._planner.reset()
            self._finishing, self._aligning = False, True
        if self._aligning:  # turn the wheels before moving off
            wanted = guidance.steer_here()
            close_enough = 0.03 * car.max_steer + abs(self._predictor.offset)
            self._aligning = abs(wanted - wheels) > close_enough
            return Mode.DRIVING, "", self._brake(state, wanted)

        drag = cornering_drag(car, state, wheels)
        cruise = guidance.cruise(speed, car.accel_delay - car.steer_delay, drag, dt)
        situation = self._situation(guidance, prediction, cruise)
        steer, accel = self._planner.next(situation, self._timeline.clock)
        if steer is None:
            self._supervisor.latch(f"solves keep failing: {self._planner.failure}")
            return Mode.STOPPED, self._supervisor.latched, self._brake(state)
        direction, limits = guidance.direction, guidance.route.limits
        if guidance.target == 0.0 and abs(speed) < limits.creep and direction * cruise <= 0.05:
            return Mode.DRIVING, "", self._brake(state, steer)
        if accel is None or guidance.needs_care:
            accel = cruise
        accel = self._within_limits(accel, speed)
        reachable = max(abs(self._speed_ref) + limits.accel * dt, direction * speed)
        scheduled = guidance.route.path.times is not None
        self._speed_ref = direction * min(guidance.target, math.inf if scheduled else reachable)
        top = limits.forward if direction > 0 else limits.reverse
        target = self._speed_command(accel, speed, dt, direction, top)
        pedals = self.controller.pedals(accel, max(speed, 0.0)) if direction > 0 else None
        command = Command(steer - self._predictor.offset, target, accel, pedals=pedals)
        return Mode.DRIVING, self._planner.failure, command

    def _situation(self, guidance: Guidance, prediction: _Prediction, cruise: float) -> Situation:
        state, steer, drive, _ = prediction
        return Situation(
            state=state,
            steer=steer,
            accel=drive,
            last_steer=self._command.steering_angle + self._predictor.offset,
            last_accel=self._command.acceleration,
            lateral_error=guidance.lateral_error,
            heading_error=guidance.heading_error,
            direction=guidance.direction,
            dt=self._timeline.dt,
            cruise_accel=cruise,
            measured=self._measured,
            measured_steer=self._predictor.measured_steer,
            preview=guidance.preview,
            to_stop=guidance.goal - guidance.progress.s,
        )

    def _brake(self, state: State, steer: float | None = None, *, blind: bool = False) -> Command:
        """Speed 0, reached as fast as the grip left over from cornering allows."""
        car = self.vehicle
        spare = math.sqrt(max(0.8 * car.grip**2 - (state.vx * state.yaw_rate) ** 2, 0.0))
        decel = min(car.max_decel, max(spare, 0.3 * car.grip))
        if not blind:
            decel = min(decel, 2 * car.brake_gain * abs(state.vx))
        self._speed_command.reset()
        self._speed_ref = 0.0
        angle = self._command.steering_angle if steer is None else steer - self._predictor.offset
        backwards = state.vx < (-_AT_REST if blind else 0.0)
        return Command(angle, 0.0, decel if backwards else -decel)

    def _pass_through(self, state: State) -> Command:
        stop = self._brake(state)
        if self._manual is None:
            return stop
        given_at, command = self._manual
        if self._timeline.clock - given_at > self._supervisor.limits.timeout:
            return stop
        self._speed_ref = command.speed
        accel = math.copysign(command.acceleration, command.speed - state.vx)
        rate = abs(command.steering_rate) if math.isfinite(command.steering_rate) else 0.0
        return Command(
            command.steering_angle, command.speed, self._within_limits(accel, state.vx), rate
        )

    def _within_limits(self, accel: float, vx: float) -> float:
        car = self.vehicle
        # Slowing a car that rolls backwards is positive; max_accel bounds all that is positive.
        return min(max(accel, -car.max_decel if vx >= 0 else -car.max_accel), car.max_accel)

    def _limited(self, command: Command, *, smooth: bool) -> Command:
        car, last = self.vehicle, self._command.steering_angle
        steer, speed, accel = command.steering_angle, command.speed, command.acceleration
        if not math.isfinite(steer + speed + accel):
            return Command(last, 0.0, -car.max_decel)
        if smooth:
            eased = min(0.1 + (self._timeline.clock - self._disturbed_at) / _EASE_IN, 1.0)
            reach = eased * car.max_steer_rate * self._timeline.dt
            steer = min(max(steer, last - reach), last + reach)
        return Command(
            float(min(max(steer, -car.max_steer), car.max_steer)),
            float(min(max(speed, -car.max_speed), car.max_speed)),
            float(min(max(accel, -car.max_decel), car.max_accel)),
            command.steering_rate,
            command.pedals,
        )


def _compile(vehicle: Vehicle, settings: Settings) -> None:
    """Call each of Tracker's kernels once."""
    state = State(0.0, 0.0, 0.0, 0.0, 0.0)
    predictor = Predictor(vehicle, 1.0)
    for stamp in (0.0, 0.01):
        predictor.measure(state, stamp, learn_offset=False)
    predictor.predict(0.02)
    guidance = Guidance(Route(Path(np.eye(2)), vehicle, settings), settings)
    guidance.join(state)
    guidance.progress.pose()
    guidance.cruise(0.0, 0.0, 0.0, 0.0)
    guidance.preview(1, 0.1, 0.0)
