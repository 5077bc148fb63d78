"""What the controller node refuses, and how it ends."""

# ruff: noqa: E402

import math
import time
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from nodes.bench import odometry, on_bench
from std_srvs.srv import SetBool

from vtrack_ros.core.values import Command
from vtrack_ros.io import topics
from vtrack_ros.io.bags import cdr
from vtrack_ros.io.bags.cdr_motion import write_drive
from vtrack_ros.io.bags.message_fields import stamp_of
from vtrack_ros.nodes.controller import ControllerNode

LINE = np.column_stack([np.arange(-1.0, 200.0), np.zeros(201)])


class Car:
    """Reports that it moves along the x axis at `speed`, whatever it is told."""

    def __init__(self, bench):
        self.bench, self.node = bench, bench.node
        self.speed, self.frame, self.x, self._moved_at = 2.0, "map", 0.0, time.monotonic()
        self.commands, self._steps = bench.listen(topics.DRIVE), bench.listen(topics.CONTROL_STEP)
        self.verdicts = bench.listen(topics.VERDICT)
        self._engage = bench.peer.create_client(SetBool, topics.ENGAGE)
        self.sensor = bench.every(0.02, self._report)
        self.follow(LINE)

    def follow(self, points, frame="map"):
        poses = cdr.planar_poses(points, np.zeros(len(points)))[:, None]
        trajectory = cdr.Trajectory(0, frame, ["base_link"], poses, np.zeros((len(points), 1, 6)))
        self.bench.send(topics.TRAJECTORY, cdr.write_trajectory(trajectory, np.zeros(len(points))))

    def engage(self, wanted=True):
        return self.bench.call(self._engage, SetBool.Request(data=wanted))

    def until_it_says(self, words):
        self.bench.until(lambda: self._steps and words in self._steps[-1].status[0].message)
        self.catch_up()

    def catch_up(self):
        """Wait for the node's latest command, which may be queued behind older ones."""
        self.bench.until(lambda: self.node._stamp in map(stamp_of, self.commands))

    def until_driving(self):
        self.until_it_says("driving")
        self.bench.until(lambda: self.commands[-1].drive.speed > 0)

    def close(self):
        """End the node as its process does. Returns the commands that it sends on the way."""
        self.catch_up()
        self.commands.clear()
        self.node.closing = True
        self.node.close()
        self.node.tick = lambda: 0.01
        self.sensor.cancel()
        self.bench.spin(0.05)
        return [message.drive for message in self.commands]

    def _report(self):
        before, self._moved_at = self._moved_at, time.monotonic()
        self.x += self.speed * (self._moved_at - before)
        self.bench.send(topics.ODOM_FILTERED, odometry(self.x, self.speed, self.frame))


@pytest.fixture
def car(module_domain):
    with on_bench(ControllerNode, **{"safety.timeout": 0.5}) as bench:
        car = Car(bench)
        car.until_driving()
        yield car


@pytest.mark.parametrize(
    ("flaw", "cause"),
    [({"frame": "odom"}, "is in 'odom', not 'map'"), ({"x": math.nan}, "estimate is not finite")],
)
def test_an_estimate_that_cannot_be_used_stops_the_car_and_engage_is_refused(car, flaw, cause):
    vars(car).update(flaw)
    car.until_it_says(cause)
    answer = car.engage()
    assert not answer.success and "stale" in answer.message
    assert car.commands[-1].drive.speed == 0


@pytest.mark.parametrize(("points", "frame"), [(LINE, "odom"), (LINE * math.nan, "map")])
def test_a_trajectory_that_cannot_be_used_ends_the_old_one(car, points, frame, capfd):
    car.follow(points, frame)
    car.until_it_says("no path")
    assert car.commands[-1].drive.speed == 0
    assert "the trajectory is unusable" in capfd.readouterr().err


