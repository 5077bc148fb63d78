"""Closed-loop runs a second, by the number of local workers. Run it on a quiet machine.

    python benchmarks/workers.py [WORKERS ...]

Each figure is the median of three rounds, which take turns between the counts. Starting the
workers is timed apart. Prints a Markdown table.
"""

import os
import statistics
import sys
import time
from contextlib import ExitStack

from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.studies.compare.comparison import compare
from vtrack_ros.studies.tune.tuner import tune
from vtrack_ros.studies.workers.local import LocalWorkers

ROUNDS = 3
COMPARED, BUDGET = 40, 49


def seconds(study, *arguments, **options):
    began = time.perf_counter()
    study(*arguments, **options)
    return time.perf_counter() - began


def main():
    counts = [int(count) for count in sys.argv[1:]] or [1, 2]
    scenario = load_scenario("double_lane_change", controller="coupled_mpc")
    print(f"Load before the start: {os.getloadavg()[0]:.2f}\n")
    compare(scenario)  # loads the kernels here
    rates = {count: ([], []) for count in counts}
    with ExitStack() as stack:
        pools = {count: stack.enter_context(LocalWorkers(count)) for count in counts}
        starts = {n: seconds(compare, scenario, seeds=2 * n, workers=pools[n]) for n in counts}
        for _ in range(ROUNDS):
            for count, pool in pools.items():
                comparing, tuning = rates[count]
                comparing.append(
                    COMPARED / seconds(compare, scenario, seeds=COMPARED, workers=pool)
                )
                spent = seconds(tune, scenario, budget=BUDGET, check_seeds=1, workers=pool)
                tuning.append((BUDGET + 4) / spent)  # with the check, and before and after
    print("| Workers | `compare`, runs/s | `tune`, runs/s | Start and two runs each, s |")
    print("| --- | --- | --- | --- |")
    base = [statistics.median(rounds) for rounds in rates[counts[0]]]
    for count in counts:
        medians = map(statistics.median, rates[count])
        cells = (f"{x:.2f} ({x / one:.2f}x)" for x, one in zip(medians, base, strict=True))
        print(f"| {count} |", " | ".join(cells), f"| {starts[count]:.1f} |")


if __name__ == "__main__":
    main()
