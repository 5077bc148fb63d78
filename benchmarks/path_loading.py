"""Loading a logged path of 100,000 and of a million points, beside numpy.loadtxt on the same file.

Each size runs in a process of its own, after a small file has warmed it up.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np


def write(file, count):
    s = 0.1 * np.arange(count)
    heading = 0.8 * np.sin(s / 40)
    points = 0.1 * np.cumsum([np.cos(heading), np.sin(heading)], axis=1).T
    points += np.random.default_rng(0).normal(0, 0.01, points.shape)
    table = np.column_stack([points, np.full(count, 10.0)])
    np.savetxt(file, table, "%.4f", ",", header="x,y,speed", comments="")


def measure(small, file):
    from vtrack_ros import State, Tracker, load_path, load_vehicle

    load_path(small)
    before, started = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    path = load_path(file)
    length = path.length
    loaded = time.process_time() - started
    grown = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    started = time.process_time()
    count = len(np.loadtxt(file, delimiter=",", skiprows=1))
    peer = time.process_time() - started
    tracker, steps, leg = Tracker("ltv_mpc", load_vehicle("sedan"), path), [], path.legs[0]
    for row in range(1000):
        x, y, yaw = leg.table[len(leg.table) // 2 + row, :3]
        tracker.step(State(0.02 * row, x, y, yaw, leg.spacing / 0.02))
        steps.append(tracker.status.step_ms)
    print(
        f"| {count:,} | {length / 1000:.0f} | {loaded:.2f} | {loaded / peer:.0f} | {grown:.0f} "
        f"| {statistics.median(steps):.3f} |"
    )


def main():
    print("| Points | km | Load, s | Times loadtxt | Memory, MB | `ltv_mpc` step, ms |")
    print("| --- " * 6 + "|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        small, file = Path(folder, "small.csv"), Path(folder, "long.csv")
        write(small, 1000)
        for count in (100_000, 1_000_000):
            write(file, count)
            subprocess.run([sys.executable, __file__, small, file], check=True)


if __name__ == "__main__":
    measure(*sys.argv[1:]) if len(sys.argv) > 1 else main()
