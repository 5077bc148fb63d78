"""Stops an outside car when the controller's process dies or hangs."""

import math
import time
from dataclasses import replace

from std_msgs.msg import Float64

from vtrack_ros.control.tracking.checks import Evidence, Limits, silent_controller
from vtrack_ros.core.values import Command
from vtrack_ros.io.topics import MAX_COMMAND_GAP
from vtrack_ros.nodes.transport.commands import CommandSender
from vtrack_ros.nodes.transport.graph_node import GraphNode, steady_clock

_CHECK_PERIOD = 0.025  # s
_REPEATS = 5


class Watchdog:
    """Lives in another node. Sends speed 0 when the last command was to move, and none follows.

    It goes by the controller's own limit, so one that wakes up knows that it was overruled.
    """

    def __init__(
        self, node: GraphNode, sender: CommandSender, limits: Limits, decel: float
    ) -> None:
        self.heard_at, self.limits = -math.inf, limits
        self._node, self._sender, self._decel = node, sender, decel
        self._last = (0, Command(0.0, 0.0, 0.0))
        # Counted in checks, so that a stall of this process is not taken for the controller's.
        self._unanswered = self._to_send = 0
        node.create_timer(_CHECK_PERIOD, self._check, clock=steady_clock())
        node.subscribe(MAX_COMMAND_GAP, self._on_limit)

    @property
    def armed(self) -> bool:
        """Whether the car may still be under a command to move."""
        return self._last[1].speed != 0.0 or self._to_send > 0

    def heard(self, stamp: int, command: Command) -> None:
        """Note a command on `drive`."""
        self._last, self.heard_at, self._unanswered = (stamp, command), time.monotonic(), 0
        if command.speed != 0.0:
            self._to_send = 0

    def _on_limit(self, message: Float64) -> None:
        self.limits.max_command_gap = message.data

    def _check(self) -> None:
        stamp, last = self._last
        seen = Evidence(command_gap=self._unanswered * _CHECK_PERIOD)
        self._unanswered += 1
        if last.speed != 0.0 and (reason := silent_controller(seen, self.limits)):
            self._last, self._to_send = (stamp, replace(last, speed=0.0)), _REPEATS
            self._node.get_logger().error(f"sending speed 0, because {reason}")
        if self._to_send:
            stamp += round(1e9 * (time.monotonic() - self.heard_at))
            self._sender.send(stamp, Command(last.steering_angle, 0.0, self._decel))
            self._to_send -= 1
