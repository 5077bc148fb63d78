"""Logs of a simulated car that differs from its four figures, as tables and as bags."""

import math
from functools import cache

import numpy as np
from rosbags.rosbag2 import Writer

from vtrack_ros import Command, State
from vtrack_ros.io.bags.opening import typestore
from vtrack_ros.settings import PlantSettings
from vtrack_ros.simulation.plant import SingleTrackPlant
from vtrack_ros.vehicle.parameters import Vehicle

FOUR_FIGURES = Vehicle.from_parameters({"mass": 1723, "lf": 1.232, "lr": 1.468, "max_steer": 0.6})
TRUTH = {"steer_delay": 0.14, "steer_lag": 0.1, "steer_gain": 0.9, "steer_offset": 0.01}
TRUTH |= {"cornering_stiffness_rear": 0.7 * FOUR_FIGURES.cornering_stiffness_rear}
TRUTH |= {"cornering_stiffness_front": 0.6 * FOUR_FIGURES.cornering_stiffness_front}
TRUTH |= {"speed_gain": 2.0, "brake_gain": 2.0}
COLUMNS = ("t", "x", "y", "yaw", "vx", "yaw_rate", "steer_cmd", "speed_cmd")


@cache
def _drive(weaving, overridden):
    car = FOUR_FIGURES.from_parameters({**dict(FOUR_FIGURES), **TRUTH})
    plant = SingleTrackPlant(car, PlantSettings(), State(0.0, 4e5, 5e6, 3.0, 10.0))
    rows = []
    for step in range(1500):
        t, state = step / 50, plant.state
        speed = 10.0 + weaving * (4 * math.sin(t / 4) + 0.4 * (t % 3 < 1.5))
        steer = weaving * (0.04 * math.sin(0.9 * t) + 0.015 * math.sin(5 * t)) - 0.01 / 0.9
        rows.append((t, state.x, state.y, state.yaw, state.vx, state.yaw_rate, steer, speed))
        plant.command(Command(0.05 if overridden and 12 < t < 17 else steer, speed, 0.0))
        plant.advance(t + 0.02)
    noise = np.random.default_rng(0).normal(0, (0, 0.01, 0.01, 0.002, 0.02, 0.005, 0, 0), (1500, 8))
    return np.array(rows) + noise


def drive(weaving=True, overridden=False):
    """30 s as rows of COLUMNS. Where it is `overridden`, a joystick steers for 5 s, unlogged."""
    return _drive(weaving, overridden).copy()


def write_table(file, rows, columns=COLUMNS):
    np.savetxt(file, rows, "%.6f", ",", header=",".join(columns), comments="")
    file.write_text(file.read_text().replace("nan", ""))
    return file


def write_bag(folder, rows, stamp=lambda t: 1.7e9 + t, pace=1.0, twist=False):
    """Odometry of the rear axle that arrives 40 ms late, unstamped commands, and an IMU."""
    store = typestore()

    def blank(name):
        def value(kind, detail):
            if kind.name == "NAME":
                return blank(detail)
            if kind.name == "ARRAY":
                return np.zeros(detail[1])
            return "" if detail[0] == "string" else 0

        return store.types[name](**{key: value(*field) for key, field in store.fielddefs[name][1]})

    odom, imu = blank("nav_msgs/msg/Odometry"), blank("sensor_msgs/msg/Imu")
    command = blank(
        "geometry_msgs/msg/Twist" if twist else "ackermann_msgs/msg/AckermannDriveStamped"
    )
    messages = {"/car/odom": odom, "/car/imu": imu, "/car/command": command}
    with Writer(folder, version=9) as writer:
        links = {
            topic: writer.add_connection(topic, message.__msgtype__, typestore=store)
            for topic, message in messages.items()
        }
        for t, x, y, yaw, vx, yaw_rate, steer, speed in rows:
            pose, lr, time = odom.pose.pose, FOUR_FIGURES.lr, odom.header.stamp
            time.sec, time.nanosec = divmod(round(stamp(t) * 1e9), 10**9)
            pose.position.x, pose.position.y = x - lr * math.cos(yaw), y - lr * math.sin(yaw)
            pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            odom.twist.twist.linear.x, odom.twist.twist.angular.z = vx, yaw_rate
            imu.header, imu.angular_velocity.z = odom.header, yaw_rate + 0.001
            if twist:
                command.linear.x = speed
                command.angular.z = speed * math.tan(steer) / FOUR_FIGURES.wheelbase
            else:
                command.drive.steering_angle, command.drive.speed = steer, speed
            for topic, message in messages.items():
                arrival = 1.7e9 + (t + 0.04 * (message is not command)) / pace
                data = store.serialize_cdr(message, message.__msgtype__)
                writer.write(links[topic], round(arrival * 1e9), data)
    return folder
