"""Tracker: all that every controller needs, between a state and a command."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vtrack_ros.control.interface import Situation
from vtrack_ros.control.registry import controller_class, settings_for
from vtrack_ros.control.tracking import commands
from vtrack_ros.control.tracking.adaptation import Adaptation
from vtrack_ros.control.tracking.avoidance.lookout import Lookout
from vtrack_ros.control.tracking.checks import Limits, Steering, held
from vtrack_ros.control.tracking.fallback import Fallback
from vtrack_ros.control.tracking.guidance import Guidance, Pose, Replan, compile_guidance
from vtrack_ros.control.tracking.modes import Phase, StateMachine, Trigger
from vtrack_ros.control.tracking.monitor import Monitor
from vtrack_ros.control.tracking.moving_off import DeadBand, Wheels
from vtrack_ros.control.tracking.predictor import Prediction, Predictor
from vtrack_ros.control.tracking.speed_command import SpeedCommand
from vtrack_ros.control.tracking.status import UNDER_WAY, Mode, Status
from vtrack_ros.control.tracking.timeline import DelayLine, Timeline
from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import AT_REST, Command, State
from vtrack_ros.estimation.identification.identifier import compile_identifier
from vtrack_ros.estimation.screening import Screen, signed
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.route import Route
from vtrack_ros.settings import (
    OdometrySettings,
    Settings,
    TrackerSettings,
    declarations,
)
from vtrack_ros.surroundings.occupancy import OccupancyMap
from vtrack_ros.vehicle.cornering import cornering_drag
from vtrack_ros.vehicle.parameters import Vehicle

_SHIFT = 0.03  # wheelbases by which a new plan must move the merge to count as a jump
_HELD_NOTICE = 1.0  # s; a car with a slow drive takes about half of that to move off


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
        self.settings = settings_for(controller, settings)
        self.period = self.settings[TrackerSettings].period
        self.controller = controller_class(controller)(vehicle, self.settings, seed)
        self.status = Status()
        self.monitor = Monitor(vehicle, self.settings)
        self._machine = StateMachine()
        self._fallback = Fallback(self.controller)
        self._timeline = Timeline(self.period)
        self._predictor = Predictor(vehicle, self.settings[OdometrySettings].jump)
        self._screen = Screen()
        self._speed_command = SpeedCommand(vehicle)
        self._dead_band, self._wheels = DeadBand(vehicle), Wheels(vehicle)
        self._adaptation = Adaptation(vehicle)
        self._identifier = self._adaptation.identifier
        self._guidance: Guidance | None = None
        self._replaced: Guidance | None = None  # by a new plan that has yet to be joined
        self._travel = 0  # the direction in which the car last moved, unless it was seen to stop
        self._command = Command(0.0, 0.0, 0.0)
        self._manual: tuple[float, Command] | None = None
        self._anchor: Pose | None = None
        self._speed_ref = self._offset = 0.0
        self._speed_due = DelayLine()  # `_speed_ref` is for when a command reaches the drive
        self._disturbed_at = -math.inf
        _compile(vehicle, self.settings)
        self._lookout = Lookout(vehicle, self.settings, self.controller.steers_round)
        self._adaptation.configure(self.settings, self.controller)
        if self._adaptation.enabled:
            self._adopt()
        else:
            self.controller.adopt(self._adaptation.steering.vehicle, 0.0)
        self.controller.settle()
        self.set_path(path)
        if self.settings[TrackerSettings].wait_for_engage:
            self.disengage()

    @property
    def learned_vehicle(self) -> Vehicle:
        """The vehicle as it is now believed to be."""
        return self._identifier.vehicle

    def step(self, state: State, now: float | None = None) -> Command:
        """A finite command within the vehicle's limits, whatever `state` holds.

        Give `now`, on the clock of `state.t`, when the state may be old: Tracker then predicts
        from its stamp, and stops the car when no newer one comes.
        """
        started = time.perf_counter()
        timeline, predictor, machine = self._timeline, self._predictor, self._machine
        stamp = timeline.tick(state, now, self.monitor.limits.max_latency)
        jumped = stamp is not None and self._measure(state, stamp)
        if self._adaptation.enabled and self._identifier.work(timeline.dt):
            self._adopt()
        prediction = predictor.predict(timeline.clock)
        self.monitor.evidence.usable = state.usable
        if abs(prediction.state.vx) > AT_REST:
            self._travel = 1 if prediction.state.vx > 0.0 else -1
        if self._guidance and predictor.has_state:
            self._locate(self._guidance, prediction.state, jumped)
            if self._lookout.wanted:
                ours = machine.phase is not Phase.MANUAL
                self._lookout.look(self._guidance, prediction, timeline.dt, ours)
            self._watch(self._guidance)
            command = self._act(self._guidance, prediction)
            reason = machine.reason or self._fallback.failure
            if not reason and self.monitor.evidence.held_for > _HELD_NOTICE:
                reason = held(self.monitor.evidence)
        else:
            manual = machine.phase is Phase.MANUAL
            command = (self._pass_through if manual else self._brake)(prediction.state)
            reason = machine.reason or ("no state yet" if self._guidance else "no path")
        steering, ours = self._adaptation.steering, machine.phase is not Phase.MANUAL
        lock, reach = self.vehicle.max_steer / self.vehicle.steer_gain, math.inf
        if ours:
            calm_for = timeline.clock - self._disturbed_at
            reach = commands.steering_reach(steering, timeline.dt, calm_for)
        self._command = commands.limited(
            self.vehicle, command, lock, self._command.steering_angle, reach
        )
        predictor.commanded(timeline.clock, self._command)
        self._identifier.commanded(timeline.clock, self._command, ours and self._adaptation.enabled)
        elapsed = 1e3 * (time.perf_counter() - started)
        fallbacks = self._fallback.count
        speed_ref = self._speed_due(timeline.clock, steering.vehicle.accel_delay, self._speed_ref)
        detour = abs(self._lookout.offset) > _SHIFT * self.vehicle.wheelbase
        self.status = Status(machine.mode, reason, elapsed, fallbacks, speed_ref, detour)
        return self._command

    @property
    def distance_to_goal(self) -> float:
        """Metres along the path to its end: infinite on an endless loop, NaN until it is joined."""
        if not (self._guidance and self._guidance.located):
            return math.nan
        route = self._guidance.route
        if route.path.closed and route.laps is None:
            return math.inf
        return max(float(route.length - self._guidance.progress.travelled), 0.0)

    def set_path(self, path: Path | None) -> None:
        """Follow `path` from the next step on, without a jump in the steering. None means stop."""
        old = self._guidance
        if old and path is old.route.path:
            return
        route = None if path is None else self._adaptation.route(path, self.settings)
        if old and route and self._continue(old, route):
            return
        self._guidance = None if route is None else Guidance(route, self.settings)
        if path is None:  # The car stops, so the next path has no course to carry on from.
            self._anchor = self._replaced = None
        elif old and old.located:
            self._replaced = old if self._machine.mode in (*UNDER_WAY, Mode.BRAKING) else None
            driving = self.status.mode in UNDER_WAY
            self._anchor = old.pose if driving and old.course_of(self._predictor.measured) else None
        self._machine.fire(Trigger.NEW_PATH)

    def set_map(self, map: OccupancyMap | None) -> None:
        """Keep clear of this map, which is in the path's frame. None removes the map."""
        self._lookout.surroundings.set_map(map)

    def set_obstacles(self, points: ArrayLike | None) -> None:
        """Keep clear of these N x 2 points in the path's frame, in place of the last ones."""
        self._lookout.surroundings.set_points(points)

    def configure(self, changes: Mapping[str, Any]) -> None:
        """Change live settings. A change that raises InputError has changed nothing."""
        settings = self.settings.updated(changes)
        before, known = self.settings.flat(), declarations()
        for key, value in settings.flat().items():
            if value != before[key] and not known[key].live:
                raise InputError(f"'{key}' cannot change while running; set it at the start")
        route = self._guidance and self._adaptation.route(self._guidance.route.path, settings)
        self.controller.configure(settings)
        self.settings, self.monitor.limits = settings, Limits(self.vehicle, settings)
        if self._guidance and route:
            self._guidance.use(route, settings)
        self._adaptation.configure(settings, self.controller)
        self._lookout.configure(settings)

    def engage(self) -> None:
        """Take over, smoothly, from manual driving or after a stop."""
        arrived, guidance = self._machine.phase is Phase.ARRIVED, self._guidance
        if self._machine.fire(Trigger.ENGAGE):
            self._disturbed_at = self._timeline.clock
            self.monitor.release()
            self._wheels.doubt()
            self._screen.reset()
            self._replaced = None
            self._fallback.reset()
            if guidance and arrived:  # The car may have been carried to any leg.
                guidance.located = guidance.progress.leg.closed

    def disengage(self) -> None:
        """Pass on what `set_manual` is given; without that, stop."""
        self._machine.fire(Trigger.DISENGAGE, "disengaged")

    def set_manual(self, command: Command) -> None:
        """The driver's latest command. It lapses after `safety.timeout`."""
        if math.isfinite(command.steering_angle + command.speed + command.acceleration):
            self._manual = (self._timeline.clock, command)

    def stop(self, reason: str) -> None:
        """Brake to rest along the path, and stay there until `engage`. A driver keeps the car."""
        self._machine.fire(Trigger.STOP, reason)

    def _continue(self, guidance: Guidance, route: Route) -> bool:
        """Go on along a new plan from the same progress. Returns False if it is another drive."""
        machine, distance = self._machine, guidance.progress.distance
        outcome = guidance.replan(route, self._predictor.measured)
        if outcome is Replan.OTHER_DRIVE:
            return False
        self.monitor.joining(guidance.progress.distance, distance)
        if abs(guidance.offset - self._offset) > _SHIFT * self.vehicle.wheelbase:
            self._disturbed_at = self._timeline.clock
        rejoin = outcome is Replan.REJOIN
        if machine.task in (Phase.FINISHING, Phase.ARRIVED) and outcome is not Replan.CONTINUED:
            arrived = machine.task is Phase.ARRIVED
            rejoin = not guidance.stays_at_end(self.monitor.limits.goal_tolerance, arrived)
        if rejoin and machine.fire(Trigger.NEW_PATH):
            self._replaced = guidance
        return True

    def _measure(self, state: State, stamp: float) -> bool:
        """Take a new state. Returns whether its pose has jumped."""
        dt = stamp - self._predictor.measured.t if self._predictor.has_state else 0.0
        state = self._screen.take(signed(state, self.settings[OdometrySettings]), dt)
        seen = self.monitor.evidence
        seen.contradiction = self._screen.fault
        if self._screen.speed_is_wrong:  # so that the car is braked the right way, and to rest
            state = replace(state, vx=self._screen.speed)
        if dt > 0.0:
            seen.turns_as_told = state.yaw_rate * self._screen.yaw_rate >= 0.0
            motion = state if state.yaw_rate else replace(state, yaw_rate=self._screen.yaw_rate)
            self.monitor.moved(motion, self._wheels_asked(), self._speed_ref, dt)
            if self._wheels.found_turned(motion, self._predictor.measured_steer, dt):
                self._machine.fire(Trigger.WHEELS_ASKEW)
        if abs(state.vx) < AT_REST:
            self._travel = 0
        jumped = self._predictor.measure(self._identifier.corrected(state), stamp)
        self._identifier.measured(state, stamp, jumped or bool(seen.contradiction))
        return jumped

    def _adopt(self) -> None:
        """Hand what the identifier has learned to all that use the vehicle."""
        learned, guidance = self._adaptation, self._guidance
        slippery = learned.renew()
        self._predictor.adopt(learned.vehicle)
        self._speed_command.vehicle = learned.vehicle
        self.controller.adopt(learned.steering.vehicle, learned.doubt)
        if guidance:
            route = (
                learned.route(guidance.route.path, self.settings) if slippery else guidance.route
            )
            route.vehicle = learned.steering.vehicle
            guidance.use(route, self.settings)

    def _wheels_asked(self) -> float:
        return self._adaptation.steering.wheel_angle(self._command.steering_angle)

    def _locate(self, guidance: Guidance, state: State, jumped: bool) -> None:
        """Bring the guidance up to `state`, joining the path afresh where that is due."""
        machine = self._machine
        if machine.task is Phase.ARRIVED:
            return  # A car that is carried away from its goal must not drive off by itself.
        joining = machine.fire(Trigger.JOINED) or not guidance.located
        if joining or jumped:
            anchor = guidance.course_of(state) if guidance.located else self._anchor
            if guidance.located or anchor is None:
                self._fallback.reset()
            guidance.join(state, anchor)
            if anchor and abs(guidance.offset - self._offset) > _SHIFT * self.vehicle.wheelbase:
                self._disturbed_at = self._timeline.clock
            self._anchor = None
            if not guidance.leg_done:
                machine.fire(Trigger.OFF_THE_END)
        else:
            guidance.follow(state)
        self._offset = guidance.offset
        if joining:
            if old := self._replaced:
                old.follow(state)
            self.monitor.joining(guidance.progress.distance, old.progress.distance if old else None)
            self._replaced = None
            increment = guidance.steer_here() - self._wheels_asked()
            if abs(state.vx) < AT_REST and self._wheels.askew(increment):
                machine.fire(Trigger.WHEELS_ASKEW)

    def _watch(self, guidance: Guidance) -> None:
        """Show the monitor this step, and act on the fault that it finds."""
        monitor, machine, timeline = self.monitor, self._machine, self._timeline
        seen, progress = monitor.evidence, guidance.progress
        seen.silence, seen.latency = timeline.silence, timeline.refused_age
        seen.failure = self._fallback.failure if self._fallback.exhausted else ""
        if machine.task in (Phase.FINISHING, Phase.ARRIVED):  # The path has ended.
            seen.distance = seen.heading_error = 0.0
        else:
            distance = max(progress.distance - abs(self._lookout.offset), 0.0)  # less any detour
            monitor.locate(distance, guidance.planned_distance, progress.heading_error)
        if machine.phase is Phase.MANUAL:
            return
        if fault := monitor.check(timeline.dt):
            machine.fire(Trigger.STOP if monitor.lasting else Trigger.FAULT, fault)
        elif machine.phase is Phase.BRAKING:
            machine.fire(Trigger.FAULT_PASSED)

    def _act(self, guidance: Guidance, prediction: Prediction) -> Command:
        """The command of the present phase, after any transition that the drive itself makes."""
        machine, state = self._machine, prediction.state
        if guidance.leg_done:
            machine.fire(Trigger.LEG_DONE)
        if machine.phase is Phase.FINISHING:
            if max(abs(state.vx), abs(self._predictor.measured.vx)) >= AT_REST:
                return self._brake(state)
            if guidance.progress.on_last_leg:
                self._arrive(guidance)
            else:
                machine.fire(Trigger.AT_CUSP)
                guidance.next_leg(state)
                self._fallback.reset()
        match machine.phase:
            case Phase.FOLLOWING | Phase.BLOCKED:
                return self._follow(guidance, prediction)
            case Phase.ALIGNING:
                wanted = guidance.steer_here()
                if self._wheels.aligned(
                    wanted - prediction.steer, self._adaptation.steering.offset
                ):
                    machine.fire(Trigger.WHEELS_ALIGNED)
                return self._brake(state, wanted)
            case Phase.MANUAL:
                self.controller.observe(self._situation(guidance, prediction, 0.0))
                return self._pass_through(state)
            case Phase.BRAKING | Phase.STOPPED:
                return self._brake(state, self._steer_while_braking(guidance, prediction))
        return self._brake(state)

    def _steer_while_braking(self, guidance: Guidance, prediction: Prediction) -> float | None:
        how, rolling = self.monitor.steering, abs(prediction.state.vx) > AT_REST
        if how is Steering.ALONG_PATH and rolling and not guidance.leg_done:
            situation = self._situation(guidance, prediction, 0.0)
            return self._fallback.next(situation, self._timeline.clock)[0]
        # What was learned of steering that has failed is not to be trusted: command 0.
        return self._adaptation.steering.wheel_angle(0.0) if how is Steering.CENTRED else None

    def _arrive(self, guidance: Guidance) -> None:
        """The car is at rest at the end: on its goal, short of it, or where it cannot reach it."""
        seen, machine = self.monitor.evidence, self._machine
        if guidance.goal_distance <= self.monitor.limits.goal_tolerance:
            machine.fire(Trigger.AT_GOAL)
        elif guidance.leg_done:
            seen.goal_distance = guidance.goal_distance
        else:
            machine.fire(Trigger.OFF_THE_END)

    def _follow(self, guidance: Guidance, prediction: Prediction) -> Command:
        """The controller's plan, with Tracker's own speed law where the plan has none."""
        car, dt, state, speed = (
            self._adaptation.steering.vehicle,
            self._timeline.dt,
            prediction.state,
            prediction.speed,
        )
        drag = cornering_drag(car, state, prediction.steer)
        cruise = guidance.cruise(speed, car.accel_delay - car.steer_delay, drag, dt)
        direction, limits, lookout = guidance.direction, guidance.route.limits, self._lookout
        most = math.inf
        if lookout.active or self._machine.phase is Phase.BLOCKED:
            most = lookout.restrain(self._machine, direction * cruise, direction * speed)
            cruise = direction * min(direction * cruise, most)
        situation = self._situation(guidance, prediction, cruise)
        steer, accel = self._fallback.next(situation, self._timeline.clock)
        halt = guidance.target == 0.0 and abs(speed) < limits.creep and direction * cruise <= 0.05
        if steer is None or halt or lookout.halted:
            return self._brake(state, steer)
        if accel is None or guidance.needs_care:
            accel = cruise
        if most < math.inf:
            accel = cruise if lookout.binding else direction * min(direction * accel, most)
        accel = commands.feasible_accel(car, accel + self._adaptation.slope, speed)
        reachable = max(abs(self._speed_ref) + limits.accel * dt, direction * speed)
        scheduled = guidance.route.path.times is not None
        sought = min(guidance.target, lookout.top_speed)
        self._speed_ref = direction * min(sought, math.inf if scheduled else reachable)
        top = guidance.top_speed
        if self.monitor.evidence.held_for > _HELD_NOTICE:  # or it would leap when it is let go
            self._speed_command.reset()
        target = self._speed_command(accel, self._adaptation.slope, speed, dt, direction, top)
        target = self._dead_band(target, self._predictor.measured.vx, dt, direction, top)
        pedals = self.controller.pedals(accel, max(speed, 0.0)) if direction > 0 else None
        return Command(self._adaptation.steering.command(steer), target, accel, pedals=pedals)

    def _situation(self, guidance: Guidance, prediction: Prediction, cruise: float) -> Situation:
        situation = Situation(
            state=prediction.state,
            steer=prediction.steer,
            accel=prediction.accel - self._adaptation.slope,
            last_steer=self._wheels_asked(),
            last_accel=self._command.acceleration - self._adaptation.slope,
            lateral_error=guidance.lateral_error,
            heading_error=guidance.heading_error,
            direction=guidance.direction,
            dt=self._timeline.dt,
            cruise_accel=cruise,
            measured=self._predictor.measured,
            measured_steer=self._predictor.measured_steer,
            preview=guidance.preview,
            to_stop=guidance.goal - guidance.progress.s,
        )
        return self._lookout.lead(situation) if self._lookout.active else situation

    def _brake(self, state: State, steer: float | None = None) -> Command:
        """Brake with the wheels at `steer`, or else as they are."""
        self._speed_command.reset()
        self._dead_band.reset()
        self._speed_ref = 0.0
        angle = (
            self._command.steering_angle
            if steer is None
            else self._adaptation.steering.command(steer)
        )
        usable, silence = self.monitor.evidence.usable, self._timeline.silence
        blind = self._travel if silence >= self.monitor.limits.max_silence else 0
        return commands.braking(self.vehicle, state, angle, blind if usable else self._travel or 1)

    def _pass_through(self, state: State) -> Command:
        stop = self._brake(state)
        given_at, manual = self._manual or (-math.inf, stop)
        if self._timeline.clock - given_at > self.monitor.limits.timeout:
            return stop
        self._speed_ref = manual.speed
        return commands.passed_on(self.vehicle, manual, state.vx)


def _compile(vehicle: Vehicle, settings: Settings) -> None:
    """Call each of Tracker's kernels once."""
    state = State(0.0, 0.0, 0.0, 0.0, 0.0)
    predictor = Predictor(vehicle, 1.0)
    for stamp in (0.0, 0.01):
        predictor.measure(state, stamp)
    predictor.predict(0.02)
    compile_identifier(vehicle)
    compile_guidance(Route(Path(np.eye(2)), vehicle, settings), settings)
