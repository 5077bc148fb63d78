"""The optimisers at equal evaluations, over 10 seeds. Prints Markdown tables.

python benchmarks/optimisers.py functions   the LPOA paper's test functions, and shifted ones
python benchmarks/optimisers.py tuning      coupled_mpc in closed loop
"""

import sys

import numpy as np

from vtrack_ros.simulation.scenario import load_scenario
from vtrack_ros.tuning.optimisers import OPTIMISERS
from vtrack_ros.tuning.tuner import tune

SEEDS = range(10)
EVALUATIONS, POPULATION = 10_000, 50
RUNS = 80
SHORT_RUN = {"speed.max": 15.0, "sim.duration": 5.0, "tracker.period": 0.04}

WELLS = np.array([[4] * 4, [1] * 4, [8] * 4, [6] * 4, [3, 7, 3, 7], [2, 9, 2, 9], [5, 5, 3, 3]])
WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3])


def schwefel_221(x):
    return np.abs(x).max(axis=1)


def schwefel_226(x):
    return -(x * np.sin(np.sqrt(np.abs(x)))).sum(axis=1)


def rastrigin(x):
    return (x**2 - 10 * np.cos(2 * np.pi * x) + 10).sum(axis=1)


def ackley(x):
    bowl = 20 * (1 - np.exp(-0.2 * np.sqrt((x**2).mean(axis=1))))
    return bowl + np.e - np.exp(np.cos(2 * np.pi * x).mean(axis=1))


def shekel(wells):
    def function(x):
        distances = ((x[:, None] - WELLS[:wells]) ** 2).sum(axis=2)
        return -(1 / (distances + WIDTHS[:wells])).sum(axis=1)

    return function


# Function, dimensions, range, and the share of the range's end by which the optimum is moved.
FUNCTIONS = {
    "Schwefel 2.21 (0)": (schwefel_221, 30, (-100, 100), 0),
    "Rastrigin (0)": (rastrigin, 30, (-5.12, 5.12), 0),
    "Ackley (0)": (ackley, 30, (-32, 32), 0),
    "Schwefel 2.26 (-12569)": (schwefel_226, 30, (-500, 500), 0),
    "Shekel 5 (-10.15)": (shekel(5), 4, (0, 10), 0),
    "Shekel 7 (-10.40)": (shekel(7), 4, (0, 10), 0),
    "Schwefel 2.21, shifted (0)": (schwefel_221, 30, (-100, 100), 0.8),
    "Rastrigin, shifted (0)": (rastrigin, 30, (-5.12, 5.12), 0.8),
    "Ackley, shifted (0)": (ackley, 30, (-32, 32), 0.8),
}


def least(method, seed, function, dimensions, limits, shift):
    low, high = (np.full(dimensions, float(limit)) for limit in limits)
    optimum = shift * high * np.random.default_rng(1000 + seed).uniform(-1, 1, dimensions)
    optimiser = method(low, high, EVALUATIONS, seed, population=POPULATION)
    return optimiser.minimise(lambda points: function(points - optimum))


def on_functions():
    print("| Function (minimum) |", " | ".join(f"`{name}`" for name in OPTIMISERS), "|")
    print("| --- " * (len(OPTIMISERS) + 1) + "|")
    for name, problem in FUNCTIONS.items():
        medians = [
            np.median([least(method, seed, *problem) for seed in SEEDS])
            for method in OPTIMISERS.values()
        ]
        cells = (f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}" for value in medians)
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


def on_tuning():
    print("| Optimiser | Best score in the search | Score on an unseen seed |")
    print("| --- | --- | --- |")
    scenario = load_scenario("double_lane_change", controller="coupled_mpc", settings=SHORT_RUN)
    for name in OPTIMISERS:
        results = [
            tune(scenario.varied(seed=2 * seed), optimizer=name, budget=RUNS, check_seeds=1)
            for seed in SEEDS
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
