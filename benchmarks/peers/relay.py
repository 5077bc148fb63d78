"""A bare rclpy node, which answers each message at once: what a hop costs without any work.

    python benchmarks/peers/relay.py estimator|controller

The two roles have the topics, message types and transport of ours.
"""

import os
import sys
import time

import rclpy
from ackermann_msgs.msg import AckermannDriveStamped
from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data

from vtrack_ros.nodes.process.isolation import without_shared_memory


def main(role: str) -> None:
    os.environ.update(without_shared_memory(os.environ, rclpy.get_rmw_implementation_identifier()))
    rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
    node = rclpy.create_node(role)
    if role == "estimator":
        estimates = node.create_publisher(Odometry, "odom_filtered", 1)
        node.create_subscription(Odometry, "odom", estimates.publish, qos_profile_sensor_data)
    else:
        commands = node.create_publisher(AckermannDriveStamped, "drive", 1)

        def answer(_: Odometry) -> None:
            command = AckermannDriveStamped()
            seconds, nanoseconds = divmod(time.time_ns(), 10**9)
            command.header.stamp = Time(sec=seconds, nanosec=nanoseconds)
            commands.publish(command)

        node.create_subscription(Odometry, "odom_filtered", answer, 1)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    executor.spin()


if __name__ == "__main__":
    main(sys.argv[1])
