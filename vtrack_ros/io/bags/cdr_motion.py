"""Odometry and commands between our values and CDR.

These lie on the way from a measurement to its command, where making rclpy's message objects takes
longer than the filter and the control step together.
"""

import math
import struct
from array import array
from typing import NamedTuple

import numpy as np

from vtrack_ros.core.values import Array, Command, Odometry, State, seconds
from vtrack_ros.io.bags.cdr import PREAMBLE, CdrReader, header_bytes, padded, text_bytes
from vtrack_ros.io.bags.message_fields import PLANAR_DIAGONAL, yaw_from

# Where each part of a nav_msgs/Odometry begins among its doubles.
_POSE_COVARIANCE, _TWIST, _TWIST_COVARIANCE, _DOUBLES = 7, 43, 49, 85
_COVARIANCES = (_POSE_COVARIANCE, _TWIST_COVARIANCE)
_VARIANCES = [start + index for start in _COVARIANCES for index in PLANAR_DIAGONAL]
_PLANAR = (0, 1, 5)  # x, y and yaw among ROS's six axes
_BLOCKS = np.array(
    [[start + 6 * i + j for i in _PLANAR for j in _PLANAR] for start in _COVARIANCES]
)


class StampedOdometry(NamedTuple):
    """A nav_msgs/Odometry of a car in a plane."""

    nanoseconds: int
    frame: str
    child_frame: str
    odometry: Odometry


def read_odometry(data: bytes, kind: type[State] = State) -> StampedOdometry:
    """A serialised nav_msgs/Odometry. A message that is cut short has a state that is unusable."""
    try:
        reader = CdrReader(data)
        nanoseconds, frame, child_frame = reader.time(), reader.text(), reader.text()
        values = reader.read_doubles(_DOUBLES)
    except (ValueError, IndexError):
        nanoseconds, frame, child_frame, values = 0, "", "", (math.nan,) * _DOUBLES
    x, y, _, qx, qy, qz, qw = values[:_POSE_COVARIANCE]
    vx, vy, _, _, _, yaw_rate = values[_TWIST:_TWIST_COVARIANCE]
    state = kind(seconds(nanoseconds), x, y, yaw_from(qx, qy, qz, qw), vx, vy, yaw_rate)
    odometry = Odometry(state, tuple([values[index] for index in _VARIANCES]))
    return StampedOdometry(nanoseconds, frame, child_frame, odometry)


def write_odometry(message: StampedOdometry, covariance: Array) -> bytes:
    """The inverse of `read_odometry`. `covariance` (6, 6) takes the place of the variances."""
    base, values = message.odometry.base, np.zeros(_DOUBLES, "<f8")
    half = base.yaw / 2
    values[:_POSE_COVARIANCE] = (base.x, base.y, 0.0, 0.0, 0.0, math.sin(half), math.cos(half))
    values[_TWIST:_TWIST_COVARIANCE] = (base.vx, base.vy, 0.0, 0.0, 0.0, base.yaw_rate)
    values[_BLOCKS[0]], values[_BLOCKS[1]] = covariance[:3, :3].flat, covariance[3:, 3:].flat
    head = header_bytes(message.nanoseconds, message.frame) + text_bytes(message.child_frame)
    return PREAMBLE + padded(head, 8) + values.tobytes()


def write_drive(nanoseconds: int, frame: str, command: Command) -> bytes:
    """An AckermannDriveStamped. Its rates are magnitudes: `speed` tells which way they go."""
    rate, accel = abs(command.steering_rate), abs(command.acceleration)
    fields = array("f", (command.steering_angle, rate, command.speed, accel, 0.0))
    return PREAMBLE + header_bytes(nanoseconds, frame) + struct.pack("<5f", *fields)


def read_drive(data: bytes) -> tuple[int, Command] | None:
    """The stamp and command of an AckermannDriveStamped, or None if it is cut short."""
    try:
        reader = CdrReader(data)
        nanoseconds, _ = reader.time(), reader.text()
        angle, rate, speed, accel = reader.read_floats(4)
    except (ValueError, IndexError):
        return None
    return nanoseconds, Command(angle, speed, accel, rate)
