"""A log that is a bag: its odometry and its commands, on one clock."""

import math
import warnings
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from vtrack_ros.analysis.foreign_bag import DRIVE_TYPES, ODOMETRY_TYPES, choose_topic
from vtrack_ros.analysis.logs.signals import Signals
from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import AT_REST, Array, seconds
from vtrack_ros.io.bags.message_fields import stamp_of, state_of
from vtrack_ros.io.bags.opening import Bag
from vtrack_ros.settings import TopicSettings

_TWIST_TYPES = ["geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/Twist"]
_IMU_TYPES = ["sensor_msgs/msg/Imu"]
_LATEST, _EARLIEST = 1.0, -0.005  # s from a stamp to its recording, if they share a clock


@dataclass(frozen=True)
class LogTopics:
    """A topic that is None is chosen by its type; without `imu` the odometry gives the yaw rate."""

    odom: str | None = None
    drive: str | None = None
    imu: str | None = None

    def among(self, bag: Bag, named: TopicSettings) -> "LogTopics":
        """These, with the car's own topics in one of our bags where they are None."""

        def find(*names: str) -> str | None:
            tails = ["/" + name.lstrip("/") for name in names]
            return next((it for tail in tails for it in bag.topics if it.endswith(tail)), None)

        odom, drive = (
            self.odom or find(named.odom, "odom"),
            self.drive or find(named.drive, "drive"),
        )
        return replace(self, odom=odom, drive=drive)


def signals_of_bag(bag: Bag, topics: LogTopics, wheelbase: float) -> Signals:
    """A command counts from when it was recorded, and a measurement from its stamp."""
    odom = choose_topic(bag, topics.odom, ODOMETRY_TYPES, "--odom-topic", "odom")
    if odom is None:
        raise InputError(f"{bag.path}: has no messages of type nav_msgs/Odometry")
    steered = any(it.type in DRIVE_TYPES and it.count for it in bag.topics.values())
    types = DRIVE_TYPES + (_TWIST_TYPES if topics.drive or not steered else [])
    drive = choose_topic(bag, topics.drive, types, "--drive-topic", "drive", "cmd_vel")
    if drive is None:
        raise InputError(f"{bag.path}: has no commands, of type AckermannDrive or Twist")
    imu = topics.imu and choose_topic(bag, topics.imu, _IMU_TYPES, "--imu-topic")

    states, commands, gyro = [], [], []
    for name, recorded, message in bag.messages([odom, drive, imu or odom]):
        if name == drive:
            commands.append((seconds(recorded), *_command_of(message, wheelbase)))
        elif name != odom:
            gyro.append((seconds(recorded), seconds(stamp_of(message)), message.angular_velocity.z))
        elif (state := state_of(message)).usable:
            states.append((seconds(recorded), *astuple(state)))
    if len(states) < 2 or not commands:
        raise InputError(f"{bag.path}: {drive if states[1:] else odom} has no usable messages")
    motion, sent = np.array(sorted(states)), np.array(commands)
    t = _moments(motion[:, 0], motion[:, 1], f"{bag.path}: {odom}")
    yaw_rate = np.column_stack([t, motion[:, 7]])
    if gyro:
        recorded_at, stamps, rates = np.array(sorted(gyro)).T
        yaw_rate = np.column_stack([_moments(recorded_at, stamps, f"{bag.path}: {imu}"), rates])
    # The message's acceleration is a magnitude, towards its speed.
    sent[:, 3] = np.copysign(sent[:, 3], sent[:, 2] - np.interp(sent[:, 0], *motion[:, [0, 5]].T))
    pose, vx = np.column_stack([t, motion[:, 2:5]]), np.column_stack([t, motion[:, 5]])
    signals = Signals(pose, vx, yaw_rate, *(sent[:, [0, column]] for column in (1, 2, 3)))
    return _at_the_cars_pace(signals, motion[:, 0], motion[:, 1])


def _command_of(message: Any, wheelbase: float) -> tuple[float, float, float]:
    """Steering angle, speed and acceleration."""
    given = getattr(message, "drive", None) or getattr(message, "twist", message)
    if hasattr(given, "steering_angle"):
        return given.steering_angle, given.speed, given.acceleration
    speed = given.linear.x
    steer = math.atan(wheelbase * given.angular.z / speed) if abs(speed) > AT_REST else math.nan
    return steer, speed, 0.0


def _moments(recorded: Array, stamps: Array, source: str) -> Array:
    """When each message was measured, on the recorder's clock."""
    latency = recorded - stamps
    if np.mean((latency > _EARLIEST) & (latency < _LATEST)) > 0.9:
        return np.where(np.abs(latency) < _LATEST, stamps, math.nan)
    warnings.warn(
        f"{source} is not stamped by the recorder's clock, so its time of arrival is taken, and "
        "its latency counts as dead time",
        stacklevel=2,
    )
    return recorded


def _at_the_cars_pace(signals: Signals, recorded: Array, stamps: Array) -> Signals:
    """A simulator's seconds may pass faster or slower than the recorder's."""
    lag = max(len(stamps) // 20, 1)
    spans = np.maximum(recorded[lag:] - recorded[:-lag], 1e-9)
    pace = float(np.median((stamps[lag:] - stamps[:-lag]) / spans))
    if not 0.01 < pace < 100.0 or abs(pace - 1.0) < 0.01:
        return signals
    return Signals(
        *(np.column_stack([pace * it[:, 0], it[:, 1:]]) for it in vars(signals).values())
    )
