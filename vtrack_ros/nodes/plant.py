"""The plant node: World on topics. It owns /clock, and ends when the referee has a verdict."""

import time

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseWithCovarianceStamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Empty, String

from vtrack_ros.control.registry import controller_class
from vtrack_ros.core.values import Command, Odometry, State, seconds
from vtrack_ros.io import topics
from vtrack_ros.io.bags.message_fields import frame_of, nanoseconds_of, yaw_of
from vtrack_ros.nodes.process.children import report_progress
from vtrack_ros.nodes.transport import messages
from vtrack_ros.nodes.transport.commands import CommandReceiver
from vtrack_ros.nodes.transport.graph_node import GraphNode, steady_clock
from vtrack_ros.nodes.transport.markers import Markers
from vtrack_ros.nodes.transport.parameters import declare_scenario
from vtrack_ros.scenario.verdict import Verdict
from vtrack_ros.settings import PathSettings
from vtrack_ros.simulation.world import World

_LEAD = topics.DEPTH // 2  # steps by which lockstep may run ahead of the recorder
_LAST_WAIT = 5.0  # s, for the last step to be answered and recorded
_PROGRESS_PERIOD = 0.2  # s


class PlantNode(GraphNode):
    """In lockstep, steps when the last step's command has come. Otherwise, on the wall clock."""

    def __init__(self) -> None:
        super().__init__(topics.PLANT)
        scenario = declare_scenario(self)
        self._world = World(scenario)
        self._frame = frame_of(scenario.settings[PathSettings].frame)
        self._awaited = {*self.peers, self.role}
        self._answered = self._recorded = -1  # nanoseconds of the latest step that was
        self._stepped_at = self._reported_at = 0.0

        self._time = self.publisher(topics.CLOCK)
        self._tf = self.publisher(topics.TF)
        self._odom = self.publisher(topics.ODOM)
        self._no_odom = self.publisher(topics.NO_ODOM) if self.lockstep else None
        self._scan = self.publisher(topics.SCAN) if self._world.lidar else None
        self._boxes = scenario.boxes
        self._truth = self.publisher(topics.GROUND_TRUTH)
        self._joints = self.publisher(topics.JOINT_STATES)
        self._verdict = self.publisher(topics.VERDICT)
        self._markers = Markers(self, scenario.vehicle, self._frame)
        CommandReceiver(self, controller_class(scenario.controller).uses_pedals, self._on_command)
        self.subscribe(topics.RECORDED_UNTIL, self._on_recorded)
        self.subscribe(topics.INITIAL_POSE, self._on_initial_pose, depth=1)
        self.subscribe(topics.READY, self._on_peer_ready, depth=len(self._awaited))

    def _on_peer_ready(self, message: String) -> None:
        if self._awaited == {message.data}:
            self._publish_step()
            if not self.lockstep:
                period = seconds(self._world.period_ns)
                self.create_timer(period, self._step, clock=steady_clock())
        self._awaited.discard(message.data)

    def _on_command(self, stamp: int, command: Command) -> None:
        world = self._world
        if self._awaited or (self.lockstep and not self._answered < stamp == world.nanoseconds):
            return
        if not self.lockstep:  # The car has driven on while the command was worked out.
            late = min(time.monotonic() - self._stepped_at, 0.99 * seconds(world.period_ns))
            world.plant.advance(world.truth.t + late)
        world.command(command)
        self._answered = stamp
        self._proceed()

    def _on_initial_pose(self, message: PoseWithCovarianceStamped) -> None:
        pose, frame = message.pose.pose, frame_of(message.header.frame_id)
        place = (pose.position.x, pose.position.y, yaw_of(pose.orientation))
        if frame in ("", self._frame) and State(0.0, *place, 0.0).usable:
            self._world.place(*place)
        else:
            self.get_logger().error(f"/initialpose must be a finite pose in '{self._frame}'")

    def _on_recorded(self, message: Time) -> None:
        self._recorded = nanoseconds_of(message)
        self._proceed()

    def _proceed(self) -> None:
        world = self._world
        if self._answered < world.nanoseconds:
            return
        unrecorded = world.nanoseconds - self._recorded if topics.RECORDER in self.peers else 0
        if world.referee.verdict is not None:
            if unrecorded <= 0:
                self._finish()
        elif self.lockstep and unrecorded < _LEAD * world.period_ns:
            self._step()

    def _step(self) -> None:
        if self._world.referee.verdict is None:
            self._world.advance()
            self._publish_step()

    def _publish_step(self) -> None:
        world, self._stepped_at = self._world, time.monotonic()
        head = messages.header(world.nanoseconds, self._frame)
        self._time.publish(Clock(clock=head.stamp))
        if self._scan and ((scan := world.scan()) or self.lockstep):
            on_car = messages.header(world.nanoseconds, self.base_frame)
            self._scan.publish(messages.scan_message(on_car, scan))
        # Odometry goes early, so that the other nodes work while we publish the rest.
        if odometry := world.sense():
            measured = messages.header(round(1e9 * odometry.base.t), self._frame)
            self._odom.publish(messages.odometry_message(measured, self.base_frame, odometry))
        elif self._no_odom:
            self._no_odom.publish(Empty())
        base = Odometry(world.truth.moved(world.base))
        truth = messages.odometry_message(head, self.base_frame, base)
        self._truth.publish(truth)
        self._tf.publish(messages.transform_message(truth))
        self._joints.publish(JointState(header=head, name=["steer"], position=[world.plant.steer]))
        self._markers.show_car(world.truth, world.plant.steer)
        self._markers.show_boxes(self._boxes, world.truth.t)
        verdict = world.referee.verdict
        if verdict or self._stepped_at - self._reported_at > _PROGRESS_PERIOD:
            self._reported_at = self._stepped_at
            report_progress(world.referee.fraction)
        if verdict:
            self._announce(verdict)

    def _announce(self, verdict: Verdict) -> None:
        now, name = self._world.nanoseconds, self.get_fully_qualified_name()
        self._verdict.publish(messages.verdict_message(now, name, verdict))
        self.get_logger().info(
            f"{'completed' if verdict.completed else 'FAILED'}: {verdict.reason}"
        )
        self.create_timer(_LAST_WAIT, self._finish, clock=steady_clock())

    def _finish(self) -> None:
        verdict = self._world.referee.verdict
        self.exit_status = 0 if verdict and verdict.completed else 1
