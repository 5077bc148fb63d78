"""Seeded random cars, each driven from its four figures with default settings.

    python benchmarks/learning.py DATA [CARS [CONTROLLER ...]]

DATA is as for accuracy.py. Prints a Markdown table, and each drive that misses its limits.
"""

import math
import sys
from collections import deque
from dataclasses import replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from vtrack_ros import Command, Tracker
from vtrack_ros.estimation.estimator import OdometryEstimator
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.world import World
from vtrack_ros.vehicle.parameters import Vehicle

CONTROLLERS = ("ltv_mpc", "learning_mpc", "ls_mppi", "stanley", "pure_pursuit", "pid")
KINDS = {"Multibody": (0.3, 0.02), "Multibody, noisy": (0.3, 0.025), "1:10": (0.2, 0.02)}
SECONDS, SETTLED = 60.0, 45.0


class SlammingServo:
    """As in F1TENTH's simulator: every 0.01 s the wheels turn at full rate towards their target."""

    def __init__(self, random):
        self.gain, self.offset = random.uniform(0.8, 1.2), random.uniform(-0.03, 0.03)
        self.queue = deque([0.0] * random.integers(16))

    def drive(self, plant, command):
        for _ in range(2):
            self.queue.append(command.steering_angle)
            error = self.gain * self.queue.popleft() + self.offset - plant.steer
            plant.command(Command(math.copysign(1.0, error), command.speed, 0.0))
            plant.advance(plant.state.t + 0.01)


def full_size(data, random):
    truth = {
        "plant.model": "multibody",
        "plant.steer_delay": random.uniform(0.03, 0.25),
        "plant.steer_lag": random.uniform(0.04, 0.3),
        "plant.steer_gain": random.uniform(0.85, 1.15),
        "plant.steer_offset": random.uniform(-0.02, 0.02),
        "plant.max_steer_rate": 0.4,
        "sensors.lateral_speed": False,
    }
    return load_scenario(
        path=data / f"tumftm/racelines/{random.choice(['Norisring', 'Suzuka', 'Monza'])}.csv",
        vehicle=str(random.choice(["bmw_320i", "ford_escort", "vw_vanagon"])),
        seed=int(random.integers(2**31)),
        settings=truth,
    )


def small(data, random):
    truth = {"plant.steer_delay": 0.0, "plant.steer_lag": 0.0}
    track = random.choice(["Spielberg", "Oschersleben"])
    return load_scenario(
        path=data / f"f1tenth_racetracks/{track}_raceline.csv",
        vehicle="f1tenth",
        settings={**truth, "plant.stiffness_scale": random.uniform(0.8, 1.4), "path.laps": 9},
    )


def drive(data, seed, controller):
    """The worst error, and the RMS error once settled. Both are infinite for a lost car."""
    random, kind = np.random.default_rng(seed), list(KINDS)[seed % len(KINDS)]
    servo = SlammingServo(random) if kind == "1:10" else None
    true = (small if servo else full_size)(data, random)
    figures = {key: getattr(true.vehicle, key) for key in ("mass", "lf", "lr", "max_steer")}
    car, (speed, accel) = Vehicle.from_parameters(figures), (5.0, 4.0) if servo else (15.0, 3.0)
    if servo:  # whose derived top speed is lower
        car = Vehicle.from_parameters({**figures, "max_speed": speed})
    settings = {"speed.max": speed, "speed.max_lateral_accel": accel}
    tracker, world = Tracker(controller, car, true.path, settings), World(true)
    estimator, plant = OdometryEstimator(car, tracker.settings), world.plant
    plant.place(replace(world.truth, vx=0.0 if servo else 3.0))
    progress, errors = world.referee.progress, []
    for step in range(round(SECONDS / tracker.period)):
        state = world.truth = plant.state
        progress.follow(state)
        errors.append(progress.lateral_error)
        if kind == "Multibody, noisy":
            state = estimator.update(world.sense()).base.moved(-world.base)
        command = tracker.step(state)
        if tracker.status.mode.value != "driving":
            return math.inf, math.inf
        estimator.commanded(state.t, command)
        if servo:
            servo.drive(plant, command)
        else:
            plant.command(command)
            plant.advance((step + 1) * tracker.period)
    settled = errors[round(SETTLED / tracker.period) :]
    return float(np.abs(errors).max()), float(np.sqrt(np.mean(np.square(settled))))


def main():
    data, cars = Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 100
    rows = ["| Controller | Lost | " + " | ".join(KINDS) + " |", "| --- " * (len(KINDS) + 2) + "|"]
    with Parallel(n_jobs=-1) as parallel:
        for name in sys.argv[3:] or CONTROLLERS:
            results = np.array(parallel(delayed(drive)(data, seed, name) for seed in range(cars)))
            cells = []
            for first, (kind, limits) in enumerate(KINDS.items()):
                worst, settled = results[first :: len(KINDS)].T
                cells.append(f"{worst.max():.2f}; {np.median(settled):.3f} ({settled.max():.3f})")
                for seed in range(first, cars, len(KINDS)):
                    if name in CONTROLLERS[:3] and (results[seed] > limits).any():
                        print(f"{name}, seed {seed} ({kind}): {results[seed].round(3)}")
            lost = np.isinf(results[:, 0]).sum()
            rows.append(f"| `{name}` | {lost} | " + " | ".join(cells) + " |")
            print(rows[-1], file=sys.stderr, flush=True)
    print("\n".join(rows))


if __name__ == "__main__":
    main()
