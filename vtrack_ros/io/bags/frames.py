"""The tree of frames that /tf describes, and the planar transform between any two of them."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from vtrack_ros.core.angles import wrap
from vtrack_ros.core.values import Array, State
from vtrack_ros.io.bags.message_fields import frame_of, stamp_of

_HISTORY = 200  # transforms kept of each frame
_LEVEL = math.cos(0.5)  # of the angle between the verticals of two frames


class NoTransform(Exception):
    """Two frames are not joined at present. The message says why."""


@dataclass(frozen=True)
class Transform:
    """A rigid transform in the plane: a rotation by `yaw`, then a translation by `x` and `y`."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    @property
    def rotation(self) -> Array:
        """The rotation as a (2, 2) matrix."""
        sin, cos = math.sin(self.yaw), math.cos(self.yaw)
        return np.array([[cos, -sin], [sin, cos]])

    def points(self, points: Array) -> Array:
        """Points (n, 2), moved."""
        return np.asarray(points @ self.rotation.T + (self.x, self.y))

    def state(self, state: State) -> State:
        """A state, moved. Its speeds are in the car's own frame, and stay."""
        x, y = self.points(np.array([state.x, state.y])).tolist()
        return replace(state, x=x, y=y, yaw=wrap(state.yaw + self.yaw))

    def covariance(self, covariance: Array) -> Array:
        """The covariance of a state that begins with x and y, moved."""
        jacobian = np.eye(len(covariance))
        jacobian[:2, :2] = self.rotation
        return jacobian @ covariance @ jacobian.T


@dataclass
class _Link:
    parent: str
    heard_at: float = math.inf  # steady seconds; infinite for a static transform
    history: deque[tuple[int, Sequence[float]]] = field(
        default_factory=lambda: deque(maxlen=_HISTORY)
    )

    def matrix(self, stamp: int | None) -> Array:
        _, pose = self.history[-1]
        if stamp is not None and stamp >= self.history[0][0]:
            _, pose = min(reversed(self.history), key=lambda entry: abs(entry[0] - stamp))
        x, y, z, w = pose[3:]
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = quat2mat((w, x, y, z)), pose[:3]
        return matrix


class FrameTree:
    """Each frame's link to its parent. A link not renewed for `max_age` seconds is lost."""

    def __init__(self, max_age: float) -> None:
        self._max_age = max_age
        self._links: dict[str, _Link] = {}

    def take(self, message: Any, heard_at: float) -> None:
        """Add each transform of a tf2_msgs/TFMessage."""
        for it in message.transforms:
            at, q = it.transform.translation, it.transform.rotation
            parent, child = frame_of(it.header.frame_id), frame_of(it.child_frame_id)
            stamp = 0 if heard_at == math.inf else stamp_of(it)  # a static one holds at any time
            self.add(parent, child, stamp, (at.x, at.y, at.z, q.x, q.y, q.z, q.w), heard_at)

    def add(
        self, parent: str, child: str, stamp: int, pose: Sequence[float], heard_at: float
    ) -> None:
        """Take x, y, z and the quaternion's x, y, z, w. A static one is `heard_at` infinity."""
        if parent == child or not (math.hypot(*pose) < 1e9 and math.hypot(*pose[3:]) > 1e-3):
            return
        link = self._links.get(child)
        if link is None or link.parent != parent:
            link = self._links[child] = _Link(parent)
        link.heard_at = heard_at
        link.history.append((stamp, pose))

    def matrix(self, source: str, target: str, now: float, stamp: int | None = None) -> Array:
        """What brings coordinates in `source` into `target`: the latest, or that near `stamp`."""
        up, down = self._ancestry(source), self._ancestry(target)
        common = next((frame for frame in up if frame in down), None)
        if common is None:
            raise NoTransform(f"no transform from '{source}' to '{target}' on /tf or /tf_static")
        matrix = np.linalg.solve(
            self._chain(down[: down.index(common)], now, stamp),
            self._chain(up[: up.index(common)], now, stamp),
        )
        return np.asarray(matrix, float)

    def lookup(self, source: str, target: str, now: float, stamp: int | None = None) -> Transform:
        """`matrix` in the plane, for two frames that are level with each other."""
        matrix = self.matrix(source, target, now, stamp)
        if matrix[2, 2] < _LEVEL:
            raise NoTransform(f"'{source}' and '{target}' do not agree on which way is up")
        return Transform(
            float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0])
        )

    def _ancestry(self, frame: str) -> list[str]:
        frames = [frame]
        while (link := self._links.get(frames[-1])) and link.parent not in frames:
            frames.append(link.parent)
        return frames

    def _chain(self, frames: list[str], now: float, stamp: int | None) -> Array:
        matrix = np.eye(4)
        for frame in frames:
            link = self._links[frame]
            if now - link.heard_at > self._max_age:
                raise NoTransform(
                    f"the transform from '{frame}' to '{link.parent}' has ceased on /tf "
                    f"(safety.max_transform_age is {self._max_age:g} s)"
                )
            matrix = link.matrix(stamp) @ matrix
        return matrix
