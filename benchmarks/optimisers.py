"""The optimisers at equal evaluations, over several seeds. Prints Markdown tables.

python benchmarks/optimisers.py functions   the LPOA paper's test functions, and shifted ones
python benchmarks/optimisers.py tuning      coupled_mpc in closed loop
"""

import sys

import numpy as np

from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.studies.tune.optimisers import OPTIMISERS
from vtrack_ros.studies.tune.optimisers.functions import PROBLEMS
from vtrack_ros.studies.tune.tuner import tune

SEEDS, TUNING_SEEDS = range(10), range(5)
EVALUATIONS, POPULATION = 10_000, 50
RUNS = 300  # five iterations of LPOA
SHORT_RUN = {"speed.max": 15.0, "sim.duration": 5.0, "tracker.period": 0.04}


def on_functions():
    print("| Function (minimum) |", " | ".join(f"`{name}`" for name in OPTIMISERS), "|")
    print("| --- " * (len(OPTIMISERS) + 1) + "|")
    for name, problem in PROBLEMS.items():
        medians = [
            np.median(
                [problem.search(method, seed, EVALUATIONS, POPULATION)[0].min() for seed in SEEDS]
            )
            for method in OPTIMISERS.values()
        ]
        cells = (f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}" for value in medians)
        print(f"| {name} ({problem.minimum:.5g}) |", " | ".join(cells), "|", flush=True)


def on_tuning():
    print("| Optimiser | Best score in the search | Score on an unseen seed |")
    print("| --- | --- | --- |")
    scenario = load_scenario("double_lane_change", controller="coupled_mpc", settings=SHORT_RUN)
    for name in OPTIMISERS:
        results = [
            tune(scenario.varied(seed=2 * seed), optimizer=name, budget=RUNS, check_seeds=1)
            for seed in TUNING_SEEDS
        ]
        seen = [result.history[-1][1] for result in results]
        unseen = [result.winner.score for result in results]
        cells = (f"{np.mean(x):.3f} ± {np.std(x, ddof=1):.3f}" for x in (seen, unseen))
        print(f"| `{name}` |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    tables = {"functions": on_functions, "tuning": on_tuning}
    if len(sys.argv) != 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    tables[sys.argv[1]]()
