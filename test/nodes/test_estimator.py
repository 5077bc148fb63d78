"""What the estimator node lets through, and its watchdog over the controller."""

# ruff: noqa: E402

import itertools
import math
import time

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from nodes.bench import odometry, on_bench
from std_msgs.msg import Float64

from vtrack_ros.core.values import Command
from vtrack_ros.io import topics
from vtrack_ros.io.bags.cdr_motion import write_drive
from vtrack_ros.io.bags.message_fields import stamp_of
from vtrack_ros.nodes.estimator import EstimatorNode

MS = 1_000_000


@pytest.fixture
def bench(module_domain):
    with on_bench(EstimatorNode, peers="controller") as bench:
        yield bench


def filtered(bench, odometries):
    """The estimates that these messages bring."""
    estimates = bench.listen(topics.ODOM_FILTERED)
    for message in odometries:
        bench.send(topics.ODOM, message)
        bench.spin(0.02)
    bench.until(lambda: estimates and stamp_of(estimates[-1]) == stamp_of(odometries[-1]))
    return estimates


def command(bench, speed, steering_angle=0.25):
    bench.send(
        topics.DRIVE, write_drive(time.time_ns(), "base_link", Command(steering_angle, speed, 0.0))
    )


def test_a_lone_wild_stamp_and_a_broken_pose_are_dropped(bench):
    sent = [odometry(stamp=t * MS) for t in (5000, 5020, 5040, 99_000, 5060)]
    sent += [odometry(math.nan, stamp=5500 * MS), odometry(stamp=5080 * MS)]
    assert [stamp_of(it) // MS for it in filtered(bench, sent)][-3:] == [5040, 5060, 5080]


def test_the_filter_starts_afresh_in_another_frame(bench):
    sent = [odometry(stamp=t * MS) for t in range(5000, 5100, 20)]
    sent.append(odometry(3.0, frame="", stamp=5100 * MS))
    assert filtered(bench, sent)[-1].pose.pose.position.x == pytest.approx(3.0)


def test_the_filter_starts_afresh_when_the_clock_is_set_back_a_little(bench):
    stamps = (*range(5000, 5100, 20), *range(4700, 4900, 20))
    assert len(filtered(bench, [odometry(stamp=t * MS) for t in stamps])) > 5


def test_a_silent_controller_is_replaced_by_speed_0_at_its_last_steering_angle(bench):
    commands, controller = (
        bench.listen(topics.DRIVE),
        bench.every(0.02, lambda: command(bench, 2.0)),
    )
    bench.until(lambda: len(commands) > 25)
    assert all(message.drive.speed == 2 for message in commands)
    controller.cancel()
    bench.until(lambda: sum(message.drive.speed == 0 for message in commands) == 5)
    assert commands[-1].drive.steering_angle == 0.25 and commands[-1].drive.acceleration > 0


def test_the_watchdog_goes_by_the_controllers_own_limit(bench):
    commands = bench.listen(topics.DRIVE)
    bench.send(topics.MAX_COMMAND_GAP, Float64(data=60.0))
    command(bench, 2.0)
    bench.spin(0.4)
    assert len(commands) == 1


def test_a_controller_that_ends_on_speed_0_is_left_in_peace(bench):
    commands = bench.listen(topics.DRIVE)
    command(bench, 0.0)
    bench.spin(0.5)
    assert len(commands) == 1


def test_the_node_does_not_end_while_the_car_is_under_a_command_to_move(bench):
    commands = bench.listen(topics.DRIVE)
    command(bench, 2.0)
    bench.spin(0.05)
    bench.node.close()
    assert commands[-1].drive.speed == 0


def test_the_node_does_not_end_while_the_controller_brakes_by_its_estimates(bench):
    steps, speeds = itertools.count(), []

    def brake():
        speeds.append(max(1.0 - 0.04 * next(steps), 0.0))
        bench.send(topics.ODOM, odometry(0.02 * sum(speeds), speeds[-1]))
        command(bench, 0.0, 0.0)

    estimates = bench.listen(topics.ODOM_FILTERED)
    bench.every(0.02, brake)
    bench.until(lambda: len(estimates) > 1)
    bench.node.close()
    assert speeds[-1] < 0.3
