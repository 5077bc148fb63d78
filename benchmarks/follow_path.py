"""`vtrack drive` as Nav2's controller server, for the tests' 1:10 car that obeys only TwistStamped.

Run `.venv/bin/python benchmarks/follow_path.py [ARGS]`, where ARGS go to `vtrack drive`.
It keeps to loopback and to a ROS domain of its own.
"""

import math
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from drive_latency import run_isolated  # also makes ROS and the tests' car importable
from geometry_msgs.msg import TwistStamped
from nodes.navigator import CANCELED, SUCCEEDED, Navigator
from nodes.operator_desk import poses_from, until
from nodes.outside_car import OutsideCar

SPEED, AT_REST = 1.5, 0.01  # m/s
# Stretches of a length in m, negative in reverse, and a curvature in 1/m.
SHAPES = {
    "straight": [(6.0, 0.0)],
    "S-bend": [(1.0, 0.0), (2.5, 0.6), (2.5, -0.6), (1.0, 0.0)],
    "ending in a bend": [(2.0, 0.0), (3.0, 0.8)],
    "reverse": [(-2.0, 0.4)],
    "with a cusp": [(2.0, 0.5), (-1.5, -0.5)],
}
RATES = (0, 1, 25)  # Hz at which the goal is sent again, pruned


def drive_to_goal(car: OutsideCar, navigator: Navigator, poses: np.ndarray, rate: int) -> str:
    goal, sent = navigator.send(poses), 1
    began = due = time.monotonic()
    while rate and not goal.result.done():
        near = np.hypot(*(poses[:40, :2] - (car.x, car.y)).T)
        poses = poses[np.argmax(np.diff(near, append=math.inf) > 0) :]
        if time.monotonic() >= due + 1 / rate:
            goal, sent = navigator.send(poses), sent + 1
            due = max(due + 1 / rate, time.monotonic() - 1 / rate)
        time.sleep(0.005)
    status, _, message = navigator.outcome(goal)
    until(lambda: abs(car.speed) < AT_REST)
    distance = math.dist((car.x, car.y), poses[-1, :2])
    result = f"{distance:.3f} m, {sent} goals in {time.monotonic() - began:.1f} s"
    return result + ("" if status == SUCCEEDED else f" FAILED: {message}")


def cancel(car: OutsideCar, navigator: Navigator) -> str:
    goal = navigator.send(poses_from(car, [(15.0, 0.2)]))
    until(lambda: car.speed > SPEED - 0.02)
    began, heard = time.monotonic(), len(car.commands)
    navigator.cancel(goal)
    while abs(car.speed) >= AT_REST:
        time.sleep(0.002)
    rest, zero = time.monotonic(), next(t for t, speed, _ in car.commands[heard:] if not speed)
    assert navigator.outcome(goal)[0] == CANCELED
    return f"speed 0 after {zero - began:.3f} s, at rest after {rest - began:.2f} s"


def main(arguments: list[str], scratch: Path) -> None:
    command = [sys.executable, "-m", "vtrack_ros.cli.main", "drive", "--vehicle=f1tenth"]
    command += ["--params=nav2", "--twist-topic=cmd_vel", "--set=topics.twist_stamped=true"]
    command += [f"--speed={SPEED}", "--out", str(scratch / "run"), *arguments]
    with (
        OutsideCar(drive="cmd_vel", obeys=TwistStamped) as car,
        subprocess.Popen(command, stdout=subprocess.DEVNULL) as process,
    ):
        try:
            navigator = Navigator(car)
            until(navigator.client.server_is_ready, patience=600)
            for name, shape in SHAPES.items():
                for rate in RATES:
                    result = drive_to_goal(car, navigator, poses_from(car, shape), rate)
                    print(f"{name}, sent again at {rate} Hz: {result}", flush=True)
            for _ in range(5):
                print(f"cancel: {cancel(car, navigator)}", flush=True)
        finally:
            process.send_signal(signal.SIGINT)


if __name__ == "__main__":
    run_isolated(main)
