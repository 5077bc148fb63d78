"""Keeps a simulation's commands from a real car that shares its ROS domain."""

import math
import time
from collections import Counter
from collections.abc import Iterable
from typing import Any

from rclpy.publisher import Publisher

from vtrack_ros.io import topics
from vtrack_ros.nodes.transport.graph_node import GraphNode

_SEARCH_PERIOD = 0.25  # s between searches of the graph, while the listeners stay the same
_REMINDER_PERIOD = 10.0  # s
_NAMELESS = "_NODE_NAME_UNKNOWN_"  # what the graph calls a node that has not yet given its name
_NAMING_PATIENCE = 10.0  # s
_OUR_ODOMETRY = (topics.ODOM, topics.GROUND_TRUTH, topics.ODOM_FILTERED)


class Interlock:
    """Takes it for a car when foreign nodes offer odometry, and foreign nodes listen to `drive`.

    They need not be the same nodes: most cars have one for each job.

    Discovery shows endpoints before their nodes' names, so our own nodes can look foreign at first.
    The nameless hold commands back too, as a car on another release of ROS 2 stays nameless. But
    the log blames them only once their names are overdue.
    """

    def __init__(self, node: GraphNode, drive: Publisher) -> None:
        self._node, self._drive = node, drive
        self._danger, self._told, self._listeners = "", "", 0
        self._searched_at = self._told_at = self._danger_since = -math.inf

    def blocks(self) -> bool:
        """Whether no command may go out now. The log says why."""
        now, listeners = time.monotonic(), self._drive.get_subscription_count()
        if listeners != self._listeners or now - self._searched_at >= _SEARCH_PERIOD:
            self._listeners, self._searched_at = listeners, now
            if not self._danger:
                self._danger_since = now
            self._danger = self._search()
            if _NAMELESS not in self._danger or now - self._danger_since >= _NAMING_PATIENCE:
                self._tell(now)
        return bool(self._danger)

    def _tell(self, now: float) -> None:
        if self._danger == self._told and now - self._told_at <= _REMINDER_PERIOD:
            return
        if self._danger:
            self._node.get_logger().error(self._danger)
        elif self._told:
            self._node.get_logger().info("no car is listening any more: sending commands")
        self._told, self._told_at = self._danger, now

    def _search(self) -> str:
        node, drive = self._node, self._drive.topic_name
        listeners = self._foreign(node.get_subscriptions_info_by_topic(drive), topics.DRIVE.readers)
        listeners = [
            it for it in listeners if not it.rpartition("/")[2].startswith(topics.ONLOOKERS)
        ]
        if not listeners:
            return ""
        writers = {node.resolve_topic_name(it.name): [it.writer] for it in _OUR_ODOMETRY}
        for topic, types in node.get_topic_names_and_types():
            if topics.ODOM.type not in types:
                continue
            endpoints = node.get_publishers_info_by_topic(topic)
            if sources := self._foreign(endpoints, writers.get(topic, [])):
                return (
                    f"the simulation sends no commands, because a real car might obey them: "
                    f"{sources[0]} offers odometry on {topic}, and {listeners[0]} listens to "
                    f"{drive}. Give the simulation another ROS_DOMAIN_ID, or namespace:=sim"
                )
        return ""

    def _foreign(self, endpoints: Iterable[Any], expected: Iterable[str | None]) -> list[str]:
        """The endpoints' nodes, less one of each of our peers that is `expected` among them."""
        here = self._node.get_namespace().rstrip("/")
        found = Counter(f"{it.node_namespace.rstrip('/')}/{it.node_name}" for it in endpoints)
        ours = Counter(f"{here}/{name}" for name in expected if name in self._node.peers)
        return sorted(found - ours)
