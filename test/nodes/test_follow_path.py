"""One `vtrack drive` for Nav2's controller server, with a car that obeys only TwistStamped.

Its odometry has no stamps. The last test ends the drive.
"""

# ruff: noqa: E402

import json
import math
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")
pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed")

from geometry_msgs.msg import TwistStamped
from nav2_msgs.action import FollowPath
from nav_msgs.msg import OccupancyGrid
from nodes.navigator import ABORTED, CANCELED, SUCCEEDED, Navigator
from nodes.operator_desk import LATCHED, Desk, poses_from, until
from nodes.outside_car import Habits, OutsideCar

from vtrack_ros.nodes.transport.messages import map_message
from vtrack_ros.surroundings.occupancy import OccupancyMap

SPEED, CODES = 1.5, FollowPath.Result


class Rig:
    def __init__(self, car, drive):
        self.car, self.drive, self.desk, self.navigator = car, drive, Desk(car), Navigator(car)

    def arc(self, length, curvature=0.2):
        return poses_from(self.car, [(length, curvature)])

    def set_off(self):
        goal = self.navigator.send(self.arc(15.0))
        until(lambda: self.car.speed > SPEED - 0.1)
        return goal

    def outcome(self, poses, **fields):
        return self.navigator.outcome(self.navigator.send(poses, **fields))

    def until_at_rest(self):
        until(lambda: abs(self.car.speed) < 0.01 and self.car.commands[-1][1] == 0)

    def distance_to(self, pose):
        return math.dist((self.car.x, self.car.y), pose[:2])


@pytest.fixture(scope="module")
def rig(module_domain, start_drive, tmp_path_factory):
    arguments = ["--vehicle=f1tenth", f"--speed={SPEED}", "--twist-topic=cmd_vel"]
    arguments += ["--set=path.point=rear_axle", "--set=safety.timeout=0.6"]
    arguments += ["--set=obstacles.patience=0.5"]
    with OutsideCar(drive="cmd_vel", habits=Habits(stamp=0.0), qos=10, obeys=TwistStamped) as car:
        rig = Rig(car, start_drive(tmp_path_factory.mktemp("run"), *arguments, command="drive"))
        rig.drive.until_started(4)
        rig.drive.until(rig.navigator.client.server_is_ready)
        yield rig


def test_a_goal_is_driven_to_within_5_cm_with_feedback_on_the_way(rig):
    poses = rig.arc(3.0, 0.5)
    assert rig.outcome(poses, controller_id="FollowPath") == (SUCCEEDED, CODES.NONE, "")
    assert rig.distance_to(poses[-1]) < 0.05 and abs(rig.car.speed) < 0.06
    distances, speeds = np.array(rig.navigator.feedback).T
    assert (distances[0], distances[-1]) == pytest.approx((3.0, 0.0), abs=0.05)
    assert np.diff(distances).max() < 0.02 and speeds.max() == pytest.approx(SPEED, abs=0.15)


def test_pruned_goals_at_up_to_25_hz_pre_empt_each_other_without_a_stop(rig):
    poses, goals, began = rig.arc(3.0, -0.3), [], time.monotonic()
    while len(poses) > 1:  # The last goal is a single pose.
        assert time.monotonic() < began + 30
        poses = poses[np.argmin([rig.distance_to(pose) for pose in poses]) :]
        goals.append(rig.navigator.send(poses))
        time.sleep(0.02)
    assert rig.navigator.outcome(goals[-1])[0] == SUCCEEDED
    assert rig.distance_to(poses[-1]) < 0.05
    assert rig.navigator.outcome(goals[5]) == (ABORTED, CODES.NONE, "pre-empted by a new goal")
    speeds = np.trim_zeros([speed for t, speed, _ in rig.car.commands if t > began])
    assert all(speeds[:-20]) and max(speeds) > SPEED - 0.1


def test_a_cancel_stops_the_car_for_good_and_frees_the_twist_topic(rig):
    goal = rig.set_off()
    heard = len(rig.car.commands)
    rig.navigator.cancel(goal)
    assert rig.navigator.outcome(goal)[0] == CANCELED
    rig.until_at_rest()
    assert np.count_nonzero(np.array(rig.car.commands[heard:])[:, 1]) < 15
    rig.desk.plan(rig.arc(5.0))  # as Nav2's planner may still do
    until(lambda: time.monotonic() - rig.car.commands[-1][0] > 0.3)
    assert rig.car.commands[-1][1] == 0 and "follow_path" in rig.desk.summary


