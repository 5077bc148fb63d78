"""The controller node with `map` and `scan`, over DDS."""

# ruff: noqa: E402

import math
import time
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import TransformStamped
from nodes.bench import on_bench
from nodes.test_controller import Car
from tf2_msgs.msg import TFMessage

from vtrack_ros.io import topics
from vtrack_ros.nodes.controller import ControllerNode
from vtrack_ros.nodes.transport import messages
from vtrack_ros.surroundings.occupancy import OccupancyMap
from vtrack_ros.surroundings.scan import Scan

SETTINGS = {"safety.timeout": 2.0, "safety.max_latency": 2.0, "safety.max_stuck_time": 60.0}


def standing(bench):
    car = Car(bench)
    car.speed = 0.0
    return car


def send_static(bench, parent, child, x, **rotation):
    link = TransformStamped(header=messages.header(0, parent), child_frame_id=child)
    link.transform.translation.x = x
    for axis, value in rotation.items():
        setattr(link.transform.rotation, axis[1], value)
    bench.send(topics.TF_STATIC, TFMessage(transforms=[link]))


class Lidar:
    """Has one beam, to its left."""

    def __init__(self, bench, reach):
        self.reach, self._bench = reach, bench
        self.timer = bench.every(0.04, self._send)

    def _send(self):
        scan = Scan(0.0, math.pi / 2, 0.1, 0.05, 10.0, np.array([self.reach], np.float32))
        message = messages.scan_message(messages.header(time.time_ns(), "laser"), scan)
        self._bench.send(topics.SCAN.from_outside(), message)


def test_an_inverted_lidar_is_awaited_blocks_and_must_not_fall_silent(module_domain):
    with on_bench(ControllerNode, **SETTINGS, **{"obstacles.scan": "required"}) as bench:
        car = standing(bench)
        car.until_it_says("no scan yet")
        lidar = Lidar(bench, 0.6)
        car.until_it_says("no transform from 'laser'")
        half = math.sqrt(0.5)  # Upside down, with its left ahead.
        send_static(bench, "base_link", "laser", 0.3, qx=half, qy=half, qw=0.0)
        car.until_it_says("blocked: an obstacle is in the way, near x = 0.8")
        assert not any(it.drive.speed for it in car.commands)
        lidar.reach = math.inf
        car.until_driving()
        lidar.timer.cancel()
        car.until_it_says("stopped: no scan for")
        assert car.commands[-1].drive.speed == 0


def test_maps_block_in_any_frame_and_a_bad_one_changes_nothing(module_domain):
    def wall(x, frame="map"):
        return messages.map_message(frame, OccupancyMap(np.ones((40, 1)), 0.1, (x, -2.0, 0.0)))

    with on_bench(ControllerNode, **SETTINGS) as bench:
        car = standing(bench)
        bench.send(topics.MAP, wall(0.8))
        car.until_it_says("blocked")
        short = wall(50.0)
        short.info.width = 7
        bench.send(topics.MAP, short)
        bench.spin(0.4)
        assert car.commands[-1].drive.speed == 0
        bench.send(topics.MAP, wall(50.0))
        car.until_driving()
        send_static(bench, "map", "survey", -10.0)
        volatile = replace(topics.MAP, latched=False)
        bench.every(0.1, lambda: bench.send(volatile, wall(10.8, "survey")))
        car.until_it_says("blocked")
