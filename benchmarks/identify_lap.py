"""A lap near the limit, on the vehicle file that `vtrack identify` makes from a gentler one.

    python benchmarks/identify_lap.py DATA [CONTROLLER ...]

DATA is as for accuracy.py. The car is CommonRoad's multibody BMW. Prints a Markdown table.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from vtrack_ros import Tracker, load_vehicle
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.world import World

GIVEN = "{mass: 1093.3, lf: 1.1562, lr: 1.4227, max_steer: 1.066, max_speed: 30}"
FAST = {"speed.max": 30.0, "speed.max_lateral_accel": 8.0}


def identified(track, folder):
    (folder / "given.yaml").write_text(GIVEN)
    gentle = "--speed 20 --set speed.max_lateral_accel=4 --set plant.model=multibody"
    run = f"run --engine direct --vehicle bmw_320i --controller ltv_mpc {gentle} --out lap --path"
    identify = "identify lap --vehicle given.yaml --out identified"
    for words in ([*run.split(), track], identify.split()):
        command = [sys.executable, "-m", "vtrack_ros.cli.main", *words]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return load_vehicle(folder / "identified" / "vehicle.yaml")


def errors(track, car, controller):
    """The lateral errors of one lap from rest, with exact states."""
    settings = {**FAST, "plant.model": "multibody"}
    true = load_scenario(path=track, vehicle="bmw_320i", settings=settings)
    world, tracker, found = World(true), Tracker(controller, car, true.path, FAST), []
    while world.referee.verdict is None:
        world.command(tracker.step(world.truth))
        world.advance()
        found.append(world.referee.progress.lateral_error)
    return np.abs(found) if world.referee.verdict.completed else np.array([np.inf])


def main():
    track = Path(sys.argv[1]).absolute() / "tumftm/racelines/Norisring.csv"
    with TemporaryDirectory() as folder:
        car = identified(track, Path(folder))
    print("| Controller | Lateral RMSE, m | Worst, m |\n| --- | --- | --- |")
    for name in sys.argv[2:] or ("learning_mpc", "ltv_mpc", "stanley"):
        found = errors(track, car, name)
        print(f"| `{name}` | {np.sqrt(np.mean(found**2)):.4f} | {found.max():.2f} |", flush=True)


if __name__ == "__main__":
    main()
