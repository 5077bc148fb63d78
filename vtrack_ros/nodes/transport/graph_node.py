"""What every node has: endpoints made from the table of topics, and the start-up handshake."""

import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidParameterTypeException
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

from vtrack_ros.core.errors import InputError
from vtrack_ros.io import topics
from vtrack_ros.io.topics import Topic

IDLE = 0.1
"""Seconds for which a node with nothing to do waits for messages, before it looks up again."""


def message_class(topic: Topic) -> Any:
    """The rclpy class of a topic's messages."""
    package, _, name = topic.type.split("/")
    return getattr(import_module(f"{package}.msg"), name)


def qos_of(topic: Topic, depth: int | None = None) -> QoSProfile:
    """A topic's profile."""
    durability = DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE
    reliability = ReliabilityPolicy.RELIABLE if topic.reliable else ReliabilityPolicy.BEST_EFFORT
    return QoSProfile(depth=depth or topic.depth, durability=durability, reliability=reliability)


class GraphNode(Node):
    """A node of the graph. Setting `exit_status` ends its process.

    A message sent before discovery has joined both ends is lost, and lockstep would wait for it
    for ever. So each node says on `ready` when it sees its peers on all of its topics, and the
    plant starts once they all have.

    The graph is `simulated` if our own plant is in it. Otherwise the car is somebody else's, and
    `renamed` holds that car's names for our topics.
    """

    def __init__(self, role: str) -> None:
        super().__init__(role)
        self.role = role
        self.exit_status: int | None = None
        peers = self.option("peers", "", "The graph's nodes, separated by commas.")
        self.peers = set(filter(None, peers.split(","))) - {role}
        self.lockstep = self.option("lockstep", False, "Take every message in turn, unhurried.")
        self.simulated = self.lockstep or topics.PLANT in {role, *self.peers}
        self.renamed: dict[str, str] = {}
        self.float_parameters: set[str] = set()
        self.ready = self.closing = False
        self.base_frame = f"{self.get_namespace()}/{topics.BASE_FRAME}".lstrip("/")
        self._written: list[Topic] = []
        self._read: list[Topic] = []
        self._ready = self.create_publisher(String, topics.READY.name, qos_of(topics.READY))
        self._handshake = self.create_timer(0.05, self._check_ready, clock=steady_clock())
        self._spinner = _make_executor()
        self._spinner.add_node(self)
        self._alarm = None
        if isinstance(self._spinner, SingleThreadedExecutor):
            self._alarm = self.create_timer(IDLE, lambda: None, clock=steady_clock())

    def option(self, name: str, default: Any, description: str) -> Any:
        """Declare a parameter that is read once, at the start, and return its value."""
        descriptor = ParameterDescriptor(description=description, read_only=True)
        try:
            return self.declare_parameter(name, default, descriptor).value
        except InvalidParameterTypeException as error:
            raise InputError(str(error)) from None

    def undeclared_parameters(self) -> dict[str, Any]:
        """The parameters given at the start that the node has not declared."""
        given = self._parameter_overrides  # rclpy has no public view of these.
        return {name: given[name].value for name in given if not self.has_parameter(name)}

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        """As rclpy's, but `float_parameters` take integers too. Both `set` services call this."""
        widened = [
            Parameter(it.name, value=float(it.value))
            if it.name in self.float_parameters and type(it.value) is int
            else it
            for it in parameter_list
        ]
        return super().set_parameters_atomically(widened)

    def name_of(self, topic: Topic) -> str:
        """A topic's name, before the namespace and any remapping."""
        return self.renamed.get(topic.name, topic.name)

    def publisher(self, topic: Topic, *, depth: int | None = None) -> Publisher:
        """A publisher with the topic's type and QoS."""
        self._written.append(topic)
        return self.create_publisher(
            message_class(topic), self.name_of(topic), qos_of(topic, depth)
        )

    def subscribe(
        self,
        topic: Topic,
        callback: Callable[[Any], None],
        *,
        depth: int | None = None,
        raw: bool = False,
    ) -> None:
        """Subscribe with the topic's type and QoS. With `raw`, the callback gets CDR bytes."""
        self._read.append(topic)
        qos = qos_of(topic, depth)
        self.create_subscription(message_class(topic), self.name_of(topic), callback, qos, raw=raw)

    def prepared(self) -> bool:
        """Whether the node has all it needs, beyond its connections, for the first step."""
        return True

    def tick(self) -> float:
        """Called between messages. Returns the most seconds that may pass until the next call."""
        return IDLE

    def spin_while(self, condition: Callable[[], bool], limit: float) -> None:
        """Take messages and tick while `condition` holds, for at most `limit` seconds."""
        deadline = time.monotonic() + limit
        while condition() and (left := deadline - time.monotonic()) > 0.0:
            wait = max(min(self.tick(), left, IDLE), 1e-4)
            if self._alarm is not None:
                # A new timeout makes this executor begin again with its first callback, so that
                # a busy node would never reach the others. A timer ends the wait instead.
                self._alarm.timer_period_ns = round(1e9 * wait)
                self._alarm.reset()
                wait = 2 * IDLE
            self._spinner.spin_once(timeout_sec=wait)

    def close(self) -> None:
        """Called last, while messages still travel."""

    def _check_ready(self) -> None:
        if self.prepared() and self._connected():
            self._handshake.cancel()
            self.ready = True
            self._ready.publish(String(data=self.role))

    def _connected(self) -> bool:
        def sees(wanted: set[Any], look_up: Callable[[str], list[Any]], topic: Topic) -> bool:
            endpoints = look_up(self.resolve_topic_name(self.name_of(topic)))
            here = {e.node_name for e in endpoints if e.node_namespace == self.get_namespace()}
            return wanted & self.peers <= here

        # Only a controller that uses pedals publishes them, so only its side can check those.
        read = [topic for topic in self._read if topic is not topics.PEDALS]
        return all(
            sees(set(topic.readers), self.get_subscriptions_info_by_topic, topic)
            for topic in self._written
        ) and all(sees({topic.writer}, self.get_publishers_info_by_topic, topic) for topic in read)


def steady_clock() -> Clock:
    """The clock for timers that must run while simulated time stands still."""
    return Clock(clock_type=ClockType.STEADY_TIME)


def _make_executor() -> Executor:
    """The events executor, which halves the graph's cost per step, where rclpy has it."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:  # Humble, and early releases of Jazzy
        return SingleThreadedExecutor()
    return EventsExecutor()
