"""Paths and trajectories between arrays and CDR, the bytes in which ROS messages travel.

rclpy makes a dozen Python objects of every point, which takes several control periods for a
circuit. Here the points are read and written as one block.
"""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array

PREAMBLE = b"\0\1\0\0"  # plain CDR, little-endian
_POSE, _TWIST = 7, 6  # doubles in a Pose or Transform, and in a Twist


@dataclass(frozen=True)
class Poses:
    """A nav_msgs/Path. `rows` (n, 7) holds x, y, z and the quaternion's x, y, z, w."""

    nanoseconds: int
    frame: str
    rows: Array


@dataclass(frozen=True)
class Trajectory:
    """A trajectory_msgs/MultiDOFJointTrajectory, without its accelerations and times.

    `transforms` is (n, joints, 7), as the rows of Poses. `velocities` is (n, joints, 6), linear
    then angular; it has no joints where the message has no velocities.
    """

    nanoseconds: int
    frame: str
    joints: Sequence[str]
    transforms: Array
    velocities: Array


@dataclass(frozen=True)
class Grid:
    """A nav_msgs/OccupancyGrid. `origin` is a row of Poses, and `cells` is flat."""

    frame: str
    resolution: float
    columns: int
    rows: int
    origin: Sequence[float]
    cells: NDArray[np.int8]


def planar_poses(points: Array, headings: Array) -> Array:
    """Rows for Poses, from `points` (n, 2) and `headings` (n,)."""
    rows = np.zeros((len(points), _POSE))
    rows[:, :2], rows[:, 5], rows[:, 6] = points, np.sin(headings / 2), np.cos(headings / 2)
    return rows


def fingerprint(data: bytes) -> int:
    """A number by which two receivers of a message can name it to each other."""
    return zlib.crc32(data)


def time_in(data: bytes, skip: int = 0) -> int:
    """Nanoseconds of the Time that a message begins with, after `skip` bytes of other fields."""
    if len(data) < len(PREAMBLE) + skip + 8:
        return 0
    return CdrReader(data, skip).time()


def read_poses(data: bytes) -> Poses:
    """A serialised nav_msgs/Path. Without a frame of its own, it takes its first pose's."""
    reader = CdrReader(data)
    nanoseconds, frame = reader.time(), reader.text()
    starts: list[int] = []
    count = reader.count()
    while len(starts) < count:
        began = reader.at
        reader.time()
        own = reader.text()
        frame = frame or own
        starts.append(reader.doubles(_POSE))
        stride = reader.at - began
        if len(starts) == 2 and reader.holds(began + (count - 1) * stride):
            # From the second pose on, poses whose frames' names are as long are evenly spaced.
            shifts = stride * np.arange(count - 1)
            if np.ptp(reader.gather(began + 8 + shifts, 1, "u4")) == 0:
                starts += (starts[1] + shifts[1:]).tolist()
    return Poses(nanoseconds, frame, reader.gather(np.array(starts, int), _POSE))


def write_poses(poses: Poses) -> bytes:
    """The inverse of `read_poses`."""
    header = header_bytes(poses.nanoseconds, poses.frame)
    head = header + struct.pack("<I", len(poses.rows))
    if not len(poses.rows):
        return PREAMBLE + head
    between = padded(header, 8)
    block = np.zeros(len(poses.rows), [("pose", "<f8", _POSE), ("next", f"S{len(between)}")])
    block["pose"], block["next"] = poses.rows, between
    return PREAMBLE + padded(head + header, 8) + block.tobytes()[: -len(between)]


def read_grid(data: bytes) -> Grid:
    """A serialised nav_msgs/OccupancyGrid, whose cells are not copied."""
    reader = CdrReader(data)
    _, frame, _ = reader.time(), reader.text(), reader.time()
    resolution = float(np.uint32(reader.count()).view(np.float32))
    columns, rows = reader.count(), reader.count()
    origin = reader.read_doubles(_POSE)
    count = reader.count()
    cells = np.frombuffer(data, np.int8, offset=len(PREAMBLE) + reader.at)[:count]
    return Grid(frame, resolution, columns, rows, origin, cells)


def read_trajectory(data: bytes) -> Trajectory:
    """A serialised trajectory, whose points must all have the same joints."""
    reader = CdrReader(data)
    nanoseconds, frame = reader.time(), reader.text()
    joints = [reader.text() for _ in range(reader.count())]
    layout = _point_layout(reader, reader.count())
    most = layout[:, :2].max(axis=0, initial=0)
    for column, field in enumerate(("transforms", "velocities")):
        wanted = max(most[column], 1 - column)
        if len(lacking := np.flatnonzero(layout[:, column] < wanted)):
            raise InputError(f"point {lacking[0]} of the trajectory lacks some of its {field}")
    transforms, velocities = (
        reader.gather(layout[:, 2 + column], most[column] * size).reshape(
            len(layout), most[column], size
        )
        for column, size in enumerate((_POSE, _TWIST))
    )
    return Trajectory(nanoseconds, frame, joints, transforms, velocities)


