"""The `follow_path` action. It lives in the reference node, where no command waits for it."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from nav2_msgs.action import FollowPath
from rclpy.action import CancelResponse
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.task import Future
from std_srvs.srv import Trigger

from vtrack_ros.analysis.drive_step import DriveStep
from vtrack_ros.control.tracking.checks import Limits
from vtrack_ros.control.tracking.status import Mode, Status
from vtrack_ros.control.tracking.step_report import StepReport
from vtrack_ros.core.errors import brief
from vtrack_ros.core.values import AT_REST, Array
from vtrack_ros.io import topics
from vtrack_ros.io.bags import cdr
from vtrack_ros.io.bags.message_fields import values_of
from vtrack_ros.nodes.nav2.error_codes import ErrorCode, code_of
from vtrack_ros.nodes.nav2.goal import Goal, GoalServer
from vtrack_ros.nodes.transport.graph_node import IDLE, GraphNode, steady_clock
from vtrack_ros.nodes.transport.reporter import SHUTTING_DOWN
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings import ObstacleSettings, PathSettings

_DEFAULT_ID = "FollowPath"  # the controller that Nav2's behaviour trees ask for
_PATIENCE = 2.0  # s for which a goal waits for the controller, or for its first odometry
_RESULT_LIFE = 30  # s; every status message lists all the goals whose results are kept
_REMEMBERED = 100  # trajectories, by which the controller may lag behind the newest
_LAST_WORDS = 0.1  # s for the last result to get out


class FollowPathServer:
    """Hands each goal's poses to `follow`, and ends the goal by what the controller reports.

    A goal and those that pre-empt it are one drive. `follow(poses, afresh)` is told whether a new
    drive begins, and its owner answers with `adopted` or `abort`. `stop()` takes the path away.
    """

    def __init__(
        self,
        node: GraphNode,
        scenario: Scenario,
        follow: Callable[[cdr.Poses, bool], None],
        stop: Callable[[], None],
    ) -> None:
        self.used = False
        self.tolerance = Limits(scenario.vehicle, scenario.settings).goal_tolerance
        self._node, self._follow, self._stop = node, follow, stop
        self._ids = (_DEFAULT_ID, scenario.controller)
        self._point = scenario.vehicle.position_of(scenario.settings[PathSettings].point)
        self._goal: Goal | None = None
        self._may_wait, self._free_at = scenario.settings[ObstacleSettings].patience, math.inf
        self._unsent: cdr.Poses | None = None
        self._trajectories: deque[int] = deque(maxlen=_REMEMBERED)  # this drive's fingerprints
        self._adopted = False  # whether the last of them is the present goal's
        self._spot: Array | None = None  # where a goal without a path to it is
        self._afresh, self._retried = False, Future()
        self._unanswered, self._ticked_at, self._waiting_for = 0.0, 0.0, ""
        self._retry = node.create_client(Trigger, topics.RETRY)
        node.subscribe(topics.CONTROL_STEP, self._on_step, depth=1, raw=True)
        self._opening = node.create_timer(IDLE, self._open, clock=steady_clock())

    def tick(self) -> None:
        """Call between messages."""
        now = time.monotonic()
        # A stall of this process must not be taken for the controller's.
        self._unanswered += min(now - self._ticked_at, 2 * IDLE)
        self._ticked_at = now
        if self._goal is None:
            return
        if self._goal.cancelled:
            self._stop()
            self._end()
        elif self._unanswered > _PATIENCE and self._waiting_for:
            self.abort(ErrorCode.TF_ERROR, self._waiting_for)
        elif self._unanswered > _PATIENCE:
            self.abort(ErrorCode.CONTROLLER_TIMED_OUT, "the controller node does not answer")
        elif self._unsent and self._retried.done():
            poses, self._unsent = self._unsent, None
            self._follow(poses, self._afresh)
            self._afresh = False

    def adopted(self, trajectory: int, spot: Array | None) -> None:
        """The goal has become that trajectory. If that is empty, the goal is at `spot`."""
        if not self._afresh:  # Otherwise it is a plan from before this drive.
            self._trajectories.append(trajectory)
        self._adopted, self._spot = self._unsent is None, spot

    def abort(self, code: ErrorCode, reason: str) -> None:
        """Stop the car, and end the present goal, if any."""
        if self._goal:
            self._stop()
            self._end(code, reason)
            self._node.get_logger().warning(f"follow_path aborted with {code.name}: {reason}")

    def close(self) -> None:
        """Leave no client waiting."""
        if self._goal:  # The controller brakes along the path, so that stays.
            self._end(ErrorCode.UNKNOWN, SHUTTING_DOWN)
            self._node.spin_while(lambda: True, _LAST_WORDS)

    def _open(self) -> None:
        """Offer the action once a goal could be driven, since clients wait for just that."""
        node, name = self._node, self._node.resolve_topic_name(topics.FOLLOW_PATH)
        estimates = node.count_publishers(topics.ODOM_FILTERED.name)
        if node.count_publishers(f"{name}/_action/status"):
            node.get_logger().warning(
                f"another node serves {name}, so vtrack does not. End Nav2's controller_server, "
                "or set topics.plans=plan",
                once=True,
            )
        elif self._retry.service_is_ready() and (estimates or topics.ESTIMATOR not in node.peers):
            self._opening.cancel()
            self._server = GoalServer(
                node,
                FollowPath,
                topics.FOLLOW_PATH,
                execute_callback=lambda _: FollowPath.Result(),  # Each Goal brings its own.
                handle_accepted_callback=self._on_goal,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                result_timeout=_RESULT_LIFE,
            )

    def _on_goal(self, handle: Any) -> None:
        request, pre_empted = handle.request, self._goal
        self._goal, self._adopted, self.used = Goal(self._server, handle), False, True
        self._unsent = poses = cdr.read_poses(serialize_message(request.path))
        request.path.poses = []  # rclpy keeps the request for as long as the result.
        if pre_empted:
            pre_empted.end(ErrorCode.NONE, "pre-empted by a new goal")
        if self._node.closing:
            self._end(ErrorCode.UNKNOWN, SHUTTING_DOWN)
        elif request.controller_id not in ("", *self._ids):
            known = " or ".join(self._ids)
            reason = f"controller_id is {brief(request.controller_id)}; leave it empty, or give"
            self.abort(ErrorCode.INVALID_CONTROLLER, f"{reason} {known}")
        elif not len(poses.rows):
            self.abort(ErrorCode.INVALID_PATH, "the path is empty")
        elif not pre_empted:
            # The path waits for the answer, so that no step on it reports the last drive's fault.
            self._retry.remove_pending_request(self._retried)
            self._retried = self._retry.call_async(Trigger.Request())
            self._afresh, self._unanswered, self._waiting_for = True, 0.0, ""

    def _on_step(self, data: bytes) -> None:
        if self._goal is None:
            return
        values = values_of(deserialize_message(data, DiagnosticArray))
        status, step = StepReport.from_values(values).status, DriveStep.from_values(values)
        self._waiting_for = status.reason if status.mode is Mode.WAITING else ""
        if status.mode is Mode.MANUAL:  # The goal waits for `engage`.
            self._unanswered = 0.0
        if step and step.trajectory in self._trajectories:
            self._judge(self._goal, status, step)

    def _judge(self, goal: Goal, status: Status, step: DriveStep) -> None:
        if status.mode is Mode.STOPPED:
            return self.abort(code_of(step.fault), status.reason)
        now = step.state.t  # The wait goes on through new plans, which Nav2 sends every second.
        self._free_at = min(self._free_at, now) if status.mode is Mode.BLOCKED else now
        if now - self._free_at > self._may_wait:
            reason = f"blocked for {self._may_wait:g} s (obstacles.patience): {status.reason}"
            return self.abort(ErrorCode.FAILED_TO_MAKE_PROGRESS, reason)
        if not step.state.usable:
            return
        present = self._adopted and step.trajectory == self._trajectories[-1]
        speed, left = abs(step.state.vx), step.distance_to_goal
        if on_the_spot := present and self._spot is not None:
            point = step.state.moved(self._point)
            left = math.dist((point.x, point.y), self._spot)
        if on_the_spot or status.mode is not Mode.WAITING:
            self._unanswered = 0.0
        if math.isfinite(left):
            goal.give_feedback(left, speed)
        if (
            present
            and status.mode is Mode.ARRIVED
            or on_the_spot
            and speed < AT_REST
            and left <= self.tolerance
        ):
            self._end()
        elif on_the_spot and speed < AT_REST:
            reason = f"the path's poses are all at one place, {left:.2f} m from the car"
            self.abort(ErrorCode.INVALID_PATH, reason)

    def _end(self, code: ErrorCode = ErrorCode.NONE, reason: str = "") -> None:
        goal, self._goal, self._unsent = self._goal, None, None
        self._trajectories.clear()
        self._free_at = math.inf
        if goal:
            goal.end(code, reason)
