"""The reference node: the path in force and its speed profile, latched."""

import importlib.util
import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING

from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from vtrack_ros.core.values import Array
from vtrack_ros.io import topics
from vtrack_ros.io.bags import cdr
from vtrack_ros.io.bags.frames import NoTransform, Transform
from vtrack_ros.io.bags.message_fields import yaw_of
from vtrack_ros.nodes.installation import InstallationError, how_to_install
from vtrack_ros.nodes.nav2.error_codes import ErrorCode
from vtrack_ros.nodes.transport import messages
from vtrack_ros.nodes.transport.graph_node import IDLE, GraphNode, steady_clock
from vtrack_ros.nodes.transport.markers import Markers
from vtrack_ros.nodes.transport.parameters import declare_scenario
from vtrack_ros.nodes.transport.transforms import Transforms
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.plan import path_of_plan, warm_up
from vtrack_ros.reference.route import Route
from vtrack_ros.reference.trajectory import trajectory_message, waypoint_poses
from vtrack_ros.settings import PathSettings, TopicSettings

if TYPE_CHECKING:
    from vtrack_ros.nodes.nav2.server import FollowPathServer

_GRACE = 0.5  # s for which the old path holds while a plan waits for its transform
_RETRY = 0.02  # s


class ReferenceNode(GraphNode):
    """Publishes `trajectory` for the controller and `path` for displays: first the file's path,
    with a stamp of 0, then each plan or goal. Without a path they are empty, which means stop."""

    def __init__(self) -> None:
        super().__init__(topics.REFERENCE)
        self._scenario = scenario = declare_scenario(self)
        self._transforms = Transforms(self, scenario.settings)
        # Where there is a file, path.closed speaks of that.
        self._closed = None if scenario.path else scenario.settings[PathSettings].closed
        self._pending: cdr.Poses | None = None
        self._pending_since = self._due = 0.0
        self._server: FollowPathServer | None = None
        self._in_force: tuple[bytes, Transform | None] | None = None
        self._refusal = ""
        self._estimate: bytes | None = None
        self._trajectory = self.publisher(topics.TRAJECTORY)
        self._path = self.publisher(topics.PATH)
        self._publish(0, scenario.path)
        if scenario.map is not None:
            self._map = self.publisher(topics.MAP if self.simulated else topics.GIVEN_MAP)
            self._map.publish(messages.map_message(self._transforms.frame, scenario.map))
        markers = Markers(self, scenario.vehicle, self._transforms.frame)
        self.create_timer(0.5, lambda: markers.show_edges(self._shown), clock=steady_clock())
        if not self.lockstep:
            warm_up()
            self._plan_topics = {topics.PLAN}
            source = scenario.settings[TopicSettings].plans
            if source != topics.FOLLOW_PATH:
                self.subscribe(topics.PLAN, self._on_plan, depth=1, raw=True)
                self.create_timer(0.2, self._match_planners, clock=steady_clock())
            if source != topics.PLAN.name:
                self._serve_goals(required=source == topics.FOLLOW_PATH)

    def tick(self) -> float:
        if self._server:
            self._server.tick()
        if self._pending and time.monotonic() >= self._due:
            self._try_plan(self._pending)
        return self._due - time.monotonic() if self._pending else IDLE

    def close(self) -> None:
        if self._server:
            self._server.close()

    @property
    def _goals(self) -> "FollowPathServer | None":
        """The action's server, once a goal has come. From then on, goals alone give the path."""
        return self._server if self._server and self._server.used else None

    def _serve_goals(self, *, required: bool) -> None:
        if importlib.util.find_spec("nav2_msgs"):
            from vtrack_ros.nodes.nav2.server import FollowPathServer

            self._server = FollowPathServer(self, self._scenario, self._take, self._stop)
        elif required:
            raise InstallationError(how_to_install(["nav2_msgs"]))
        else:
            self.get_logger().info(f"follow_path is not served. {how_to_install(['nav2_msgs'])}")

    def _match_planners(self) -> None:
        """No one subscription suits reliable, best-effort and latching planners alike."""
        for planner in self.get_publishers_info_by_topic(self.resolve_topic_name(topics.PLAN.name)):
            reliable = planner.qos_profile.reliability != ReliabilityPolicy.BEST_EFFORT
            latched = planner.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            topic = replace(topics.PLAN, reliable=reliable, latched=latched)
            if topic not in self._plan_topics:
                self._plan_topics.add(topic)
                self.subscribe(topic, self._on_plan, depth=1, raw=True)

    def _on_estimate(self, data: bytes) -> None:
        self._estimate = data

    def _on_plan(self, data: bytes) -> None:
        if self._goals:  # Nav2's planner shows its paths here, also after a goal was cancelled.
            self.get_logger().info("ignoring `plan`, because follow_path is in use", once=True)
        else:
            self._take(cdr.read_poses(data))

    def _take(self, plan: cdr.Poses, afresh: bool = False) -> None:
        if self._pending is None:
            self._pending_since = time.monotonic()
        self._pending = plan
        if afresh:
            self._in_force = None

    def _try_plan(self, plan: cdr.Poses) -> None:
        began = time.monotonic()
        try:
            self._adopt(plan)
        except NoTransform as error:
            self._due = began + _RETRY
            if began - self._pending_since >= _GRACE:
                self._refuse(ErrorCode.TF_ERROR, str(error))
            return
        except ValueError as error:  # InputError, or SciPy's refusal of the points
            self._refuse(ErrorCode.INVALID_PATH, str(error))
        # Resting for as long as that took leaves the controller a core, however fast plans come.
        self._pending, self._due = None, 2 * time.monotonic() - began

    def _adopt(self, plan: cdr.Poses) -> None:
        move, goals = None, self._goals
        if len(plan.rows) > 1 or goals:
            move = self._transforms.move_from(plan.frame, plan.nanoseconds or None)
        end = move.points(plan.rows[-1:, :2]) if move else plan.rows[-1:, :2]
        if (plan.rows.tobytes(), move) != self._in_force:  # Sent again, it must not start again.
            turn, closed = move.yaw if move else 0.0, False if goals else self._closed
            path = path_of_plan(plan.rows, closed, lambda: self._car_yaw() - turn)
            if path and move:
                path = replace(path, points=move.points(path.points))
            if path or not (goals and self._leads_to(end[0], goals.tolerance)):
                self._publish(time.time_ns(), path)
            self._in_force, self._refusal = (plan.rows.tobytes(), move), ""
        if goals:
            goals.adopted(self._fingerprint, None if self._shown else end[0])
        elif self._shown is None:
            self.get_logger().info("the plan leads nowhere: stopping", throttle_duration_sec=5.0)

    def _leads_to(self, place: Array, tolerance: float) -> bool:
        """Whether this drive's path ends there. A pruned plan shrinks to that one last pose."""
        if self._in_force is None or self._shown is None:
            return False
        return math.dist(self._shown.points[-1], place) <= tolerance

    def _car_yaw(self) -> float:
        if self._estimate is None:  # Few plans need it, so we listen only from then on.
            self._estimate = b""
            self.subscribe(topics.ODOM_FILTERED, self._on_estimate, depth=1, raw=True)
        if not self._estimate:
            raise NoTransform("its poses have no orientation, and the car's is not known yet")
        return yaw_of(deserialize_message(self._estimate, Odometry).pose.pose.orientation)

    def _refuse(self, code: ErrorCode, reason: str) -> None:
        if self._goals:
            self._goals.abort(code, reason)
            self._pending = None
        elif reason != self._refusal:
            self._in_force, self._refusal = None, reason
            self._publish(time.time_ns(), None)
            self.get_logger().error(f"stopping, because the plan cannot be followed: {reason}")

    def _stop(self) -> None:
        self._pending = self._in_force = None
        self._publish(time.time_ns(), None)

    def _publish(self, stamp: int, path: Path | None) -> None:
        scenario, frame = self._scenario, self._transforms.frame
        route = Route(path, scenario.vehicle, scenario.settings) if path else None
        trajectory = trajectory_message(stamp, frame, self.base_frame, route)
        self._shown, self._fingerprint = path, cdr.fingerprint(trajectory)
        self._trajectory.publish(trajectory)
        self._path.publish(cdr.write_poses(cdr.Poses(stamp, frame, waypoint_poses(path))))