def write_trajectory(trajectory: Trajectory, times: Array) -> bytes:
    """A trajectory with a velocity for each transform. `times` are seconds from its start."""
    count, joints, _ = trajectory.transforms.shape
    head = header_bytes(trajectory.nanoseconds, trajectory.frame)
    head += struct.pack("<I", len(trajectory.joints)) + b"".join(map(text_bytes, trajectory.joints))
    head += struct.pack("<I", count)
    if not count:
        return PREAMBLE + head
    fields = [
        ("transforms", "<f8", (joints, _POSE)),
        ("velocity_count", "<u8"),  # four bytes and their padding
        ("velocities", "<f8", (joints, _TWIST)),
        *((name, "<u4") for name in ("acceleration_count", "sec", "nanosec", "next_count")),
    ]
    block = np.zeros(count, fields)
    block["transforms"], block["velocities"] = trajectory.transforms, trajectory.velocities
    block["velocity_count"] = block["next_count"] = joints
    block["sec"], block["nanosec"] = np.divmod(np.round(1e9 * times).astype(np.int64), 10**9)
    return PREAMBLE + padded(head + struct.pack("<I", joints), 8) + block.tobytes()[:-4]


class CdrReader:
    """Walks over a message's fields. `at` counts from the end of the preamble, as CDR aligns."""

    def __init__(self, data: bytes, at: int = 0) -> None:
        self.at = at
        self._body = memoryview(data)[len(PREAMBLE) :]
        self._order = "<" if data[1] & 1 else ">"

    def count(self) -> int:
        self.at += -self.at % 4 + 4
        return int(self._unpack("I", self.at - 4)[0])

    def time(self) -> int:
        sec = self.count()
        return (sec - (sec >> 31 << 32)) * 10**9 + self.count()

    def text(self) -> str:
        size = self.count()
        self.at += size
        return bytes(self._body[self.at - size : self.at - 1]).decode(errors="replace")

    def doubles(self, count: int) -> int:
        """Pass over that many doubles, and return where they start."""
        start = self.at + -self.at % 8 if count else self.at
        self.at = start + 8 * count
        return start

    def read_doubles(self, count: int) -> tuple[float, ...]:
        return self._unpack(f"{count}d", self.doubles(count))

    def read_floats(self, count: int) -> tuple[float, ...]:
        self.at += -self.at % 4 + 4 * count
        return self._unpack(f"{count}f", self.at - 4 * count)

    def _unpack(self, layout: str, start: int) -> tuple[float, ...]:
        """The numbers that were just passed over, from `start` on."""
        if self.at > len(self._body):
            raise InputError("the message ends before its last field")
        return struct.unpack_from(self._order + layout, self._body, start)

    def gather(self, starts: NDArray[np.integer], count: int, kind: str = "f8") -> Array:
        """`count` values from each of `starts`, as rows."""
        size = int(kind[1])
        values = np.frombuffer(self._body, self._order + kind, len(self._body) // size)
        try:
            return np.asarray(values[starts[:, None] // size + np.arange(count)], kind)
        except IndexError:
            raise InputError("the message ends before its last field") from None

    def holds(self, size: int) -> bool:
        return size <= len(self._body)


def _point_layout(reader: CdrReader, count: int) -> NDArray[np.integer]:
    """For each point: how many transforms and velocities it has, and where each kind starts."""
    rows: list[list[int]] = []
    while len(rows) < count:
        began, sizes, starts, size_at = reader.at, [], [], []
        for width in (_POSE, _TWIST, _TWIST):
            sizes.append(reader.count())
            size_at.append(reader.at - 4)
            starts.append(reader.doubles(width * sizes[-1]))
        reader.time()
        rows.append([*sizes[:2], *starts[:2]])
        stride = reader.at - began
        if len(rows) == 2 and stride % 8 == 0 and reader.holds(began + (count - 1) * stride):
            # From the second point on, points of one shape are evenly spaced.
            shifts = stride * np.arange(count - 1)
            if all(
                (reader.gather(at + shifts, 1, "u4") == size).all()
                for at, size in zip(size_at, sizes, strict=True)
            ):
                return np.vstack([rows[0], rows[1] + np.outer(shifts, (0, 0, 1, 1))])
    return np.array(rows, int).reshape(-1, 4)


def padded(data: bytes, multiple: int) -> bytes:
    return data + bytes(-len(data) % multiple)


def text_bytes(text: str) -> bytes:
    """A string with its length and final zero, padded to four bytes. It may hold no other zero."""
    raw = text.encode(errors="replace").replace(b"\0", b"?")
    return struct.pack(f"<I{len(raw) // 4 * 4 + 4}s", len(raw) + 1, raw)


def header_bytes(nanoseconds: int, frame: str) -> bytes:
    return struct.pack("<iI", *divmod(nanoseconds, 10**9)) + text_bytes(frame)