@pytest.mark.parametrize(
    ("spoil", "fields", "code", "cause"),
    [
        (lambda poses: poses[:0], {}, CODES.INVALID_PATH, "empty"),
        (lambda poses: poses * [math.nan, 1, 1], {}, CODES.INVALID_PATH, "not finite"),
        (lambda poses: poses[-1:], {}, CODES.INVALID_PATH, "m from the car"),
        (lambda poses: poses + [50, 0, 0], {}, CODES.INVALID_PATH, "too far"),
        (lambda poses: poses, {"frame": "moon"}, CODES.TF_ERROR, "'moon'"),
        (lambda poses: poses, {"controller_id": "DWB"}, CODES.INVALID_CONTROLLER, "ls_mppi"),
    ],
    ids=["empty", "NaN", "one pose", "far away", "frame", "controller"],
)
def test_a_goal_that_cannot_be_driven_is_aborted_with_nav2s_code(rig, spoil, fields, code, cause):
    *outcome, message = rig.outcome(spoil(rig.arc(2.0)), **fields)
    assert outcome == [ABORTED, code] and cause in message
    assert abs(rig.car.speed) < 0.01


def test_a_goal_where_the_car_stands_succeeds(rig):
    assert rig.outcome(rig.arc(0.0))[0] == SUCCEEDED


def test_lost_odometry_aborts_every_goal_until_it_is_back(rig):
    goal = rig.set_off()
    rig.car.habits = Habits(stamp=0.0, silent=True)
    assert rig.navigator.outcome(goal)[:2] == (ABORTED, CODES.TF_ERROR)
    rig.until_at_rest()
    *outcome, message = rig.outcome(rig.arc(2.0))
    assert outcome == [ABORTED, CODES.TF_ERROR] and "odometry is stale" in message
    assert rig.car.commands[-1][1] == 0
    rig.car.habits = Habits(stamp=0.0)
    until(lambda: "nan" not in rig.desk.values["state"])


def test_the_watchdog_brakes_on_the_twist_topic_and_no_goal_ends_that_stop(rig):
    goal, controller = rig.set_off(), rig.drive.nodes["ls_mppi_node"]
    controller.suspend()
    try:
        rig.until_at_rest()
    finally:
        controller.resume()
    assert rig.navigator.outcome(goal)[:2] == (ABORTED, CODES.CONTROLLER_TIMED_OUT)
    assert rig.outcome(rig.arc(2.0))[:2] == (ABORTED, CODES.CONTROLLER_TIMED_OUT)
    assert rig.desk.engage().success


def test_a_goal_does_not_take_the_car_from_a_driver_but_waits_for_engage(rig):
    assert rig.desk.engage(False).success
    goal, given = rig.navigator.send(rig.arc(15.0)), len(rig.navigator.feedback)
    until(lambda: len(rig.navigator.feedback) > given + 10)
    assert abs(rig.car.speed) < 0.01 and not goal.result.done()
    assert rig.desk.engage().success
    until(lambda: rig.car.speed > 0.5)


def test_a_goal_that_stays_blocked_is_aborted(rig):
    car, maps = rig.car, rig.car.node.create_publisher(OccupancyGrid, "map", LATCHED)
    goal = rig.set_off()
    pen = np.pad(np.zeros((60, 60)), 1, constant_values=1)
    maps.publish(map_message("map", OccupancyMap(pen, 0.1, (car.x - 3.1, car.y - 3.1, 0.0))))
    *outcome, message = rig.navigator.outcome(goal)
    assert outcome == [ABORTED, CODES.FAILED_TO_MAKE_PROGRESS] and "blocked for 0.5 s" in message
    rig.until_at_rest()
    maps.publish(map_message("map", OccupancyMap(0 * pen, 0.1)))


def test_a_killed_controller_leaves_the_car_at_rest_and_no_client_waiting(rig):
    goal = rig.set_off()
    rig.drive.nodes["ls_mppi_node"].kill()
    assert rig.navigator.outcome(goal) == (ABORTED, CODES.UNKNOWN, "shutting down")
    assert rig.drive.finish() == 1 and "Traceback" not in rig.drive.output
    assert rig.car.commands[-1][1] == 0 and not rig.drive.survivors()
    metrics = json.loads((rig.drive.folder / "metrics.json").read_text())
    assert "controller node died of signal 9" in metrics["reason"]