def test_it_does_not_drive_before_the_recorder_listens(module_domain):
    with on_bench(ControllerNode, peers="recorder") as bench:
        car = Car(bench)
        car.until_it_says("the other nodes are starting")
        assert not any(message.drive.speed for message in car.commands)


def test_commands_that_a_car_has_missed_are_not_kept_for_it(car):
    (publisher,) = (p for p in car.node.publishers if p.topic_name == "/drive")
    assert publisher.qos_profile.depth == 1


def test_it_brakes_until_the_car_is_at_rest_before_it_ends(car):
    def come_to_rest():
        car.speed = 0.0 if len(car.commands) >= 20 else 2.0

    car.commands.clear()
    car.bench.every(0.02, come_to_rest)
    commands = car.close()
    assert car.speed == 0.0 and not any(command.speed for command in commands[1:])
    assert car.verdicts[-1].status[0].message == "interrupted, without a lasting fault"


def test_speed_0_is_repeated_even_to_a_car_at_rest(car):
    car.speed = 0.0
    car.bench.spin(0.1)
    assert [command.speed for command in car.close()].count(0.0) >= 4


def test_after_a_crash_the_last_command_is_speed_0(car):
    car.node.exit_status = 1
    car.sensor.cancel()
    assert car.close()[-1].speed == 0


def test_it_cannot_be_engaged_while_it_shuts_down(car):
    car.node.closing = True
    assert not car.engage().success


def test_a_driver_keeps_the_steering_while_the_node_brakes_to_end(car):
    def drive():
        angle = 0.25 if len(car.commands) >= 10 else 0.125
        command = write_drive(0, "map", Command(angle, 2.0, 0.0))
        car.bench.send(topics.MANUAL_DRIVE, command)
        car.speed = 0.0 if car.node.closing and len(car.commands) >= 20 else 2.0

    assert car.engage(False).success
    car.bench.every(0.02, drive)
    car.bench.until(lambda: car.commands[-1].drive.steering_angle == 0.25)
    commands = car.close()
    assert {command.steering_angle for command in commands} == {0.125, 0.25}
    assert commands[-1].steering_angle == 0.25 and not any(it.speed for it in commands[1:])


def test_a_step_that_stalls_sends_no_outdated_command(car, monkeypatch):
    controller = car.node._tracker.controller

    def stall(situation):
        monkeypatch.undo()
        time.sleep(0.55)
        car.commands.clear()
        return controller.plan(situation)

    monkeypatch.setattr(controller, "plan", stall)
    car.until_it_says("stopped: the controller fell silent")
    assert not any(message.drive.speed for message in car.commands)


def test_a_stall_just_before_the_end_fails_the_drive(car):
    car.sensor.cancel()
    car.speed = 0.0
    time.sleep(0.55)
    car.node.close()
    car.bench.until(lambda: car.verdicts)
    (verdict,) = car.verdicts[-1].status
    assert verdict.level == verdict.ERROR and "fell silent" in verdict.message


def test_a_plain_twist_has_each_commands_curvature_down_to_the_last_speed_0(module_domain):
    plain = replace(topics.TWIST, name="cmd_vel", type="geometry_msgs/msg/Twist")
    settings = {"safety.timeout": 0.5, "topics.twist": "cmd_vel", "topics.twist_stamped": False}
    with on_bench(ControllerNode, **settings) as bench:
        twists, car = bench.listen(plain), Car(bench)
        car.follow(LINE + [0.0, 0.5])
        bench.until(lambda: car.commands and car.commands[-1].drive.steering_angle > 0.05)
        drive = car.commands[-1].drive
        bench.spin(0.01)
        twist = next(it for it in reversed(twists) if it.linear.x == drive.speed)
        car.node.exit_status = 1
        car.close()
    assert twist.angular.z == pytest.approx(drive.speed * math.tan(drive.steering_angle) / 0.3302)
    assert (twists[-1].linear.x, twists[-1].angular.z) == (0.0, 0.0)
