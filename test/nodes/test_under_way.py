"""One `vtrack drive` without a path file, and all that may happen to it. The last test ends it."""

# ruff: noqa: E402

import json
import math
import os
import signal
import time
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from nodes.operator_desk import Desk, ring, until
from nodes.outside_car import Habits, OutsideCar

SPEED, PERIOD = 2.0, 0.02
USUAL = {"speed.max": SPEED, "safety.timeout": 1.0}  # A busy machine may stall the car's thread.
RING = ring()


class Rig:
    def __init__(self, car, drive):
        self.car, self.drive, self.desk = car, drive, Desk(car)

    def put_at_start(self):
        self.car.habits = Habits()
        self.desk.plan([])
        until(lambda: abs(self.car.speed) < 0.01 and self.car.commands[-1][1] == 0)
        self.car.x, self.car.y, self.car.yaw = -0.17, 0.0, 0.0
        time.sleep(0.4)
        until(lambda: self.desk.engage().success)

    def lap(self):
        self.car.habits = Habits()
        assert self.desk.set(USUAL).successful
        if self.off_ring(time.monotonic() - 0.2) > 0.1:
            self.put_at_start()
        self.desk.plan(RING)
        until(lambda: self.desk.engage().success)
        until(self.cruising)

    def cruising(self, speed=SPEED):
        return abs(self.car.speed - speed) < 0.1 and self.desk.summary.startswith("driving")

    def off_ring(self, since):
        t, x, y = np.array(self.car.track).T
        return np.abs(np.hypot(x, y - 3.0) - 3.0)[t >= min(since, t[-1])].max()

    def commands(self, since):
        commands = np.array(self.car.commands)
        return commands[commands[:, 0] > since]


@pytest.fixture(scope="module")
def rig(module_domain, start_drive, tmp_path_factory):
    with OutsideCar() as car:
        arguments = ("--vehicle", "f1tenth", "--controller", "ltv_mpc", "--speed", str(SPEED))
        rig = Rig(car, start_drive(tmp_path_factory.mktemp("run"), *arguments, command="drive"))
        rig.drive.until_started(4)
        rig.drive.until(lambda: "state" in rig.desk.values)
        yield rig


@pytest.fixture
def lapping(rig):
    rig.lap()
    return rig


def test_without_a_path_it_waits_for_a_plan_and_commands_speed_0(rig):
    assert rig.desk.summary == "waiting: no path; send one on `plan`"
    assert len(rig.car.commands) > 1 and not rig.commands(0)[:, 1].any()


@pytest.mark.parametrize(
    "habits",
    [
        Habits(rate=10, jitter=0.2),
        Habits(rate=200, jitter=0.5),
        Habits(latency=0.12, repeats=0.3, broken=0.1),
        Habits(offset=-3600.0),
        Habits(pace=0.5),
        Habits(pace=1.5, publishes_clock=True, latency=0.06),
    ],
    ids=["10 Hz", "200 Hz", "late and messy", "offset", "slow clock", "/clock"],
)
def test_odometry_as_it_comes_is_driven_on_at_about_the_period(lapping, habits):
    began = time.monotonic()
    lapping.car.habits = habits
    time.sleep(1.2)
    settled = time.monotonic()
    time.sleep(0.8)
    commands = lapping.commands(settled)
    assert lapping.cruising() and lapping.off_ring(began) < 0.12
    assert np.median(np.diff(commands[:, 0])) * (habits.pace or 1) == pytest.approx(PERIOD, rel=0.3)


@pytest.mark.parametrize(
    ("before", "fault", "cause"),
    [
        (Habits(), {"silent": True}, "odometry is stale"),
        (Habits(pace=1.0, publishes_clock=True), {"silent": True}, "odometry is stale"),
        (Habits(), {"broken": 1.0}, "the odometry on /odom"),
        (Habits(), {"stamp": 5.0}, "do not advance"),
    ],
    ids=["silent", "/clock stops too", "not finite", "stuck"],
)
def test_lost_odometry_stops_the_car_until_engaged(lapping, before, fault, cause):
    car, desk = lapping.car, lapping.desk
    car.habits = before
    time.sleep(0.6)
    assert desk.set({"safety.timeout": 0.25}).successful
    car.habits, lost_at = replace(before, **fault), time.monotonic()
    until(lambda: desk.level == 2 and abs(car.speed) < 0.01)
    assert cause in desk.summary
    assert np.count_nonzero(lapping.commands(lost_at)[:, 1]) * PERIOD <= 0.3
    assert not desk.engage().success
    car.habits = before
    time.sleep(0.5)
    assert car.commands[-1][1] == 0 and lapping.off_ring(lost_at) < 0.12


def test_parameters_change_live_and_a_bad_change_changes_nothing(lapping):
    desk = lapping.desk
    for bad in ({"speed.gain": -1}, {"tracker.period": 0.1}, {"speed.max_accel": "much"}):
        result = desk.set({"speed.max": 0.5, **bad})
        assert not result.successful and next(iter(bad)) in result.reason
    time.sleep(0.3)
    assert lapping.cruising()
    assert desk.set({"speed.max": 1, "speed.gain": 3}).successful
    until(lambda: lapping.cruising(1.0))


def test_manual_commands_pass_while_disengaged_and_lapse(lapping):
    car, desk = lapping.car, lapping.desk
    assert desk.engage(False).success
    until(lambda: car.commands[-1][1:] == (0.75, 0.125), doing=lambda: desk.steer(0.125, 0.75))
    until(lambda: car.commands[-1][1] == 0)
    assert desk.engage().success
    until(lapping.cruising)


