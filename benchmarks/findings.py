"""How often a report's first finding names the fault that a drive was given, and clean drives none.

python benchmarks/findings.py [DRIVES_OF_EACH_KIND] [FIRST_SEED]

Each drive draws its car, plant, controller, path, speed and the size of its fault from its seed.
A cell counts the drives with the right first finding and, in brackets, those with another.
"""

import math
import sys
from dataclasses import replace

import numpy as np

from vtrack_ros.analysis.recording import Recording
from vtrack_ros.control.registry import BUILT_IN
from vtrack_ros.reference.manoeuvres import manoeuvre
from vtrack_ros.reference.path import Path
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.vehicle.parameters import Vehicle, load_vehicle

KINDS = (
    "clean",
    "grip",
    "steer_angle",
    "steer_rate",
    "oscillation",
    "corner",
    "odometry",
    "vehicle",
)
CARS = ("sedan", "f1tenth", "chassis", "bmw_320i", "vw_vanagon", "ford_escort", "kart", "shuttle")
MULTIBODY = ("bmw_320i", "vw_vanagon", "ford_escort")
BAG_NOISE = {
    ("x",): 0.01,
    ("y", "lateral_error"): 0.01,
    ("yaw", "heading_error"): 0.003,
    ("vx",): 0.02,
    ("yaw_rate",): 0.01,
}
FOUR_FIGURES = {
    "kart": {"mass": 210, "lf": 0.8, "lr": 0.73, "max_steer": 0.45},
    "shuttle": {"mass": 3200, "lf": 1.9, "lr": 2.0, "max_steer": 0.55},
}


def hook(radius, straight):
    """A straight, a quarter turn of that radius, and another straight."""
    step = min(radius / 8, straight / 40)
    s = np.arange(0.0, 2 * straight + math.pi / 2 * radius, step)
    heading = np.clip((s - straight) / radius, 0.0, math.pi / 2)
    return Path(np.cumsum(step * np.column_stack([np.cos(heading), np.sin(heading)]), axis=0))


def scenario_of(kind, seed):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    name, between = CARS[seed % len(CARS)], random.uniform
    car = (
        Vehicle.from_parameters(FOUR_FIGURES[name]) if name in FOUR_FIGURES else load_vehicle(name)
    )
    pace = math.sqrt(9.81 * car.wheelbase)
    path = manoeuvre("circuit", car)
    settings = {"plant.model": "multibody" if name in MULTIBODY else "single_track"}
    settings["sensors.lateral_speed"] = bool(random.integers(2))
    other_way = seed // len(CARS) % 2 == 1
    match kind:
        case "clean":
            path = manoeuvre(random.choice(["circuit", "circuit", "s_bends"]), car)
            settings["speed.max"] = between(1.0, 5.0) * pace
            settings["sensors.position_noise"] = between(0.005, 0.03)
            settings["sensors.latency"] = random.choice([0.0, 0.02, 0.04])
            settings["start.lateral_offset"] = random.choice([0.0, 0.3 * car.wheelbase])
        case "grip" if other_way:  # The settings ask for more than the tyres have.
            settings["speed.max_lateral_accel"] = between(1.4, 2.0) * car.grip
            car = Vehicle.from_parameters({**dict(car), "max_speed": 8 * pace, "max_accel": 3.0})
        case "grip":
            asked = min(0.6 * car.friction, car.max_speed**2 / (7 * car.wheelbase) / 9.81)
            settings["plant.friction_after"] = between(0.3, 0.7) * asked
            settings["plant.friction_change_time"] = between(0.0, 6.0)
        case "steer_angle":  # The path is within the file's lock, but the wheels turn less.
            path = hook(between(1.05, 1.2) * car.min_radius("cog"), 10 * car.wheelbase)
            settings |= {"plant.steer_gain": between(0.55, 0.7), "speed.max": 0.6 * pace}
        case "steer_rate" if other_way:  # The file is right, and the speed takes no heed of it.
            path, slow = manoeuvre("s_bends", car), between(0.03, 0.06) * pace / car.wheelbase
            car = Vehicle.from_parameters({**dict(car), "max_steer_rate": slow})
            settings |= {"speed.profile": "constant", "speed.max": pace}
        case "steer_rate":
            path = manoeuvre("s_bends", car)
            settings["plant.max_steer_rate"] = between(0.08, 0.2) * car.max_steer_rate
        case "oscillation":
            settings["plant.steer_delay"] = between(0.3, 0.45) * min(car.wheelbase**0.3, 1.2)
            settings |= {"adaptation.enabled": other_way, "start.rolling": other_way}
        case "corner":
            path = hook(between(0.2, 0.7) * car.min_radius("cog"), 10 * car.wheelbase)
        case "odometry":
            settings |= random.choice(
                [
                    {"sensors.latency": between(0.1, 0.2)},
                    {"sensors.latency": between(0.3, 0.8)},
                    {"sensors.outliers": between(0.005, 0.1), "sensors.outlier_size": 0.6},
                    {"sensors.outage_start": between(2, 8), "sensors.outage_duration": 1.0},
                    {"sensors.dropouts": between(0.3, 0.6)},
                    {"sensors.position_noise": between(0.1, 0.3)},
                ]
            )
        case "vehicle":
            settings |= random.choice(
                [
                    {"plant.steer_gain": random.choice([0.75, 1.3])},
                    {"plant.steer_offset": between(0.03, 0.06)},
                    {"plant.steer_delay": car.steer_delay + between(0.08, 0.12)},
                    {"plant.stiffness_scale": between(0.5, 0.6)},
                ]
            )
    scenario = load_scenario(controller=str(random.choice(list(BUILT_IN))), seed=seed)
    plain = {key: np.asarray(value).item() for key, value in settings.items()}
    return replace(scenario, name=name, vehicle=car, path=path).varied({**plain, "mppi.threads": 1})


def views_of(run, scenario):
    """The run, and as another tracker's bag would show it, with and without a vehicle file."""
    trace, random = dict(run.trace), np.random.default_rng(0)
    for keys, noise in BAG_NOISE.items():
        errors = random.normal(0.0, noise, len(trace["t"]))
        trace |= {key: trace[key] + errors for key in keys}
    trace |= {"steer": np.nan * trace["t"], "vy": 0.0 * trace["t"]}
    bag = replace(run, trace=trace, source="odometry", fallbacks=None, events=(), learned=())
    return [
        Recording("", it, scenario, known) for it, known in ((run, True), (bag, True), (bag, False))
    ]


def main(count=24, first=0):
    print("| Fault | Drives | Our run | A bag, with the vehicle | A bag alone |")
    print("| --- " * 5 + "|")
    for kind in KINDS:
        seeds = range(first, first + count * (2 if kind == "clean" else 1))
        right, others = np.zeros(3, int), np.zeros(3, int)
        for seed in seeds:
            scenario = scenario_of(kind, seed)
            for column, view in enumerate(views_of(run_direct(scenario), scenario)):
                found = view.findings[0].kind if view.findings else "clean"
                right[column] += found == kind
                others[column] += found not in (kind, "clean")
                if found != kind and column == 0:
                    print(f"{kind}, seed {seed}: {found}", file=sys.stderr)
        cells = (f"{hits} ({wrong}) |" for hits, wrong in zip(right, others, strict=True))
        print(f"| `{kind}` | {len(seeds)} |", *cells, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
