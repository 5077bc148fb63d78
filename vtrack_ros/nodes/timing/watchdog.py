"""Stops an outside car when the controller's process dies or hangs."""

import math
import time

from vtrack_ros.core.values import Command
from vtrack_ros.nodes.transport.commands import CommandSender
from vtrack_ros.nodes.transport.graph_node import GraphNode, steady_clock

_CHECK_PERIOD = 0.025  # s
_REPEATS = 5


class Watchdog:
    """Lives in another node. Sends speed 0 when the last command was to move, and none follows."""

    def __init__(
        self, node: GraphNode, sender: CommandSender, timeout: float, decel: float
    ) -> None:
        self.heard_at, self.timeout = -math.inf, timeout
        self._node, self._sender = node, sender
        self._decel = decel
        self._last = (0, Command(0.0, 0.0, 0.0))
        # Counted in checks, so that a stall of this process is not taken for the controller's.
        self._patience = math.ceil(timeout / _CHECK_PERIOD)
        self._unanswered = self._to_send = 0
        node.create_timer(_CHECK_PERIOD, self._check, clock=steady_clock())

    @property
    def armed(self) -> bool:
        """Whether the car may still be under a command to move."""
        return self._last[1].speed != 0.0 or self._to_send > 0

    def heard(self, stamp: int, command: Command) -> None:
        """Note a command on `drive`."""
        self._last, self.heard_at, self._unanswered = (stamp, command), time.monotonic(), 0
        if command.speed != 0.0:
            self._to_send = 0

    def _check(self) -> None:
        stamp, last = self._last
        self._unanswered += 1
        if last.speed != 0.0 and self._unanswered == self._patience:
            self._to_send = _REPEATS
        if self._to_send:
            stamp += round(1e9 * (time.monotonic() - self.heard_at))
            self._sender.send(stamp, Command(last.steering_angle, 0.0, self._decel))
            if self._to_send == _REPEATS:
                self._node.get_logger().error("the controller has fallen silent: sending speed 0")
            self._to_send -= 1
