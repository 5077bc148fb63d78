"""A node that only listens: to odometry, commands, scans, /tf, /clock and a running vtrack."""

import contextlib
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, LivelinessPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from vtrack_ros.control.tracking.step_report import StepReport
from vtrack_ros.core.values import seconds
from vtrack_ros.io import topics
from vtrack_ros.io.bags.frames import FrameTree
from vtrack_ros.io.bags.message_fields import (
    command_of,
    frame_of,
    nanoseconds_of,
    state_of,
    values_of,
)
from vtrack_ros.io.topics import Topic
from vtrack_ros.nodes.doctor.observation import Endpoint, HeardOdometry, Observation, full_name
from vtrack_ros.nodes.transport.graph_node import message_class, qos_of
from vtrack_ros.settings import SafetySettings, Settings, TopicSettings

_DISCOVERY = 3.0  # s for which the first odometry is awaited, before the time starts to count
_SEARCH_PERIOD = 0.25  # s between looks for new topics
_WAIT = 0.02  # s for one message
_NEVER = 10**17  # ns; each middleware has its own number for that, but all are larger


def observe(settings: Settings, duration: float) -> Observation:
    """Join the user's domain, and listen for `duration` seconds from the first odometry on."""
    context = rclpy.Context()
    arguments = ["--ros-args", "--disable-external-lib-logs"]
    rclpy.init(args=arguments, context=context, signal_handler_options=SignalHandlerOptions.NO)
    try:
        listener, odom = _Listener(context, settings), full_name(settings[TopicSettings].odom)
        began = time.monotonic()
        listener.spin_while(lambda: not listener.seen.odometry[odom], _DISCOVERY)
        listener.spin_while(lambda: True, duration)
        return listener.finish(time.monotonic() - began)
    finally:
        context.try_shutdown()


def middleware() -> str:
    """The RMW implementation's name."""
    return str(rclpy.get_rmw_implementation_identifier())


class _Listener:
    def __init__(self, context: Any, settings: Settings) -> None:
        self.seen = Observation(FrameTree(settings[SafetySettings].max_transform_age))
        self._node = rclpy.create_node(
            topics.DOCTOR, context=context, enable_rosout=False, start_parameter_services=False
        )
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self._node)
        self._simulated_time: float | None = None
        self._subscribed: set[str] = set()
        self._subscribe(topics.TF.from_outside(), partial(self._on_transforms, False))
        self._subscribe(topics.TF_STATIC, partial(self._on_transforms, True))
        self._subscribe(topics.CLOCK.from_outside(), self._on_clock, depth=1)
        self._subscribe(topics.CONTROL_STEP.from_outside(), self._on_step, depth=1)
        self._node.create_timer(_SEARCH_PERIOD, self._search)

    def spin_while(self, condition: Callable[[], bool], limit: float) -> None:
        deadline = time.monotonic() + limit
        while condition() and time.monotonic() < deadline:
            self._executor.spin_once(timeout_sec=_WAIT)

    def finish(self, duration: float) -> Observation:
        node, seen = self._node, self.seen
        seen.ended_at, seen.duration = time.time(), duration
        names = node.get_node_names_and_namespaces()
        seen.nodes = sorted(_full(space, name) for name, space in names if name != topics.DOCTOR)
        for topic, _ in node.get_topic_names_and_types():
            seen.publishers += _endpoints(topic, node.get_publishers_info_by_topic(topic))
            seen.subscriptions += _endpoints(topic, node.get_subscriptions_info_by_topic(topic))
        self._executor.shutdown()
        node.destroy_node()
        return seen

    def _subscribe(self, topic: Topic, callback: Callable[..., None], depth: int = 100) -> None:
        self._node.create_subscription(
            message_class(topic), topic.name, callback, qos_of(topic, depth)
        )

    def _search(self) -> None:
        takers = {topics.ODOM.type: self._on_odometry, topics.DRIVE.type: self._on_command}
        takers[topics.SCAN.type] = self._on_scan
        for name, types in self._node.get_topic_names_and_types():
            for kind in takers.keys() & types:
                if name not in self._subscribed and self._publishes(name, kind):
                    self._subscribed.add(name)
                    self._subscribe(Topic(name, kind, reliable=False), partial(takers[kind], name))

    def _publishes(self, name: str, kind: str) -> bool:
        return any(it.topic_type == kind for it in self._node.get_publishers_info_by_topic(name))

    def _on_odometry(self, topic: str, message: Any) -> None:
        frames = frame_of(message.header.frame_id), frame_of(message.child_frame_id)
        heard = HeardOdometry(time.time(), state_of(message), *frames, self._simulated_time)
        self.seen.odometry[topic].append(heard)

    def _on_command(self, topic: str, message: Any) -> None:
        self.seen.commands[topic].append((time.time(), command_of(message)))

    def _on_scan(self, topic: str, message: Any) -> None:
        self.seen.scans[topic].append((time.time(), frame_of(message.header.frame_id)))

    def _on_clock(self, message: Any) -> None:
        self._simulated_time = seconds(nanoseconds_of(message.clock))

    def _on_step(self, message: Any) -> None:
        with contextlib.suppress(KeyError, ValueError, IndexError):  # somebody else's topic
            status = StepReport.from_values(values_of(message)).status
            self.seen.controllers[message.status[0].name] = status

    def _on_transforms(self, static: bool, message: Any) -> None:
        self.seen.frames.take(message, math.inf if static else time.time())
        for it in message.transforms:
            self.seen.links.add((frame_of(it.header.frame_id), frame_of(it.child_frame_id)))


def _full(namespace: str, name: str) -> str:
    return f"{namespace.rstrip('/')}/{name}"


def _endpoints(topic: str, infos: list[Any]) -> list[Endpoint]:
    return [
        Endpoint(
            _full(it.node_namespace, it.node_name), topic, it.topic_type, _demands(it.qos_profile)
        )
        for it in infos
        if it.node_name != topics.DOCTOR
    ]


def _demands(qos: QoSProfile) -> str:
    """What a subscription with that QoS asks for, and a publisher with ROS's default lacks."""
    asks = {
        "transient_local durability": qos.durability == DurabilityPolicy.TRANSIENT_LOCAL,
        "a deadline": 0 < qos.deadline.nanoseconds < _NEVER,
        "manual liveliness": qos.liveliness == LivelinessPolicy.MANUAL_BY_TOPIC,
        "a liveliness lease": 0 < qos.liveliness_lease_duration.nanoseconds < _NEVER,
    }
    return " and ".join(name for name, asked in asks.items() if asked)
