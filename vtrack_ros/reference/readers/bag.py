"""The path that a bag's Odometry, PoseStamped or Path topic holds."""

import pathlib
from typing import Any

import numpy as np

from vtrack_ros.core.errors import InputError, unknown
from vtrack_ros.io.bags.message_fields import stamp_of, yaw_of
from vtrack_ros.io.bags.opening import open_bag
from vtrack_ros.reference.path import MAX_POINTS
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

_ODOMETRY, _PATH = "nav_msgs/msg/Odometry", "nav_msgs/msg/Path"
_TYPES = (
    _ODOMETRY,
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    _PATH,
)


def read_bag(file: pathlib.Path, settings: PathSettings) -> RawPath:
    """The poses of `path.topic`, or of the likeliest topic. Of a Path topic, the last message."""
    raw = RawPath("bag", None)
    with open_bag(file) as bag:
        topics = {name: it for name, it in bag.topics.items() if it.type in _TYPES and it.count}
        if not topics:
            raise InputError(f"{file}: has no messages of type Odometry, PoseStamped or Path")
        if settings.topic is None:
            name = min(
                topics,
                key=lambda n: (
                    topics[n].count < 2 and topics[n].type != _PATH,
                    _TYPES.index(topics[n].type),
                    -topics[n].count,
                    n,
                ),
            )
            if len(topics) > 1:
                raw.doubts.append(
                    f"{name} was taken from {', '.join(topics)}; set path.topic to choose"
                )
        elif (name := "/" + settings.topic.lstrip("/")) not in topics:
            raise InputError(f"{file}: {unknown('path.topic', settings.topic, topics)}")
        kind = topics[name].type
        if topics[name].count > MAX_POINTS:
            raise InputError(f"{file}: {name} has more than the limit of {MAX_POINTS} points")
        rows: list[tuple[float, ...]] = []
        frame = ""
        for _, _, message in bag.messages([name]):
            frame = message.header.frame_id
            if kind == _PATH:
                rows = [_row(pose, 0, 0.0) for pose in message.poses] or rows
            else:
                speed = message.twist.twist.linear.x if kind == _ODOMETRY else 0.0
                rows.append(_row(message, stamp_of(message), speed))
        raw.doubts += bag.doubts
    table = np.array(rows, float).reshape(-1, 5)
    if (table[:, 0] > 0).all():
        table = table[np.argsort(table[:, 0], kind="stable")]
    if broken := int((~np.isfinite(table[:, [1, 2, 4]]).all(axis=1)).sum()):
        raw.doubts.append(f"{broken} messages on {name} are not finite, and were left out")
        table = table[np.isfinite(table[:, [1, 2, 4]]).all(axis=1)]
    raw.points, raw.speeds = table[:, 1:3], table[:, 4]
    raw.yaws = table[:, 3] if np.isfinite(table[:, 3]).all() else None
    raw.planned = kind == _PATH and raw.yaws is not None and bool(raw.yaws[1:-1].any())
    raw.columns["x, y"] = f"{name} ({kind.rpartition('/')[2]}), in the frame '{frame}'"
    if raw.speeds.any():
        raw.columns["speed"] = "twist.linear.x in m/s"
    return raw


def _row(message: Any, stamp: int, speed: float) -> tuple[float, ...]:
    pose = getattr(message.pose, "pose", message.pose)
    return stamp, pose.position.x, pose.position.y, yaw_of(pose.orientation), speed
