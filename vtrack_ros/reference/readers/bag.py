"""The path that a bag's Odometry, PoseStamped or Path topic holds."""

import contextlib
import math
import pathlib
from typing import Any

import numpy as np

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array
from vtrack_ros.io.bags.frames import FrameTree, NoTransform, Transform
from vtrack_ros.io.bags.message_fields import frame_of, stamp_of, yaw_of
from vtrack_ros.io.bags.opening import Bag, open_bag
from vtrack_ros.reference.path import MAX_POINTS, stations_of
from vtrack_ros.reference.readers.choice import choose
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

_ODOMETRY, _PATH = "nav_msgs/msg/Odometry", "nav_msgs/msg/Path"
_TYPES = (
    _ODOMETRY,
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    _PATH,
)
_TF = "tf2_msgs/msg/TFMessage"
_BLEND_CURVATURE = 0.05  # 1/m that spreading a jump of the transform adds to the path, at most
_A_DRIVE = 20  # messages, from which a topic of poses is a drive and not a few goals


def read_bag(file: pathlib.Path, settings: PathSettings) -> RawPath:
    """The poses of `path.topic`, or of the likeliest topic. Of a Path topic, the last message.

    They are brought into `path.frame` where the bag's transforms lead there.
    """
    raw, wanted = RawPath("bag", None), frame_of(settings.frame)
    with open_bag(file) as bag:
        topics = {name: it for name, it in bag.topics.items() if it.type in _TYPES and it.count}
        if not topics:
            raise InputError(f"{file}: has no messages of type Odometry, PoseStamped or Path")
        tf = [name for name, topic in bag.topics.items() if topic.type == _TF]
        frames = _first_transforms(bag, tf)
        own = {name: _first_frame(bag, name) or wanted for name in topics}
        joined = {name: _is_joined(frames, own[name], wanted) for name in topics}

        def rank(name: str) -> tuple[Any, ...]:
            kind, count = topics[name]
            drive_on_map = joined[name] and kind != _PATH and count >= _A_DRIVE
            return not drive_on_map, count < 2 and kind != _PATH, _TYPES.index(kind), -count, name

        name = choose(sorted(topics, key=rank), raw, str(file), settings)
        kind, frame = topics[name].type, own[name]
        if topics[name].count > MAX_POINTS:
            raise InputError(f"{file}: {name} has more than the limit of {MAX_POINTS} points")
        moved = joined[name] and frame != wanted
        table, moves = _poses(bag, name, tf if moved else [], frames, wanted)
        raw.doubts += dict.fromkeys(bag.doubts)
    if not joined[name]:
        raw.doubts.append(
            f"{name} is in the frame '{frame}', which the bag does not join to '{wanted}', so it "
            f"is taken as it is; set path.frame={frame} if the car drives in that frame"
        )
    order = np.argsort(table[:, 0] * (table[:, 0] > 0).all(), kind="stable")
    order = order[np.isfinite(table[order][:, [1, 2, 4]]).all(axis=1)]
    if broken := len(table) - len(order):
        raw.doubts.append(f"{broken} messages on {name} are not finite, and were left out")
    table = table[order]
    if moved and len(table):
        table[:, 1:4] = _in_frame(table[:, 1:4], moves[order])
    raw.points, raw.speeds = table[:, 1:3], table[:, 4]
    raw.yaws = table[:, 3] if np.isfinite(table[:, 3]).all() else None
    raw.planned = kind == _PATH and raw.yaws is not None and bool(raw.yaws[1:-1].any())
    raw.columns["x, y"] = f"{name} ({kind.rpartition('/')[2]}), in the frame '{frame}'"
    if moved:
        raw.columns["x, y"] += f", brought into '{wanted}'"
    if raw.speeds.any():
        raw.columns["speed"] = "twist.linear.x in m/s"
    return raw


def _first_transforms(bag: Bag, tf: list[str]) -> FrameTree:
    """Each frame's first link, which also serves the poses from before it was published."""
    frames, seen = FrameTree(math.inf), set[str]()
    for *_, message in bag.messages(tf):
        children = {frame_of(it.child_frame_id) for it in message.transforms}
        if not children <= seen:
            frames.take(message, math.inf)
            seen |= children
    return frames


def _first_frame(bag: Bag, topic: str) -> str:
    return next((frame_of(it.header.frame_id) for *_, it in bag.messages([topic])), "")


def _is_joined(frames: FrameTree, source: str, target: str) -> bool:
    try:
        frames.lookup(source, target, 0.0)
    except NoTransform:
        return False
    return True


def _poses(
    bag: Bag, topic: str, tf: list[str], frames: FrameTree, wanted: str
) -> tuple[Array, Array]:
    """Stamp, x, y, yaw and speed of each pose; and x, y and yaw of its transform to `wanted`."""
    kind, move = bag.topics[topic].type, Transform()
    rows: list[tuple[float, ...]] = []
    for name, _, message in bag.messages([topic, *tf]):
        if name != topic:
            frames.take(message, math.inf)
            continue
        if tf:
            with contextlib.suppress(NoTransform):  # the last one holds meanwhile
                move = frames.lookup(frame_of(message.header.frame_id) or wanted, wanted, 0.0)
        into = move.x, move.y, move.yaw
        if kind == _PATH:
            rows = [_row(pose, 0, 0.0) + into for pose in message.poses] or rows
        else:
            speed = message.twist.twist.linear.x if kind == _ODOMETRY else 0.0
            rows.append(_row(message, stamp_of(message), speed) + into)
    table = np.array(rows, float).reshape(-1, 8)
    return table[:, :5], table[:, 5:]


def _in_frame(poses: Array, moves: Array) -> Array:
    """Poses (x, y, yaw), each moved by its transform.

    A localiser corrects the transform in jumps, which the car never drove. Each is therefore
    spread over the way around it, where the odometry gathered that error.
    """
    places, along = poses[:, 0] + 1j * poses[:, 1], stations_of(poses)
    jumps = np.flatnonzero(np.diff(moves, axis=0).any(axis=1)) + 1
    turns = np.unwrap(moves[:, 2])

    def moved(indices: Any, by: Any) -> Any:
        return places[indices] * np.exp(1j * turns[by]) + moves[by, 0] + 1j * moves[by, 1]

    result = moved(slice(None), slice(None))
    for jump, size in zip(jumps, moved(jumps, jumps) - moved(jumps, jumps - 1), strict=True):
        length = max(min(np.pi * math.sqrt(abs(size) / (2 * _BLEND_CURVATURE)), along[-1]), 1e-9)
        start = min(max(along[jump] - length / 2, 0.0), along[-1] - length)  # the ends stay
        first, last = np.searchsorted(along, (start, start + length))
        first, last = min(first, jump), max(last, jump)
        share = 0.5 - 0.5 * np.cos(np.clip((along[first:last] - start) / length, 0, 1) * np.pi)
        result[first:last] += size * (share - (np.arange(first, last) >= jump))
    return np.column_stack([result.real, result.imag, poses[:, 2] + turns])


def _row(message: Any, stamp: int, speed: float) -> tuple[float, ...]:
    pose = getattr(message.pose, "pose", message.pose)
    return stamp, pose.position.x, pose.position.y, yaw_of(pose.orientation), speed
