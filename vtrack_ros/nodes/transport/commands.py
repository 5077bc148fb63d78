"""Send and receive the controller's commands, which may come as two messages."""

from collections.abc import Callable
from dataclasses import replace

from rclpy.duration import Duration
from sensor_msgs.msg import Joy

from vtrack_ros.control.registry import controller_class
from vtrack_ros.core.values import Command
from vtrack_ros.io.bags.cdr_motion import read_drive, write_drive
from vtrack_ros.io.bags.message_fields import stamp_of
from vtrack_ros.io.topics import DRIVE, PEDALS, TWIST
from vtrack_ros.nodes.transport.graph_node import GraphNode
from vtrack_ros.nodes.transport.interlock import Interlock
from vtrack_ros.nodes.transport.messages import (
    header,
    pedals_message,
    pedals_of,
    twist_message,
)
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings import TopicSettings


class CommandSender:
    """Publishes `drive`, and where the scenario has them also `pedals` and the twist.

    While `yielding`, a twist of zero is left out, so that others may command on that topic.
    In a simulation, a command is held back for as long as a real car might obey it.
    """

    def __init__(self, node: GraphNode, scenario: Scenario) -> None:
        self.yielding = False
        self._frame, self._wheelbase = node.base_frame, scenario.vehicle.wheelbase
        uses_pedals = controller_class(scenario.controller).uses_pedals
        # After a gap in the network, an outside car must not be sent the commands that it missed.
        depth = None if node.simulated else 1
        self._drive = node.publisher(DRIVE, depth=depth)
        self._pedals = node.publisher(PEDALS, depth=depth) if uses_pedals else None
        self._stamped = scenario.settings[TopicSettings].twist_stamped
        twist = TWIST if self._stamped else replace(TWIST, type="geometry_msgs/msg/Twist")
        self._twist = node.publisher(twist, depth=depth) if TWIST.name in node.renamed else None
        self._interlock = Interlock(node, self._drive) if node.simulated else None
        self._sent: tuple[int, Command] | None = None
        self._held: tuple[int, Command] | None = None

    @property
    def blocked(self) -> bool:
        """Whether commands are held back."""
        return self._interlock is not None and self._interlock.blocks()

    def send(self, nanoseconds: int, command: Command) -> None:
        """Publish a command under that stamp."""
        self._held = (nanoseconds, command) if self.blocked else None
        if self._held is None:
            self._publish(nanoseconds, command)
        elif self._sent and self._sent[1].speed != 0.0:  # The car may have heard that one.
            self._publish(self._sent[0], Command(self._sent[1].steering_angle, 0.0, 0.0))

    def send_held(self) -> None:
        """Try again to send the command that was held back, if there is one."""
        if self._held:
            self.send(*self._held)

    def flush(self) -> None:
        """Wait a moment for the last command to be received."""
        for publisher in filter(None, (self._drive, self._twist)):
            publisher.wait_for_all_acked(Duration(seconds=0.3))

    def _publish(self, nanoseconds: int, command: Command) -> None:
        self._sent = (nanoseconds, command)
        if self._pedals:
            self._pedals.publish(pedals_message(header(nanoseconds, self._frame), command.pedals))
        if self._twist and (command.speed or not self.yielding):
            message = twist_message(header(nanoseconds, self._frame), command, self._wheelbase)
            self._twist.publish(message if self._stamped else message.twist)
        self._drive.publish(write_drive(nanoseconds, self._frame, command))


class CommandReceiver:
    """Calls `on_command(nanoseconds, command)` for each `drive`.

    With `uses_pedals`, it first waits for the `pedals` of the same stamp.
    """

    def __init__(
        self, node: GraphNode, uses_pedals: bool, on_command: Callable[[int, Command], None]
    ) -> None:
        self._uses_pedals, self._on_command = uses_pedals, on_command
        self._drive: tuple[int, Command] | None = None
        self._pedals: Joy | None = None
        node.subscribe(DRIVE, self._on_drive, raw=True)
        if uses_pedals:
            node.subscribe(PEDALS, self._on_pedals)

    def _on_drive(self, data: bytes) -> None:
        self._drive = read_drive(data)
        self._deliver()

    def _on_pedals(self, message: Joy) -> None:
        self._pedals = message
        self._deliver()

    def _deliver(self) -> None:
        if self._drive is None:
            return
        stamp, command = self._drive
        if self._uses_pedals:
            if self._pedals is None or stamp_of(self._pedals) != stamp:
                return
            command = replace(command, pedals=pedals_of(self._pedals))
        self._drive = None
        self._on_command(stamp, command)
