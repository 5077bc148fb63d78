"""The controller node: Tracker between `odom_filtered` and `drive`, for every controller."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from ackermann_msgs.msg import AckermannDriveStamped
from std_msgs.msg import Float64, String
from std_srvs.srv import SetBool, Trigger

from vtrack_ros.analysis.drive_step import DriveStep
from vtrack_ros.control.tracking.commands import braking
from vtrack_ros.control.tracking.status import UNDER_WAY, Mode, Status
from vtrack_ros.control.tracking.step_report import StepReport, changes_of
from vtrack_ros.control.tracking.tracker import Tracker
from vtrack_ros.core.values import AT_REST, Command, Estimate, seconds
from vtrack_ros.estimation.screening import DISAGREE
from vtrack_ros.io import topics
from vtrack_ros.io.bags import cdr
from vtrack_ros.io.bags.cdr_motion import read_odometry
from vtrack_ros.io.bags.message_fields import command_of, frame_of
from vtrack_ros.nodes.nav2.error_codes import may_retry
from vtrack_ros.nodes.process.signals import LONGEST_STOP
from vtrack_ros.nodes.timing.odometry_clock import OdometryClock, Source
from vtrack_ros.nodes.timing.real_time import NO_STATE, RealTime
from vtrack_ros.nodes.transport import messages
from vtrack_ros.nodes.transport.commands import CommandSender
from vtrack_ros.nodes.transport.graph_node import IDLE, GraphNode
from vtrack_ros.nodes.transport.markers import Markers
from vtrack_ros.nodes.transport.parameters import accept_changes, declare_scenario
from vtrack_ros.nodes.transport.path_builder import Built, PathBuilder
from vtrack_ros.nodes.transport.reporter import MISSED_DEADLINES, SHUTTING_DOWN, Reporter
from vtrack_ros.nodes.transport.surroundings import SurroundingsListener
from vtrack_ros.scenario.start import Driver
from vtrack_ros.scenario.verdict import Verdict
from vtrack_ros.settings import OdometrySettings, PathSettings, SafetySettings, TopicSettings

_PREDICTION_PERIOD = 100_000_000  # ns
_HOLD = 0.5  # s at the goal before the node ends
_LAST_WORDS = 0.15  # s for which speed 0 is repeated, even to a car at rest
_HAND_OVER = 0.5  # s of zero twists after a goal, before Nav2's behaviours get that topic
_IDLE_MODES = (Mode.WAITING, Mode.ARRIVED, Mode.STOPPED)


class ControllerNode(GraphNode):
    """In lockstep, answers each step of the plant. Otherwise RealTime says when to step."""

    def __init__(self, controller: str | None = None) -> None:
        super().__init__(topics.CONTROLLER)
        self._ends = self.option("end_on_arrival", False, "End at the goal, unless plans come.")
        scenario = declare_scenario(self, controller, live=True)
        vehicle, settings = scenario.vehicle, scenario.settings
        self._tracker = tracker = Tracker(
            scenario.controller, vehicle, None, settings, scenario.seed
        )
        odometry = settings[OdometrySettings]
        self._base = vehicle.position_of(odometry.point)
        self._frame = frame_of(settings[PathSettings].frame)
        self._driver = Driver(scenario) if self.simulated else None
        choice = "shared" if self.simulated else odometry.clock
        self._live = RealTime(tracker, OdometryClock(choice, settings[SafetySettings].max_latency))
        self._paths = PathBuilder(settings[PathSettings])
        self._built: Built | None = None
        self._planned = self._has_driven = self._turn_is_due = False
        self._state, self._command = NO_STATE, Command(0.0, 0.0, 0.0)
        self._turn = self._stamp = self._predicted_at = 0  # ns
        self._moving_at, self._busy_at = math.inf, -math.inf
        self._serves_goals = False
        if settings[TopicSettings].plans == topics.FOLLOW_PATH:
            self._expect_goals()

        self._sender = CommandSender(self, scenario)
        self._reporter = Reporter(self, tracker.period)
        self._prediction = self.publisher(topics.PREDICTED_PATH)
        self._markers = Markers(self, vehicle, self._frame)
        self._verdict = None if self.simulated else self.publisher(topics.VERDICT)
        self._surroundings = SurroundingsListener(self, scenario, tracker, self._step_if_complete)
        self.subscribe(topics.TRAJECTORY, self._paths.submit, raw=True)
        self.subscribe(topics.ODOM_FILTERED, self._on_estimate, depth=1, raw=True)
        self.subscribe(topics.NO_ESTIMATE, self._on_no_estimate, depth=1)
        self.subscribe(topics.MANUAL_DRIVE, self._on_manual, depth=1)
        if not self.lockstep:
            self.subscribe(topics.CLOCK.from_outside(), self._on_clock, depth=1, raw=True)
        self.create_service(SetBool, topics.ENGAGE, self._on_engage)
        self.create_service(Trigger, topics.RETRY, self._on_retry)
        self._max_command_gap = self.publisher(topics.MAX_COMMAND_GAP)
        self._tell_watchdog()
        accept_changes(self, self._configure)

    def prepared(self) -> bool:
        self._take_path()
        has_path = self._built is not None or topics.REFERENCE not in self.peers
        return not self._sender.blocked and has_path

    def tick(self) -> float:
        if self.lockstep:
            self._sender.send_held()  # The plant is waiting for it.
        if self.lockstep or (self.simulated and self._live.state is NO_STATE):
            return IDLE
        if self._live.wait <= 0.0:
            self._step_in_real_time()
        return self._live.wait

    def close(self) -> None:
        """Brake an outside car to rest along its path. Whatever fails, speed 0 comes last."""
        if self._verdict is None or self.lockstep:
            return
        try:
            if not self.exit_status:
                self._live.step()  # finds a stall that has only just ended
                name = self.get_fully_qualified_name()
                self._verdict.publish(messages.verdict_message(self._stamp, name, self._judge()))
                self._brake_to_rest()
        finally:
            decel = self._tracker.vehicle.max_decel
            self._sender.send(self._stamp, Command(self._command.steering_angle, 0.0, decel))
            self._sender.flush()

    def _configure(self, changes: Mapping[str, Any]) -> None:
        self._tracker.configure(changes)
        self._tell_watchdog()

    def _tell_watchdog(self) -> None:
        self._max_command_gap.publish(Float64(data=self._tracker.monitor.limits.max_command_gap))

    def _on_estimate(self, data: bytes) -> None:
        message = read_odometry(data, Estimate)
        state, live = message.odometry.base.moved(-self._base), self._live
        self._tracker.monitor.evidence.estimator_fault = ""
        self._surroundings.locate(state, message.child_frame)
        if self.lockstep:
            self._state = state
            self._step_in_turn()
        elif frame_of(message.frame) not in ("", self._frame):
            live.trouble = f"the estimate is in '{message.frame}', not '{self._frame}'"
        elif not state.usable:
            live.trouble = "the estimate is not finite"
        elif not (self.ready or self.simulated):  # or the recording would miss the start
            live.trouble = "the other nodes are starting"
        elif live.state is NO_STATE and self._surroundings.lacking:
            live.trouble = self._surroundings.lacking
        else:
            source = live.clock.source
            if live.take(state):
                self._step_in_real_time()
            if live.clock.source is Source.OWN and source is not Source.OWN and not self.simulated:
                self.get_logger().warning(
                    f"the odometry's stamps are {state.t - time.time():+.2f} s from this "
                    "computer's clock. Following their own clock, on which latency does not show"
                )

    def _on_no_estimate(self, message: String) -> None:
        if message.data.startswith(DISAGREE):
            self._tracker.monitor.evidence.estimator_fault = message.data
        if self.lockstep:
            self._step_in_turn()
        else:
            self._live.trouble = message.data

    def _on_clock(self, data: bytes) -> None:
        self._live.clock.simulated.note(seconds(cdr.time_in(data)), time.monotonic())

    def _on_manual(self, message: AckermannDriveStamped) -> None:
        self._tracker.set_manual(command_of(message))

    def _on_engage(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        if not request.data:
            self._tracker.disengage()
            self._live.fault = ""  # so that no new goal takes the car from the driver
            response.success, response.message = True, "disengaged"
        elif self.closing:
            response.message = SHUTTING_DOWN
        elif self._live.stale:
            response.message = f"odometry is stale: none for {self._live.silence:.1f} s"
        else:
            self._live.engage()
            response.success, response.message = True, "engaged"
        return response

    def _on_retry(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """A new goal is about to come. It ends some stops, but the path that led to them goes."""
        self._expect_goals()
        if may_retry(self._live.fault) and not self.closing:
            self._tracker.set_path(None)
            self._live.has_path, response.success = False, True
            self._live.engage()
        return response

    def _expect_goals(self) -> None:
        self._serves_goals, self._live.no_path = True, "no path; send a goal to `follow_path`"

    def _take_path(self) -> None:
        if (built := self._paths.collect(wait=self.lockstep)) is None:
            return
        self._planned |= built.planned or self._built is not None or built.path is None
        self._built, self._live.has_path = built, built.path is not None
        self._tracker.set_path(built.path)
        if built.error:
            self.get_logger().error(f"stopping, because the trajectory is unusable: {built.error}")

    def _step_in_turn(self) -> None:
        self._turn_is_due = True
        self._step_if_complete()

    def _step_if_complete(self) -> None:
        if not (self._turn_is_due and self._surroundings.turn_is_complete):
            return
        self._turn_is_due = False
        tracker, stamp = self._tracker, self._turn
        self._turn += round(1e9 * tracker.period)
        self._take_path()
        self._surroundings.take_turn(self._state, seconds(stamp))
        if self._driver:
            self._driver.act(tracker, seconds(stamp))
        self._send(stamp, tracker.step(self._state, seconds(stamp)))
        self._report(tracker.status, {}, {})

    def _step_in_real_time(self) -> None:
        live = self._live
        if self._paths.stop_pending:
            self._take_path()
        if self._driver:
            self._driver.act(self._tracker, live.elapsed)
        self._surroundings.refresh()
        now, command = live.step()
        if self.closing and live.status.mode is Mode.MANUAL:
            # A driver's commands end with this node, so we brake, and they steer until then.
            command = self._braking(command.steering_angle)
        if self.closing or not self._serves_goals or live.status.mode not in _IDLE_MODES:
            self._busy_at = time.monotonic()
        self._sender.yielding = time.monotonic() - self._busy_at > _HAND_OVER
        self._send(round(1e9 * now), command)
        more = {}
        if live.state is not NO_STATE:
            state = replace(NO_STATE if live.stale else live.state, t=live.elapsed)
            path = self._built.fingerprint if self._built else 0
            angle, left = self._command.steering_angle, self._tracker.distance_to_goal
            more = DriveStep(state, angle, path, left, live.fault).to_values()
        self._report(live.status, {MISSED_DEADLINES: live.missed_deadlines}, more)
        self._has_driven |= live.status.mode in (*UNDER_WAY, Mode.ARRIVED)
        if live.status.mode is not Mode.ARRIVED:
            self._moving_at = time.monotonic()
        elif self._ends and not self._planned and time.monotonic() - self._moving_at > _HOLD:
            self.exit_status = 0
        self._take_path()  # last, so that no command waits for a new speed profile

    def _braking(self, steering_angle: float) -> Command:
        car, live = self._tracker.vehicle, self._live
        if live.stale or not live.state.usable:
            return Command(steering_angle, 0.0, -car.max_decel)
        return braking(car, live.state, steering_angle)

    def _send(self, stamp: int, command: Command) -> None:
        self._stamp, self._command = stamp, command.as_sent()
        self._sender.send(stamp, self._command)

    def _report(self, status: Status, counters: dict[str, float], more: dict[str, str]) -> None:
        controller, stamp = self._tracker.controller, self._stamp
        learned = changes_of(self._tracker.vehicle, self._tracker.learned_vehicle)
        counters = {**controller.counters, **counters}
        report = StepReport(status, self._command.acceleration, counters, learned)
        self._reporter.report(stamp, report, more)
        self._markers.show_rollouts(controller)
        if not self.simulated:  # Our plant draws its own truth.
            self._markers.show_car(self._live.state, self._command.steering_angle)
        due = abs(stamp - self._predicted_at) >= _PREDICTION_PERIOD
        if due and self._prediction.get_subscription_count():
            self._predicted_at = stamp
            if len(points := controller.prediction()) > 1:
                dx, dy = np.gradient(points, axis=0).T
                poses = cdr.Poses(stamp, self._frame, cdr.planar_poses(points, np.arctan2(dy, dx)))
                self._prediction.publish(cdr.write_poses(poses))

    def _judge(self) -> Verdict:
        status = self._live.status
        if status.mode is Mode.STOPPED:
            return Verdict(False, status.reason)
        if status.mode is Mode.ARRIVED:
            return Verdict(True, "arrived")
        if self._has_driven:
            return Verdict(True, "interrupted, without a lasting fault")
        return Verdict(False, f"interrupted before driving: {status.reason}")

    def _brake_to_rest(self) -> None:
        live, car = self._live, self._tracker.vehicle
        self._tracker.stop(SHUTTING_DOWN)
        self._step_in_real_time()
        if live.state.usable:
            needed = abs(live.state.vx) / min(car.max_decel, 0.3 * car.grip) + 1.0 - live.silence
            self.spin_while(lambda: abs(live.state.vx) > AT_REST, min(needed, LONGEST_STOP))
        self.spin_while(lambda: True, _LAST_WORDS)
