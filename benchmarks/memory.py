"""The nodes' memory while `vtrack drive` drives the tests' outside car, with a new plan a second.

Run `.venv/bin/python benchmarks/memory.py MINUTES [ARGS]`, where ARGS go to `vtrack drive`.
"""

import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
from drive_latency import Desk, OutsideCar, cdr, ring, run_isolated, until, write_path

SETTLE = 10  # s of driving before the first reading


def megabytes(process: psutil.Process) -> dict[str, float]:
    """Each node's resident memory, less its files' pages, which the system may drop at will."""
    return {
        name[1]: (child.memory_info().rss - child.memory_info().shared) / 1e6
        for child in process.children()
        if (name := re.search(r"(\w+)_node ", " ".join(child.cmdline())))
    }


def main(arguments: list[str], scratch: Path) -> None:
    seconds = round(60 * float(arguments[0]))
    command = [sys.executable, "-m", "vtrack_ros.cli.main", "drive", "--vehicle", "f1tenth"]
    command += ["--path", write_path(scratch / "ring.csv", ring()), "--speed", "1"]
    command += ["--out", str(scratch / "run"), *arguments[1:]]
    with OutsideCar() as car, psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            desk, first = Desk(car), {}
            until(lambda: car.speed > 0 or process.poll() is not None, patience=600)
            for second in range(-SETTLE, seconds + 1):
                rows = np.roll(ring(count=300), second, axis=0)
                plan = cdr.Poses(0, "map", cdr.planar_poses(rows[:, :2], rows[:, 2]))
                desk.planner.publish(cdr.write_poses(plan))
                time.sleep(1.0)
                if second == 0:
                    first = megabytes(process)
                    print(", ".join(f"{node} {size:.0f} MB" for node, size in first.items()))
                elif second > 0 and (second % 600 == 0 or second == seconds):
                    now = megabytes(process)
                    growth = ", ".join(f"{node} {now[node] - first[node]:+.1f} MB" for node in now)
                    print(f"after {second / 60:.0f} min, at {car.speed:.1f} m/s: {growth}")
        finally:
            process.send_signal(signal.SIGINT)
            process.wait()


if __name__ == "__main__":
    run_isolated(main)
