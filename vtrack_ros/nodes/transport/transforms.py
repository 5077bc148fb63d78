"""Listens to /tf and /tf_static, for the moves into the path's frame."""

import math
import time
from functools import partial

import numpy as np
from tf2_msgs.msg import TFMessage

from vtrack_ros.core.values import Array
from vtrack_ros.io import topics
from vtrack_ros.io.bags.frames import FrameTree, Transform
from vtrack_ros.io.bags.message_fields import frame_of
from vtrack_ros.nodes.transport.graph_node import GraphNode
from vtrack_ros.settings import PathSettings, SafetySettings, Settings


class Transforms:
    """Subscribes only once a transform is asked for, as /tf can be a car's busiest topic."""

    def __init__(self, node: GraphNode, settings: Settings) -> None:
        self.frame = frame_of(settings[PathSettings].frame)
        self._node = node
        self._tree = FrameTree(settings[SafetySettings].max_transform_age)
        self._listening = False

    def move_from(self, frame: str, stamp: int | None = None) -> Transform | None:
        """None if `frame` is the path's or is unnamed. Raises NoTransform."""
        if frame_of(frame) in ("", self.frame):
            return None
        self._listen()
        return self._tree.lookup(frame_of(frame), self.frame, time.monotonic(), stamp)

    def matrix(self, source: str, target: str, stamp: int | None = None) -> Array:
        """The (4, 4) move between two frames. An unnamed source is the target."""
        if source in ("", target):
            return np.eye(4)
        self._listen()
        return self._tree.matrix(source, target, time.monotonic(), stamp)

    def _listen(self) -> None:
        if not self._listening:
            self._listening = True
            self._node.subscribe(topics.TF.from_outside(), partial(self._take, False))
            self._node.subscribe(topics.TF_STATIC, partial(self._take, True), depth=topics.DEPTH)

    def _take(self, static: bool, message: TFMessage) -> None:
        self._tree.take(message, math.inf if static else time.monotonic())
