"""The ros engine's figures: start-up, speed, memory, and agreement with the direct engine.

Run `.venv/bin/python benchmarks/ros_engine.py [ARGS]`, where ARGS go to `vtrack run`. Linux only.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil
import rclpy
from ackermann_msgs.msg import AckermannDriveStamped
from rclpy.executors import SingleThreadedExecutor
from rosbags.rosbag2 import Reader

VTRACK = str(Path(sys.executable).with_name("vtrack"))
POLL = 0.1  # s


@dataclass
class Watched:
    """A run seen from outside. `memory` has rows of (seconds since the start, MB) for each node."""

    total: float = 0.0
    memory: dict[str, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))


def start(arguments: list[str], out: Path) -> psutil.Popen:
    command = [VTRACK, "run", *arguments, "--engine", "ros", "--out", str(out)]
    return psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def watch(arguments: list[str], out: Path) -> Watched:
    """Run `vtrack run` on the ros engine and sample its nodes' resident memory."""
    seen, began = Watched(), time.monotonic()
    with start(arguments, out) as process:
        while process.poll() is None:
            try:
                for child in process.children():
                    if name := re.search(r"(\w+)_node ", " ".join(child.cmdline())):
                        megabytes = child.memory_info().rss / 1e6
                        seen.memory[name[1]].append((time.monotonic() - began, megabytes))
            except psutil.Error:  # It ended between two calls.
                pass
            time.sleep(POLL)
    seen.total = time.monotonic() - began
    if process.returncode != 0:
        sys.exit(f"vtrack run ended with status {process.returncode}")
    return seen


def time_to_first_command(arguments: list[str], out: Path) -> float:
    """Seconds from starting `vtrack run` until a subscriber in its domain hears `drive`."""
    heard: list[float] = []
    began = time.monotonic()
    with start(arguments, out) as process:
        while not (nodes := [c for c in process.children() if "--ros-args" in c.cmdline()]):
            time.sleep(POLL)
        rclpy.init(domain_id=int(nodes[0].environ()["ROS_DOMAIN_ID"]))
        node = rclpy.create_node("stopwatch")
        node.create_subscription(
            AckermannDriveStamped, "drive", lambda _: heard.append(time.monotonic()), 1
        )
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while not heard and process.poll() is None:
            executor.spin_once(timeout_sec=POLL)
        process.terminate()
        rclpy.shutdown()
    return heard[0] - began


def trace_of(folder: Path) -> np.ndarray:
    return np.genfromtxt(folder / "trace.csv", delimiter=",", names=True)


def main(arguments: list[str], scratch: Path) -> None:
    print(f"load average before: {psutil.getloadavg()[0]:.2f} on {psutil.cpu_count()} cores")
    watch([*arguments, "--set", "sim.duration=0.02"], scratch / "first")  # compiles what it must
    starts = [time_to_first_command(arguments, scratch / f"start{index}") for index in range(9)]
    start_up = float(np.median(starts))
    print(f"to the first command: median {start_up:.1f} s of {np.round(starts, 1)}")

    seen = watch(arguments, scratch / "ros")
    driven = json.loads((scratch / "ros" / "metrics.json").read_text())["duration"]
    print(f"{driven:.1f} s driven in {seen.total:.1f} s: {driven / seen.total:.1f} x real time")
    print(f"from the first command on: {driven / (seen.total - start_up):.1f} x real time")
    for node, samples in seen.memory.items():
        times, megabytes = np.array(samples).T
        driving = megabytes[(times > start_up + 3.0) & (times < times[-1] - 1.0)]
        growth = f"{driving[-1] - driving[0]:+.1f} MB" if len(driving) else "too short to tell"
        print(f"{node}: peak {megabytes.max():.0f} MB, while driving {growth}")

    direct = [
        VTRACK,
        "run",
        str(scratch / "ros"),
        "--engine",
        "direct",
        "--out",
        f"{scratch}/direct",
    ]
    subprocess.run(direct, check=True, capture_output=True)
    ours, theirs = trace_of(scratch / "ros"), trace_of(scratch / "direct")
    if len(ours) != len(theirs):
        sys.exit(f"the traces differ: {len(ours)} rows from ros, {len(theirs)} from direct")
    gap = max(np.abs(ours[c] - theirs[c]).max() for c in ours.dtype.names if c != "step_ms")
    print(f"largest difference from the direct engine, over {len(ours)} rows: {gap:g}")

    with Reader(scratch / "ros" / "bag") as bag:
        whole = sum(bool(c.msgdef.data and c.ext.offered_qos_profiles) for c in bag.connections)
        size = sum(file.stat().st_size for file in (scratch / "ros" / "bag").iterdir()) / 1e6
        print(f"bag: {bag.message_count} messages, {size:.1f} MB")
        print(f"topics with definition and QoS: {whole} of {len(bag.connections)}")


if __name__ == "__main__":
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    with tempfile.TemporaryDirectory() as folder:
        main(sys.argv[1:], Path(folder))
