"""The estimator node: OdometryEstimator between `odom` and `odom_filtered`."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from std_msgs.msg import String

from vtrack_ros.control.registry import controller_class
from vtrack_ros.control.tracking.checks import Limits
from vtrack_ros.core.values import AT_REST, Command, Odometry, seconds
from vtrack_ros.estimation.estimator import OdometryEstimator
from vtrack_ros.io import topics
from vtrack_ros.io.bags.cdr_motion import StampedOdometry, read_odometry, write_odometry
from vtrack_ros.io.bags.frames import NoTransform
from vtrack_ros.nodes.process.signals import LONGEST_STOP
from vtrack_ros.nodes.timing.stamps import StampSorter
from vtrack_ros.nodes.timing.watchdog import Watchdog
from vtrack_ros.nodes.transport.commands import CommandReceiver, CommandSender
from vtrack_ros.nodes.transport.graph_node import GraphNode, steady_clock
from vtrack_ros.nodes.transport.parameters import declare_scenario
from vtrack_ros.nodes.transport.transforms import Transforms
from vtrack_ros.settings import OdometrySettings

_BACKLOG = 5  # messages of an outside car; older ones are of no use
_SILENCE = 1.0  # s without odometry, after which the graph is searched for the cause
_BRIEF = 0.08  # s without an estimate that need no explanation
_OTHER_CLOCK = 3.0  # s between a command's stamp and the odometry's


class EstimatorNode(GraphNode):
    """Filters in the odometry's own frame, and publishes in the path's.

    Where there is no estimate, `no_estimate` says why. In lockstep it answers every step with one
    or the other, and odometry that overtakes the previous step's command waits for it.
    """

    def __init__(self) -> None:
        super().__init__(topics.ESTIMATOR)
        scenario = declare_scenario(self)
        vehicle, settings = scenario.vehicle, scenario.settings
        self._estimator = OdometryEstimator(vehicle, settings)
        self._transforms = Transforms(self, settings)
        by_arrival = settings[OdometrySettings].clock == "arrival" and not self.simulated
        self._stamps = StampSorter(ignore_stamps=by_arrival, trust_first=self.simulated)
        self._unanswered = False
        self._held: Callable[[], None] | None = None
        self._latest: Odometry | None = None
        self._frame = ""
        self._heard_at = self._filtered_at = self._published_at = self._explained_at = -math.inf
        self._topic = self.resolve_topic_name(self.name_of(topics.ODOM))

        self._filtered = self.publisher(topics.ODOM_FILTERED)
        self._no_estimate = self.publisher(topics.NO_ESTIMATE)
        uses_pedals = controller_class(scenario.controller).uses_pedals
        CommandReceiver(self, uses_pedals, self._on_command)
        self._watchdog = None
        if self.lockstep:
            self.subscribe(topics.ODOM, lambda data: self._take_turn(read_odometry(data)), raw=True)
            self.subscribe(topics.NO_ODOM, lambda _: self._take_turn(None))
        elif self.simulated:
            self.subscribe(topics.ODOM, self._on_odometry, raw=True)
        else:
            self.subscribe(topics.ODOM.from_outside(), self._on_odometry, depth=_BACKLOG, raw=True)
            self.create_timer(_SILENCE / 2, self._explain_silence, clock=steady_clock())
            if topics.CONTROLLER in self.peers:
                sender, limits = CommandSender(self, scenario), Limits(vehicle, settings)
                self._watchdog = Watchdog(self, sender, limits, vehicle.max_decel)

    def close(self) -> None:
        """Stay while the controller brakes an outside car, or until the watchdog has done so."""
        if (watchdog := self._watchdog) is None or self.exit_status:
            return
        self.spin_while(lambda: watchdog.armed, watchdog.limits.max_command_gap + _SILENCE)

        def braking() -> bool:
            moving = self._latest is not None and abs(self._latest.base.vx) > AT_REST
            commanded = time.monotonic() - watchdog.heard_at < _SILENCE / 4
            return moving and commanded and not watchdog.armed

        self.spin_while(braking, LONGEST_STOP)

    def _on_command(self, stamp: int, command: Command) -> None:
        t = seconds(stamp)
        if self._latest and not self.simulated:
            now = self._latest.base.t + time.monotonic() - self._filtered_at
            t = t if abs(t - now) < _OTHER_CLOCK else now  # somebody else's, or before a jump
        self._estimator.commanded(t, command)
        if self._watchdog:
            self._watchdog.heard(stamp, command)
        held, self._held, self._unanswered = self._held, None, False
        if held:
            held()

    def _take_turn(self, message: StampedOdometry | None) -> None:
        if self._unanswered:
            self._held = partial(self._take_turn, message)
            return
        self._unanswered = True
        if message and (estimate := self._estimator.update(message.odometry)):
            self._publish(message.nanoseconds, message, estimate)
        else:
            self._no_estimate.publish(String(data=self._estimator.fault))

    def _on_odometry(self, data: bytes) -> None:
        self._heard_at = now = time.monotonic()
        message = read_odometry(data)
        odometry, replacing = message.odometry, self._stamps.replacing
        if not odometry.base.usable:
            turned = math.isfinite(odometry.base.yaw)
            flaw = "is not finite, or out of all range" if turned else "has no valid quaternion"
            return self._explain(f"the odometry on {self._topic} {flaw}")
        stamp = self._stamps.sort(
            message.nanoseconds, now, lambda: self.get_clock().now().nanoseconds
        )
        if stamp is None:
            return self._explain(f"the stamps on {self._topic} do not advance")
        if stamp.jumped or message.frame != self._frame:
            self._estimator.restart()
        self._frame = message.frame
        if stamp.nanoseconds != message.nanoseconds:
            odometry = replace(odometry, base=replace(odometry.base, t=seconds(stamp.nanoseconds)))
        if estimate := self._estimator.update(odometry):
            self._latest, self._filtered_at = estimate, now
            self._publish(stamp.nanoseconds, message, estimate)
        elif self._estimator.fault:
            self._explain(self._estimator.fault)
        if self._stamps.replacing and not replacing:
            self.get_logger().warning(f"{self._topic} has no usable stamps; going by its arrival")

    def _publish(self, stamp: int, source: StampedOdometry, estimate: Odometry) -> None:
        covariance = self._estimator.covariance
        try:
            move = self._transforms.move_from(source.frame)
        except NoTransform as error:
            return self._explain(f"{error}; start the localiser, or set path.frame")
        if move:
            covariance = move.covariance(covariance)
            estimate = Odometry(move.state(estimate.base))
        message = StampedOdometry(stamp, self._transforms.frame, source.child_frame, estimate)
        self._filtered.publish(write_odometry(message, covariance))
        self._published_at = time.monotonic()

    def _explain(self, reason: str) -> None:
        now = time.monotonic()
        if now - max(self._published_at, self._explained_at) > _BRIEF:
            self._explained_at = now
            self._no_estimate.publish(String(data=reason))
            if not self._no_estimate.get_subscription_count() and not self.peers:
                self.get_logger().warning(reason, throttle_duration_sec=10.0)

    def _explain_silence(self) -> None:
        if time.monotonic() - self._heard_at < _SILENCE:
            return
        types = {info.topic_type for info in self.get_publishers_info_by_topic(self._topic)}
        ours = (self._topic, self.resolve_topic_name(topics.ODOM_FILTERED.name))
        others = [
            name
            for name, kinds in self.get_topic_names_and_types()
            if topics.ODOM.type in kinds and name not in ours and self.count_publishers(name)
        ]
        if topics.ODOM.type in types:
            cause = "its publisher is silent"
        elif types:
            cause = f"it carries {min(types)}, not {topics.ODOM.type}"
        elif others:
            cause = f"nobody publishes it, but there is {', '.join(others)} (--odom-topic)"
        else:
            cause = f"nobody publishes it in ROS domain {self.context.get_domain_id()}"
        self._explain(f"no odometry on {self._topic}: {cause}")
