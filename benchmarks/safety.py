"""The safety monitor on seeded random drives: it must stop every lasting fault, and nothing else.

    python benchmarks/safety.py [DRIVES]

Each drive has its own vehicle, controller, path, speed and imperfect odometry. Half go through the
estimator, and half straight into Tracker. Each is driven once as it is, and once with one fault.
"""

import math
import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from vtrack_ros import State, load_vehicle
from vtrack_ros.control.registry import BUILT_IN, make_settings
from vtrack_ros.core.values import Odometry
from vtrack_ros.estimation.estimator import OdometryEstimator
from vtrack_ros.reference.path import Path
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.simulation.world import World

VEHICLES = ("f1tenth", "chassis", "sedan", "bmw_320i", "vw_vanagon")
SECONDS = 16.0
# Each spoils a state or a command, given the last one from before the fault.
SENSOR_FAULTS = {
    "frozen pose": lambda s, last: replace(s, x=last.x, y=last.y, yaw=last.yaw),
    "speeds always 0": lambda s, last: replace(s, vx=0.0, vy=0.0, yaw_rate=0.0),
    "negated speed": lambda s, last: replace(s, vx=-s.vx),
    "repeated state": lambda s, last: last,
    "not finite": lambda s, last: replace(s, x=math.nan),
}
ACTUATOR_FAULTS = {
    "reversed steering": lambda c, last: replace(c, steering_angle=-c.steering_angle),
    "dead servo": lambda c, last: replace(c, steering_angle=last.steering_angle),
    "held car": lambda c, last: replace(c, speed=0.0, acceleration=0.0, pedals=None),
}
FAULTS = [*SENSOR_FAULTS, *ACTUATOR_FAULTS]


def winding(random, car, speed, legs, length):
    """Waves of curvature that the car can take, with a cusp between the legs."""
    tightest = min(0.4 * math.tan(car.max_steer) / car.wheelbase, 0.35 * car.grip / speed**2)
    wave = max(12 * car.wheelbase, 5 * speed) * random.uniform(1, 2)
    step, phase, pose, rows = min(wave, length) / 40, random.uniform(0, math.tau), np.zeros(3), []
    for direction in legs:
        for s in np.arange(0, length, step):
            rows.append([*pose[:2], direction])
            curvature = tightest * math.sin(phase + math.tau * s / wave)
            pose = pose + direction * step * np.array([np.cos(pose[2]), np.sin(pose[2]), curvature])
    rows = np.array([*rows, [*pose[:2], legs[-1]]])
    return Path(rows[:, :2], directions=rows[:, 2])


class Flaws:
    """What is wrong with good odometry: coarse or slow poses, wheel slip, and jumps."""

    def __init__(self, random, car):
        self.grid = random.choice([0.0, 0.0, 0.05])
        self.every = random.choice([1, 1, 10])
        self.pose_only = random.random() < 0.5  # at 5 Hz, while the speeds come at 50
        self.scale = random.choice([0.9, 1.0, 1.1])
        self.jumps = random.uniform(1, 8, random.integers(0, 3))
        reach = 0.3 * max(car.wheelbase, 0.75)
        self.shifts = random.uniform(-1, 1, (len(self.jumps), 2)) * reach
        self.held = None

    def __call__(self, state, step, may_jump):
        if not may_jump:
            self.jumps[self.jumps >= state.t - 0.02] = math.inf
        x, y = (state.x, state.y) + self.shifts[self.jumps < state.t].sum(axis=0)
        if self.grid:
            x, y = np.round(np.array([x, y]) / self.grid) * self.grid
        state = replace(state, x=float(x), y=float(y), vx=float(self.scale * state.vx))
        if step % self.every == 0:
            self.held = state
        if not self.pose_only:
            return self.held
        return replace(state, x=self.held.x, y=self.held.y, yaw=self.held.yaw)


