"""Somebody else's 1:10 car, as a ROS node. It imports nothing of vtrack.

It is a kinematic bicycle that obeys only `speed` and `steering_angle`, and never stops by itself.
Given twists instead, it takes the steering angle from their curvature.
"""

import gc
import math
import random
import threading
import time
from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass

import rclpy
from ackermann_msgs.msg import AckermannDriveStamped
from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock

WHEELBASE, REAR_TO_CENTRE = 0.3302, 0.17145


@dataclass
class Habits:
    """How the odometry comes. With a `pace`, the car has a clock of its own, which runs so fast."""

    rate: float = 50.0
    jitter: float = 0.0  # share of the interval
    latency: float = 0.0
    offset: float = 0.0
    pace: float | None = None
    publishes_clock: bool = False
    stamp: float | None = None
    repeats: float = 0.0  # share of the messages that come twice, and again after a later one
    broken: float = 0.0  # share with NaN or a zero quaternion
    silent: bool = False
    frame: str = "map"
    origin: tuple = (0.0, 0.0, 0.0)  # of that frame, in the map


def stamp_at(seconds):
    return Time(sec=int(seconds), nanosec=int(seconds % 1 * 1e9))


class OutsideCar:
    """`commands` has (steady time, speed, steering); `track` (steady time, x, y) of the centre."""

    def __init__(
        self,
        odom="odom",
        drive="drive",
        habits=None,
        qos=qos_profile_sensor_data,
        obeys=AckermannDriveStamped,
    ):
        self.habits = habits or Habits()
        self.x, self.y, self.yaw, self.speed, self.steer = -REAR_TO_CENTRE, 0.0, 0.0, 0.0, 0.0
        self.commands, self.track, self.sent = [], [], []
        self._time, self._moved_at = 100.0, time.monotonic()
        self._random, self._under_way, self._previous = random.Random(1), deque(), None
        self.context = rclpy.Context()
        rclpy.init(context=self.context, args=[])
        self.node = rclpy.create_node("car", context=self.context)
        self._odom = self.node.create_publisher(Odometry, odom, qos)
        self._clock = self.node.create_publisher(Clock, "/clock", qos_profile_sensor_data)
        self.node.create_subscription(obeys, drive, self._obey, 10)
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)
        gc.freeze()  # A full collection in pytest's process would silence the car for 0.1 s.
        self._running = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._running = False
        self._thread.join()
        self.node.destroy_node()
        self.context.shutdown()

    def run(self, job):
        """Call `job` on the car's thread, as rclpy's action client is not safe from another."""
        done = Future()
        self._executor.create_task(lambda: done.set_result(job()))
        return done.result(timeout=20)

    def _obey(self, message):
        self._move()
        if isinstance(message, AckermannDriveStamped):
            speed, steer = message.drive.speed, message.drive.steering_angle
        else:
            speed, yaw_rate = message.twist.linear.x, message.twist.angular.z
            steer = math.atan(WHEELBASE * yaw_rate / speed) if speed else 0.0
        self.commands.append((time.monotonic(), speed, steer))

    def _run(self):
        due = time.monotonic()
        while self._running:
            now, habits = time.monotonic(), self.habits
            if now >= due:
                interval = (1 + habits.jitter * self._random.uniform(-1, 1)) / habits.rate
                due = max(due + interval / (habits.pace or 1.0), now)
                self._move()
                self._measure(habits)
            while self._under_way and self._under_way[0][0] <= time.monotonic():
                self.sent.append(time.monotonic())
                self._odom.publish(self._under_way.popleft()[1])
            wake = min(due, self._under_way[0][0]) if self._under_way else due
            self._executor.spin_once(timeout_sec=max(wake - time.monotonic(), 0.0))

    def _move(self):
        now = time.monotonic()
        span, self._moved_at = (now - self._moved_at) * (self.habits.pace or 1.0), now
        _, speed, steer = self.commands[-1] if self.commands else (0.0, 0.0, 0.0)
        self._time += span
        steps = math.ceil(span / 0.002)
        for _ in range(steps):
            dt = span / steps
            gain = 19.0 if (speed - self.speed) * self.speed < 0 else 4.8
            self.speed += dt * min(max(gain * (speed - self.speed), -6.0), 6.0)
            self.steer += dt * min(max((steer - self.steer) / 0.03, -3.2), 3.2)
            turn = dt * self.speed * math.tan(self.steer) / WHEELBASE
            self.x += dt * self.speed * math.cos(self.yaw + turn / 2)
            self.y += dt * self.speed * math.sin(self.yaw + turn / 2)
            self.yaw += turn

    def _measure(self, habits):
        now = time.time() if habits.pace is None else self._time
        ahead = REAR_TO_CENTRE * math.cos(self.yaw), REAR_TO_CENTRE * math.sin(self.yaw)
        self.track.append((self._moved_at, self.x + ahead[0], self.y + ahead[1]))
        if habits.silent:
            return
        if habits.publishes_clock:
            self._clock.publish(Clock(clock=stamp_at(now)))
        message, (x, y, turn) = Odometry(child_frame_id="base_link"), habits.origin
        message.header.stamp = stamp_at(
            now + habits.offset if habits.stamp is None else habits.stamp
        )
        message.header.frame_id = habits.frame
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x = (self.x - x) * math.cos(turn) + (self.y - y) * math.sin(turn)
        pose.position.y = (self.y - y) * math.cos(turn) - (self.x - x) * math.sin(turn)
        pose.orientation.z = math.sin((self.yaw - turn) / 2)
        pose.orientation.w = math.cos((self.yaw - turn) / 2)
        twist.linear.x = self.speed
        twist.angular.z = self.speed * math.tan(self.steer) / WHEELBASE
        if self._random.random() < habits.broken:
            if self._random.random() < 0.5:
                pose.position.x = math.nan
            else:
                pose.orientation.z = pose.orientation.w = 0.0
        repeated = self._previous and self._random.random() < habits.repeats
        for each in [message, message, self._previous] if repeated else [message]:
            self._under_way.append((self._moved_at + habits.latency, each))
        self._previous = message
