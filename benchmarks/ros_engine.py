"""The ros engine's figures: start-up, speed, memory, and agreement with the direct engine.

Run `.venv/bin/python benchmarks/ros_engine.py [ARGS]`, where ARGS go to `vtrack run`. Linux only.
"""

import json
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
from rosbags.rosbag2 import Reader

VTRACK = str(Path(sys.executable).with_name("vtrack"))
POLL = 0.1  # s


@dataclass
class Watched:
    """A run seen from outside. `memory` has rows of (seconds since the start, MB) for each node."""

    total: float = 0.0
    memory: dict[str, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))


def watch(arguments: list[str], out: Path) -> Watched:
    """Run `vtrack run` on the ros engine and sample its nodes' resident memory."""
    seen, began = Watched(), time.monotonic()
    command = [VTRACK, "run", *arguments, "--engine", "ros", "--out", str(out)]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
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
        sys.exit(f"`{' '.join(command)}` ended with status {process.returncode}")
    return seen


def trace_of(folder: Path) -> np.ndarray:
    return np.genfromtxt(folder / "trace.csv", delimiter=",", names=True)


def main(arguments: list[str], scratch: Path) -> None:
    print(f"load average before: {psutil.getloadavg()[0]:.2f} on {psutil.cpu_count()} cores")
    one_step = [*arguments, "--set", "sim.duration=0.02"]
    watch(one_step, scratch / "first")  # compiles whatever is not cached
    starts = [watch(one_step, scratch / f"start{index}").total for index in range(3)]
    start = float(np.median(starts))
    print(f"a run of one step, from start to exit: median {start:.1f} s of {np.round(starts, 1)}")

    seen = watch(arguments, scratch / "ros")
    driven = json.loads((scratch / "ros" / "metrics.json").read_text())["duration"]
    print(f"{driven:.1f} s driven in {seen.total:.1f} s: {driven / seen.total:.1f} x real time")
    print(f"less the one-step run: {driven / (seen.total - start):.1f} x real time")
    for node, samples in seen.memory.items():
        times, megabytes = np.array(samples).T
        driving = megabytes[(times > start) & (times < times[-1] - 1.0)]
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
    with tempfile.TemporaryDirectory() as folder:
        main(sys.argv[1:], Path(folder))