def drive(seed, fault=None):
    """Tracker's reason if it stopped, and the seconds, metres driven and metres off the path."""
    random = np.random.default_rng(seed)
    car, filtered = load_vehicle(str(random.choice(VEHICLES))), random.random() < 0.5
    controller = str(random.choice(list(BUILT_IN)))
    speed = math.exp(random.uniform(math.log(0.15), math.log(0.8 * car.max_speed)))
    legs = [(1,), (1,), (1, -1), (-1, 1, -1)][random.integers(4)]
    length = max(3 * car.wheelbase, speed * (8 if len(legs) == 1 else 2))
    limit = SECONDS
    if fault:  # which needs a path that lasts until it shows
        limit = 30 + 12 * max(car.wheelbase, 0.75) / min(speed, 1.0)
        legs, length = legs[:1], max(length, speed * limit)
    noise = random.choice([0.0, 1.0, 3.0])
    settings = {
        "speed.max": speed,
        "path.point": "rear_axle",
        "mppi.samples": 256,
        "sensors.position_noise": 0.01 * noise,
        "sensors.yaw_noise": 0.002 * noise,
        "sensors.speed_noise": 0.01 * noise,
        "sensors.yaw_rate_noise": 0.005 * noise,
        "sensors.lateral_speed": bool(random.random() < 0.5),
    }
    flaws, onset = Flaws(random, car), random.uniform(0, 8)
    path = winding(random, car, speed, legs, length)
    scenario = Scenario("", controller, car, path, make_settings(settings), seed)
    world, tracker = World(scenario), scenario.tracker()
    estimator = OdometryEstimator(car, scenario.settings)
    state, good, driven, furthest = State(*[math.nan] * 7), {}, 0.0, 0.0
    for step in range(round(limit * 50)):
        # A jump just before the goal makes the car miss it, which is no false alarm.
        left = path.length - world.referee.progress.travelled
        now, base = world.truth.t, flaws(world.sense().base, step, left > 3 * car.wheelbase + speed)
        failed = fault and now > onset
        if failed and fault in SENSOR_FAULTS:
            base = SENSOR_FAULTS[fault](base, good["state"])
        good["state"] = good["state"] if failed else base
        if not filtered:
            state = base.moved(-world.base)
        elif estimate := estimator.update(Odometry(base)):
            state = estimate.base.moved(-world.base)
        tracker.monitor.evidence.estimator_fault = estimator.fault
        command = tracker.step(state, now)
        estimator.commanded(now, command)
        if failed and fault in ACTUATOR_FAULTS:
            command = ACTUATOR_FAULTS[fault](command, good["command"])
        good["command"] = good["command"] if failed else command
        world.command(command)
        world.advance()
        mode = tracker.status.mode.value
        if failed:
            driven += abs(world.truth.vx) * tracker.period
            furthest = max(furthest, world.referee.progress.distance)
        if mode != "stopped":
            stopped_at = now
        if mode in ("stopped", "arrived") and abs(world.truth.vx) < 0.02:
            break
    reason = tracker.status.reason if mode == "stopped" else ""
    return reason, stopped_at - onset, driven, furthest


def main():
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 1000)
    with Parallel(n_jobs=-1) as parallel:
        clean = parallel(delayed(drive)(seed) for seed in seeds)
        alarms = {seed: result[0] for seed, result in zip(seeds, clean, strict=True) if result[0]}
        print(f"{len(alarms)} of {len(seeds)} drives without a fault were stopped")
        for seed, reason in alarms.items():
            print(f"  seed {seed}: {reason}")
        faults = [FAULTS[seed % len(FAULTS)] for seed in seeds]
        faulty = parallel(delayed(drive)(*case) for case in zip(seeds, faults, strict=True))
    by_fault = defaultdict(list)
    for seed, fault, (reason, *figures) in zip(seeds, faults, faulty, strict=True):
        by_fault[fault].append([bool(reason), *figures])
        if not reason:
            print(f"  seed {seed}: {fault} was not stopped")
    print("\n| Fault | Stopped | Seconds to `stopped` | Metres to rest | Metres off the path |")
    print("| --- " * 5 + "|")
    for fault, rows in by_fault.items():
        stopped, *figures = np.array(rows).T
        cells = " | ".join(f"{np.median(f):.2f} ({f.max():.1f})" for f in figures)
        print(f"| {fault.capitalize()} | {stopped.sum():.0f} of {len(rows)} | {cells} |")


if __name__ == "__main__":
    main()
