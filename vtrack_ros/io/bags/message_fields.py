"""Read values out of ROS messages. rclpy's classes and those of a bag have the same fields."""

import math
from typing import Any

from vtrack_ros.core.angles import snap
from vtrack_ros.core.values import Command, State, seconds

PLANAR_DIAGONAL = (0, 7, 35)  # x, y and yaw in ROS's flat 6 x 6 covariance


def nanoseconds_of(time: Any) -> int:
    """A builtin_interfaces/Time or Duration as one number."""
    return int(time.sec) * 1_000_000_000 + int(time.nanosec)


def stamp_of(message: Any) -> int:
    """The header's time in nanoseconds."""
    return nanoseconds_of(message.header.stamp)


def yaw_of(quaternion: Any) -> float:
    """`yaw_from` for a geometry_msgs/Quaternion."""
    return yaw_from(quaternion.x, quaternion.y, quaternion.z, quaternion.w)


def yaw_from(x: float, y: float, z: float, w: float) -> float:
    """The snapped yaw, or NaN for a quaternion that is zero or not finite. Any length will do."""
    if not 1e-3 < math.hypot(x, y, z, w) < 1e3:
        return math.nan
    return snap(math.atan2(2.0 * (w * z + x * y), w * w + x * x - y * y - z * z))


def frame_of(name: str) -> str:
    """A frame's name without the leading slash that programs from ROS 1 still send."""
    return name.lstrip("/")


def state_of(message: Any) -> State:
    """The motion of the child frame of a nav_msgs/Odometry."""
    pose, twist = message.pose.pose, message.twist.twist
    return State(
        seconds(stamp_of(message)),
        pose.position.x,
        pose.position.y,
        yaw_of(pose.orientation),
        twist.linear.x,
        twist.linear.y,
        twist.angular.z,
    )


def command_of(message: Any) -> Command:
    """An ackermann_msgs/AckermannDriveStamped. Its acceleration is a magnitude."""
    drive = message.drive
    return Command(
        drive.steering_angle, drive.speed, drive.acceleration, drive.steering_angle_velocity
    )


def values_of(message: Any) -> dict[str, str]:
    """The keys and values of every status in a diagnostic_msgs/DiagnosticArray."""
    return {pair.key: pair.value for status in message.status for pair in status.values}