def test_a_stalled_controller_reports_its_missed_deadlines(lapping):
    before = int(lapping.desk.values["counter.missed_deadlines"])
    lapping.drive.nodes["ltv_mpc_node"].suspend()
    time.sleep(0.1)
    lapping.drive.nodes["ltv_mpc_node"].resume()
    until(lambda: int(lapping.desk.values["counter.missed_deadlines"]) > before)
    assert lapping.desk.level == 1 and "missed deadlines" in lapping.desk.summary


def test_a_controller_that_was_overruled_stays_stopped_until_engaged(lapping):
    car, desk, controller = lapping.car, lapping.desk, lapping.drive.nodes["ltv_mpc_node"]
    car.habits = Habits(rate=10)
    controller.suspend()
    try:
        until(lambda: abs(car.speed) < 0.01)
    finally:
        woke_at = time.monotonic()
        controller.resume()
    until(lambda: desk.summary.startswith("stopped: the controller fell silent"))
    until(lambda: len(lapping.commands(woke_at)) > 20)
    assert np.count_nonzero(lapping.commands(woke_at)[:, 1]) <= 1, "one may have been under way"
    assert desk.engage().success
    until(lapping.cruising)


def test_odometry_in_another_frame_needs_tf_and_follows_a_correcting_one(rig):
    car, desk = rig.car, rig.desk
    rig.put_at_start()
    car.habits = Habits(frame="/odom", origin=(5.0, 1.0, math.pi / 2))
    until(lambda: "no transform from 'odom' to 'map'" in desk.summary)
    desk.plan(RING)
    until(lambda: desk.summary.startswith("stopped") and "no transform" in desk.summary)
    assert abs(car.speed) < 0.01

    def localise():  # The wheel odometry drifts by 0.1 m/s, and the localiser makes up for it.
        x = 5.0 + 0.1 * (time.monotonic() - began)
        car.habits = replace(car.habits, origin=(x, 1.0, math.pi / 2))
        desk.transform("earth", "odom", x + 100.0, 1.0, math.pi / 2)

    began = time.monotonic()
    desk.transform("earth", "map", 100.0, 0.0, 0.0, static=True)
    until(lambda: desk.engage().success, doing=localise)
    until(lambda: car.yaw > 1.2, doing=localise)
    assert rig.off_ring(began) < 0.12
    until(lambda: "has ceased on /tf" in desk.summary and abs(car.speed) < 0.01)


def test_plans_at_25_hz_in_a_frame_of_their_own_are_followed_smoothly(rig):
    car, desk = rig.car, rig.desk
    rig.put_at_start()
    desk.transform("map", "lane", 0.0, 0.5, 0.0, static=True)
    began = time.monotonic()
    while car.x < 8.0:
        assert time.monotonic() < began + 30
        ahead = np.repeat(car.x - 0.5 + np.arange(0, 6, 0.25), 2)
        desk.plan(np.column_stack([ahead, 0 * ahead, 0 * ahead]), "lane")
        time.sleep(0.04)
    assert (car.y, car.speed) == pytest.approx((0.5, SPEED), abs=0.08)
    assert np.percentile(np.abs(np.diff(rig.commands(began)[:, 2])), 95) < 0.02
    assert np.median(np.diff(rig.commands(began)[:, 0])) == pytest.approx(PERIOD, rel=0.3)
    desk.plan([car.x + 5, 0.5, 0.0])
    until(lambda: abs(car.speed) < 0.01 and desk.summary.startswith("waiting"))


def test_a_plan_that_faces_away_from_its_goal_is_reversed_along(rig):
    rig.put_at_start()
    angles = np.linspace(0, -0.4, 20)
    poses = np.column_stack([3 * np.sin(angles), 3 * (1 - np.cos(angles)), angles])
    rig.desk.plan(poses)
    until(lambda: rig.desk.summary == "arrived")
    assert rig.car.track[-1][1:] == pytest.approx(poses[-1, :2], abs=0.1)
    time.sleep(1.0)
    assert rig.drive.process.poll() is None


def test_poses_without_orientation_straight_behind_the_car_are_reversed_along(rig):
    rig.put_at_start()
    rig.desk.plan([(-0.1 * step, 0.0, 0.0) for step in range(6)])
    until(lambda: rig.car.track[-1][1] < -0.45)


def test_ctrl_z_brakes_along_the_path_and_leaves_metrics_from_odometry(lapping):
    car, drive, began = lapping.car, lapping.drive, time.monotonic()
    os.killpg(drive.process.pid, signal.SIGTSTP)
    assert drive.finish() == 0, drive.output
    commands = lapping.commands(began)
    assert np.count_nonzero(commands[:, 1] == 0) > 10 and commands[-1, 1] == 0
    assert abs(car.speed) < 0.01 and lapping.off_ring(began) < 0.12
    metrics = json.loads((drive.folder / "metrics.json").read_text())
    assert metrics["completed"] and metrics["source"] == "odometry"
    assert metrics["lateral_rmse"] < 0.2, "each step is judged against its own plan"
    trace = np.genfromtxt(drive.folder / "trace.csv", delimiter=",", names=True)
    assert np.all(np.diff(trace["t"]) > 0) and np.isfinite(trace["lateral_error"][-1])
    assert "Traceback" not in drive.output
