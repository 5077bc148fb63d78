"""Lateral RMSE of every controller, untuned, on real racelines.

    python benchmarks/accuracy.py DATA [CONTROLLER ...]

DATA holds tumftm/racelines/ (TUMFTM/racetrack-database) and f1tenth_racetracks/
(f1tenth/f1tenth_racetracks). Prints a Markdown table.
"""

import sys
from pathlib import Path

from joblib import Parallel, delayed

from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.control.registry import BUILT_IN
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct

NORISRING, SUZUKA = "tumftm/racelines/Norisring.csv", "tumftm/racelines/Suzuka.csv"
SPIELBERG = "f1tenth_racetracks/Spielberg_raceline.csv"
MULTIBODY = {"plant.model": "multibody", "speed.max_lateral_accel": 5.0}
WRONG = {**MULTIBODY, "plant.stiffness_scale": 0.7, "plant.steer_offset": 0.01745}
PROBLEMS = {
    "Sedan, Norisring": (NORISRING, "sedan", {}),
    "Multibody, Norisring": (NORISRING, "bmw_320i", MULTIBODY),
    "Multibody, Suzuka": (SUZUKA, "bmw_320i", MULTIBODY),
    "Multibody, wrong file": (NORISRING, "bmw_320i", WRONG),
    "1:10, Spielberg": (SPIELBERG, "f1tenth", {"speed.max": 4.0}),
}


def measure(data, controller, path, vehicle, settings):
    scenario = load_scenario(
        path=data / path, vehicle=vehicle, controller=controller, settings=settings
    )
    return metrics_of(run_direct(scenario))


def cell(metrics):
    if not metrics["completed"]:
        return "failed"
    return f"{metrics['lateral_rmse']:.3f} ({metrics['lateral_max']:.2f})"


def main():
    data, names = Path(sys.argv[1]), sys.argv[2:] or list(BUILT_IN)
    print("| Controller |", " | ".join(PROBLEMS), "| Steering, rad/s | Step, ms |")
    print("| --- " * (len(PROBLEMS) + 3) + "|")
    with Parallel(n_jobs=-1) as parallel:
        for name in names:
            runs = parallel(delayed(measure)(data, name, *problem) for problem in PROBLEMS.values())
            effort = f"{runs[1]['steer_rate_rms']:.3f} | {runs[1]['step_ms_median']:.2f}"
            print(f"| `{name}` |", " | ".join(map(cell, runs)), f"| {effort} |", flush=True)


if __name__ == "__main__":
    main()
