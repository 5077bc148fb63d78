"""`vtrack drive` against the tests' outside car: odometry in to command out, and tracking.

Run `.venv/bin/python benchmarks/drive_latency.py [ARGS]`, where ARGS go to `vtrack drive`.
It keeps to loopback and to a ROS domain of its own. The peer is two bare rclpy nodes in a row.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil

from vtrack_ros.io.bags import cdr
from vtrack_ros.io.bags.message_fields import stamp_of, values_of
from vtrack_ros.io.bags.opening import open_bag
from vtrack_ros.io.topics import CONTROL_STEP
from vtrack_ros.nodes.installation import ensure_ros
from vtrack_ros.nodes.process.isolation import loopback_environment, private_domain

ensure_ros()
sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from nodes.operator_desk import Desk, ring, until, write_path  # noqa: E402
from nodes.outside_car import Habits, OutsideCar  # noqa: E402

SETTLE, SPAN = 1.0, 6.0  # s for each case
CASES = [(50, 0), (10, 0), (200, 0), (50, 300), (50, 6000)]  # Hz, and poses in each plan
PLAN_RATE = 25  # Hz


class TimedCar(OutsideCar):
    """Also notes when each command came, by its stamp."""

    def __init__(self) -> None:
        self.received: dict[int, float] = {}
        super().__init__()

    def _obey(self, message: object) -> None:
        self.received[stamp_of(message)] = time.monotonic()
        super()._obey(message)


def run_case(car: TimedCar, desk: Desk, rate: int, poses: int) -> tuple[float, float]:
    """Drive one case, and return the steady times between which it is measured."""
    car.habits, began = Habits(rate=rate), time.monotonic() + SETTLE
    while time.monotonic() < began + SPAN:
        if poses:  # Each starts elsewhere, so that it counts as new.
            rows = np.roll(ring(count=poses), len(car.sent), axis=0)
            plan = cdr.Poses(0, "map", cdr.planar_poses(rows[:, :2], rows[:, 2]))
            desk.planner.publish(cdr.write_poses(plan))
        time.sleep(-time.monotonic() % (1 / PLAN_RATE))
    return began, time.monotonic()


def latency(car: TimedCar, step_ms: dict[int, float], began: float, ended: float) -> str:
    """Each command that is the first after an odometry message is timed from that message."""
    steps = [
        (stamp / 1e9 - time.time() + time.monotonic(), heard, step_ms[stamp])
        for stamp, heard in car.received.items()
        if began < heard < ended and stamp in step_ms
    ]
    started, heard, own = np.array(steps).T
    answered, first = np.unique(np.searchsorted(car.sent, started) - 1, return_index=True)
    answered, first = answered[1:], first[1:]  # whose message came before the span
    beyond = 1e3 * (heard[first] - np.array(car.sent)[answered]) - own[first]
    return (
        f"beyond the step median {np.median(beyond):.1f} ms, p99.9 "
        f"{np.percentile(beyond, 99.9):.1f}, worst {beyond.max():.1f}; "
        f"step {np.median(own):.1f} ms; {len(steps) / (ended - began):.0f} commands/s"
    )


def tracking(car: TimedCar, began: float, ended: float) -> str:
    t, x, y = np.array(car.track).T
    error = (np.hypot(x, y - 3.0) - 3.0)[(t > began) & (t < ended)]
    return f"lateral RMSE {np.sqrt(np.mean(error**2)):.3f} m"


def relayed() -> str:
    """The latency at 50 Hz of two nodes that do nothing but pass each message on."""
    relay = [sys.executable, str(Path(__file__).parent / "peers" / "relay.py")]
    nodes = [subprocess.Popen([*relay, role]) for role in ("estimator", "controller")]
    try:
        with TimedCar() as car:
            desk = Desk(car)
            until(lambda: car.received)
            span = run_case(car, desk, 50, 0)
    finally:
        for node in nodes:
            node.terminate()
            node.wait()
    return latency(car, dict.fromkeys(car.received, 0.0), *span)


def main(arguments: list[str], scratch: Path) -> None:
    print(f"load average before: {psutil.getloadavg()[0]:.2f} on {psutil.cpu_count()} cores")
    command = [sys.executable, "-m", "vtrack_ros.cli.main", "drive", "--vehicle", "f1tenth"]
    command += ["--path", write_path(scratch / "ring.csv", ring()), "--speed", "3"]
    command += ["--out", str(scratch / "run"), *arguments]
    launched = time.monotonic()
    with TimedCar() as car, subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            desk = Desk(car)
            until(lambda: car.speed > 0 or process.poll() is not None, patience=600)
            moved = next(t for t, speed, _ in car.commands if speed > 0)
            print(f"start to the first command that moves the car: {moved - launched:.1f} s")
            spans = [run_case(car, desk, *case) for case in CASES]
            car.habits = Habits(silent=True)
            time.sleep(1.0)
        finally:
            process.send_signal(signal.SIGINT)
            process.wait()
    with open_bag(scratch / "run" / "bag") as bag:
        steps = list(bag.messages(bag.names_of(CONTROL_STEP)))
    step_ms = {stamp_of(message): float(values_of(message)["step_ms"]) for *_, message in steps}
    for (rate, poses), span in zip(CASES, spans, strict=True):
        plans = f", plans of {poses} poses" if poses else ""
        print(f"{rate} Hz{plans}: {latency(car, step_ms, *span)}; {tracking(car, *span)}")
    print(f"50 Hz, two bare rclpy nodes: {relayed()}")
    stop = next(t for t, speed, _ in car.commands if t > car.sent[-1] and speed == 0)
    print(f"last odometry to speed 0: {stop - car.sent[-1]:.3f} s")
    metrics = json.loads((scratch / "run" / "metrics.json").read_text())
    print(f"missed deadlines: {metrics['counters']['missed_deadlines']}")


def run_isolated(benchmark: Callable[[list[str], Path], None]) -> None:
    """Call it with the arguments and a scratch folder, on loopback and in a domain of its own."""
    with private_domain() as domain, tempfile.TemporaryDirectory() as folder:
        environment = {**loopback_environment(os.environ), "ROS_DOMAIN_ID": str(domain)}
        os.environ.clear()
        os.environ.update(environment)
        benchmark(sys.argv[1:], Path(folder))


if __name__ == "__main__":
    run_isolated(main)
