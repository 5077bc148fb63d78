"""Make ROS messages of our values. `io.bags.message_fields` reads them back."""

import math
import struct
from array import array
from collections.abc import Mapping

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Quaternion, TransformStamped, TwistStamped
from nav_msgs.msg import OccupancyGrid
from nav_msgs.msg import Odometry as OdometryMessage
from sensor_msgs.msg import Joy, LaserScan
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage
from transforms3d.euler import euler2quat

from vtrack_ros.core.values import Command, Odometry, Pedals
from vtrack_ros.io.bags import cdr
from vtrack_ros.io.bags.message_fields import PLANAR_DIAGONAL
from vtrack_ros.io.topics import MAP_FRAME
from vtrack_ros.scenario.verdict import Verdict
from vtrack_ros.surroundings.occupancy import OccupancyMap
from vtrack_ros.surroundings.scan import Scan


def time_message(nanoseconds: int) -> Time:
    """A builtin_interfaces/Time."""
    sec, nanosec = divmod(nanoseconds, 1_000_000_000)
    return Time(sec=sec, nanosec=nanosec)


def header(nanoseconds: int, frame: str = MAP_FRAME) -> Header:
    """A std_msgs/Header."""
    return Header(stamp=time_message(nanoseconds), frame_id=frame)


def quaternion(yaw: float) -> Quaternion:
    """A turn about the vertical."""
    w, x, y, z = euler2quat(0.0, 0.0, yaw).tolist()
    return Quaternion(x=x, y=y, z=z, w=w)


def odometry_message(head: Header, child_frame: str, odometry: Odometry) -> OdometryMessage:
    """A nav_msgs/Odometry with its variances."""
    message, base = OdometryMessage(header=head, child_frame_id=child_frame), odometry.base
    pose, twist = message.pose.pose, message.twist.twist
    pose.position.x, pose.position.y = float(base.x), float(base.y)
    pose.orientation = quaternion(base.yaw)
    twist.linear.x, twist.linear.y = float(base.vx), float(base.vy)
    twist.angular.z = float(base.yaw_rate)
    message.pose.covariance.put(PLANAR_DIAGONAL, odometry.variance[:3])
    message.twist.covariance.put(PLANAR_DIAGONAL, odometry.variance[3:])
    return message


def transform_message(odometry: OdometryMessage) -> TFMessage:
    """The pose of an odometry message, for /tf."""
    stamped = TransformStamped(header=odometry.header, child_frame_id=odometry.child_frame_id)
    pose, transform = odometry.pose.pose, stamped.transform
    transform.translation.x, transform.translation.y = pose.position.x, pose.position.y
    transform.rotation = pose.orientation
    return TFMessage(transforms=[stamped])


def twist_message(head: Header, command: Command, wheelbase: float) -> TwistStamped:
    """The motion of the rear axle that a kinematic car makes of the command."""
    message = TwistStamped(header=head)
    message.twist.linear.x = command.speed
    message.twist.angular.z = command.speed * math.tan(command.steering_angle) / wheelbase
    return message


def pedals_message(head: Header, pedals: Pedals | None) -> Joy:
    """The axes are throttle and brake. Without axes, the car is to obey `drive` alone."""
    return Joy(header=head, axes=[pedals.throttle, pedals.brake] if pedals else [])


def pedals_of(message: Joy) -> Pedals | None:
    """The inverse of `pedals_message`."""
    return Pedals(*message.axes) if len(message.axes) == 2 else None


def diagnostic_message(
    nanoseconds: int, name: str, level: bytes, summary: str, values: Mapping[str, str]
) -> bytes:
    """A DiagnosticArray of one status, at a `level` of DiagnosticStatus.

    It is serialised here, as rclpy's objects would keep the controller busy for another step.
    """
    status = cdr.padded(level, 4) + b"".join(map(cdr.text_bytes, (name, summary, "")))
    pairs = b"".join([cdr.text_bytes(text) for pair in values.items() for text in pair])
    head = cdr.PREAMBLE + cdr.header_bytes(nanoseconds, "") + struct.pack("<I", 1)
    return head + status + struct.pack("<I", len(values)) + pairs


def verdict_message(nanoseconds: int, name: str, verdict: Verdict) -> bytes:
    """How a drive has ended."""
    level = DiagnosticStatus.OK if verdict.completed else DiagnosticStatus.ERROR
    values = {"completed": str(verdict.completed), "reason": verdict.reason}
    return diagnostic_message(nanoseconds, name, level, verdict.reason, values)


def scan_message(head: Header, scan: Scan | None) -> LaserScan:
    """A scan, or one without ranges."""
    message = LaserScan(header=head)
    if scan:
        message.angle_min, message.angle_increment = scan.first_angle, scan.increment
        message.angle_max = scan.first_angle + scan.increment * (len(scan.ranges) - 1)
        message.range_min, message.range_max = scan.least_range, scan.most_range
        message.ranges = array("f", scan.ranges.tobytes())
    return message


def map_message(frame: str, walls: OccupancyMap) -> OccupancyGrid:
    """A map, whose cells are 0 or 100."""
    message, (x, y, yaw) = OccupancyGrid(header=header(0, frame)), walls.origin
    info = message.info
    info.resolution, (info.height, info.width) = walls.resolution, walls.occupied.shape
    info.origin.position.x, info.origin.position.y, info.origin.orientation = x, y, quaternion(yaw)
    message.data = array("b", (walls.occupied * np.int8(100)).tobytes())
    return message
