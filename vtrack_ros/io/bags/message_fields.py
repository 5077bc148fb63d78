"""Read values out of ROS messages. rclpy's classes and those of a bag have the same fields."""

import math
from typing import Any

from transforms3d.euler import quat2euler

from vtrack_ros.core.angles import snap
from vtrack_ros.core.values import Command, Odometry, State, seconds

PLANAR_DIAGONAL = (0, 7, 35)  # x, y and yaw in ROS's flat 6 x 6 covariance


def nanoseconds_of(time: Any) -> int:
    """A builtin_interfaces/Time or Duration as one number."""
    return int(time.sec) * 1_000_000_000 + int(time.nanosec)


def stamp_of(message: Any) -> int:
    """The header's time in nanoseconds."""
    return nanoseconds_of(message.header.stamp)


def yaw_of(quaternion: Any) -> float:
    """The snapped yaw, or NaN for a quaternion that is zero or not finite. Any length will do."""
    parts = (quaternion.w, quaternion.x, quaternion.y, quaternion.z)
    return snap(quat2euler(parts)[2]) if 1e-3 < math.hypot(*parts) < 1e3 else math.nan


def frame_of(name: str) -> str:
    """A frame's name without the leading slash that programs from ROS 1 still send."""
    return name.lstrip("/")


def state_of(message: Any, kind: type[State] = State) -> State:
    """The motion of the child frame of a nav_msgs/Odometry."""
    pose, twist = message.pose.pose, message.twist.twist
    return kind(
        seconds(stamp_of(message)),
        pose.position.x,
        pose.position.y,
        yaw_of(pose.orientation),
        twist.linear.x,
        twist.linear.y,
        twist.angular.z,
    )


def odometry_of(message: Any) -> Odometry:
    """A nav_msgs/Odometry with its variances."""
    matrices = (message.pose.covariance, message.twist.covariance)
    variance = tuple(float(matrix[index]) for matrix in matrices for index in PLANAR_DIAGONAL)
    return Odometry(state_of(message), variance)


def command_of(message: Any) -> Command:
    """An ackermann_msgs/AckermannDriveStamped. Its acceleration is a magnitude."""
    drive = message.drive
    return Command(
        drive.steering_angle, drive.speed, drive.acceleration, drive.steering_angle_velocity
    )


def values_of(message: Any) -> dict[str, str]:
    """The keys and values of every status in a diagnostic_msgs/DiagnosticArray."""
    return {pair.key: pair.value for status in message.status for pair in status.values}
