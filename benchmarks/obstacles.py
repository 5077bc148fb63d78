"""Drives past boxes and up to a barrier through Tracker's public interface, and times the step.

    python benchmarks/obstacles.py [boxes] [barrier] [layouts] [speed] [--path FILE --map FILE]

The car is 1:10, drives at 3 m/s, and obeys only `speed` and `steering_angle`. Its lidar has 1080
beams, 1 cm of noise and 8 m of range, and cannot see through things. Without `--path`, the track
is `circuit` between walls 2.2 m apart. Exits with 1 if a figure is missed.
"""

import argparse
import math
import sys
import time
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from vtrack_ros import Command, State, Tracker, load_map, load_path, load_vehicle
from vtrack_ros.control.registry import controllers, make_settings
from vtrack_ros.reference.manoeuvres import manoeuvre
from vtrack_ros.reference.path import Path
from vtrack_ros.scenario.boxes import boxes_of
from vtrack_ros.scenario.gaps import GapMeter
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings import SensorSettings
from vtrack_ros.simulation.lidar import Lidar
from vtrack_ros.simulation.world import World
from vtrack_ros.surroundings.occupancy import OccupancyMap
from vtrack_ros.vehicle.parameters import Vehicle

CAR = load_vehicle("f1tenth")
SPEED, SIGHT, HALF_WIDTH, CELL = 3.0, 8.0, 1.1, 0.05
LEAST_GAP, LEAST_PACE, MOST_RATIO = 0.03, 0.85, 1.5
WAY = 0.6  # m between a box and the further wall, at least
VARIANTS = ("mppi", "shield_mppi", "ls_mppi")


@dataclass
class Outcome:
    gap: float  # the least, from the true outline to a wall or a box
    seconds: float
    finished: bool
    blocked: float  # s in that mode
    waited: float  # s of those at rest
    trace: np.ndarray  # t, x, y, speed, steering, lateral error, gap


class Bench:
    """A track, what Tracker is told of the car, and the noise of the poses that it is given."""

    def __init__(self, path, walls, vehicle=CAR, noise=0.01):
        self.path, self.walls, self.vehicle = path, walls, vehicle
        self.settings = {
            "speed.max": SPEED,
            "sensors.scan_range": SIGHT,
            "sensors.position_noise": noise,
            "sensors.yaw_noise": noise / 2,
            "odometry.point": "cog",
        }

    def room(self, along):
        """Metres from the path to the wall on its left, and on its right."""
        (at,) = boxes_of([{"along": along, "width": 1}], self.path)
        fan = SensorSettings(scan_beams=4, scan_angle=math.tau, scan_noise=0.0)
        pose = State(0.0, at.x, at.y, at.yaw, 0.0)
        _, right, _, left = Lidar(CAR, self.walls, (), fan, 0).measure(pose).ranges.tolist()
        return min(left, 2 * HALF_WIDTH), min(right, 2 * HALF_WIDTH)

    def layout(self, random, start, end, spacing):
        """Boxes on and beside the line, half of them 4 m after the last. Each leaves a way."""
        entries, along = [], start
        while along < end:
            width, (left, right) = random.uniform(0.3, 0.9), self.room(along)
            offset = random.uniform(-0.5, 0.5) * (random.random() < 0.6)
            if max(left - offset, right + offset) - width / 2 >= WAY:
                length = random.uniform(0.3, 0.6)
                entries.append({"along": along, "left": offset, "width": width, "length": length})
                along += 4.0 if random.random() < 0.5 else random.uniform(4.0, spacing)
        return boxes_of(entries, self.path)

    def stretch(self, start, length):
        """The same bench on a part of the track, which it leaves at speed."""
        leg = self.path.legs[0]
        rows = leg.table[:-1][
            np.arange(start / leg.spacing, (start + length) / leg.spacing, dtype=int)
            % (len(leg.table) - 1)
        ]
        widths = None if self.path.widths is None else rows[:, 4:6]
        part = Bench(Path(rows[:, :2], widths=widths), self.walls, self.vehicle)
        part.settings = {**self.settings, "path.stop_at_end": False}
        return part

    def scenario(self, controller, seed=0):
        return Scenario("bench", controller, CAR, self.path, make_settings(self.settings), seed)

    def drive(self, controller, boxes=(), seed=0, surroundings=True, patience=3.0):
        scenario = self.scenario(controller, seed)
        world, gap_of = World(scenario), GapMeter(CAR, self.walls, boxes)
        lidar = Lidar(CAR, self.walls, boxes, scenario.settings[SensorSettings], seed)
        tracker = Tracker(controller, self.vehicle, self.path, self.settings, seed)
        tracker.set_map(self.walls if surroundings else None)
        rows, blocked, waited, progress = [], 0.0, 0.0, world.referee.progress
        while progress.s < progress.end and waited < patience and world.truth.t < 600:
            truth = world.truth
            if surroundings and (scan := lidar.deliver(truth)):
                tracker.set_obstacles(placed(scan, truth))
            command = tracker.step(world.sense().base)
            world.command(Command(command.steering_angle, command.speed, 0.0))
            world.advance()
            gap, mode = min(gap_of(truth.t, truth.x, truth.y, truth.yaw)), tracker.status.mode.value
            blocked += tracker.period * (mode == "blocked")
            waited += tracker.period * (mode == "blocked" and abs(truth.vx) < 0.05)
            steer, error = command.steering_angle, progress.lateral_error
            rows.append((truth.t, truth.x, truth.y, truth.vx, steer, error, gap))
            if mode == "stopped":
                break
        trace, finished = np.array(rows), progress.s >= progress.end
        return Outcome(trace[:, -1].min(), world.truth.t, finished, blocked, waited, trace)


def placed(scan, pose):
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    return scan.points() @ np.array([[cos, sin], [-sin, cos]]) + (pose.x, pose.y)


def walls_beside(path):
    line = path.legs[0].table[:, :2]
    low, high = line.min(0) - 2 * HALF_WIDTH, line.max(0) + 2 * HALF_WIDTH
    x, y = np.meshgrid(*(np.arange(a, b, CELL) + CELL / 2 for a, b in zip(low, high, strict=True)))
    distance = cKDTree(line).query(np.dstack([x, y]))[0]
    return OccupancyMap(distance > HALF_WIDTH + CELL / 2, CELL, (*low, 0.0))


def boxes(bench, options):
    free, good = bench.drive("ls_mppi", surroundings=False), True
    for seed in range(options.laps):
        layout = bench.layout(np.random.default_rng(seed), 8.0, bench.path.length - 6.0, 16.0)
        lap = bench.drive("ls_mppi", layout, seed)
        pace = free.seconds / lap.seconds if lap.finished else 0.0
        print(f"ls_mppi past {len(layout)} boxes: least gap {lap.gap:.3f} m, pace {pace:.1%}")
        good &= lap.gap >= LEAST_GAP and pace >= LEAST_PACE
    return good


def barrier(bench, options):
    bench, good = bench.stretch(0.0, 24.0), True
    across = boxes_of([{"along": 16, "width": 5, "length": 0.2, "vanishes": 10}], bench.path)
    for controller in controllers():
        drive = bench.drive(controller, across, patience=10.0)
        gap_of, before = GapMeter(CAR, None, across), drive.trace[drive.trace[:, 0] < 10]
        gap = gap_of(0.0, *before[-1, 1:3], across[0].yaw)[1]
        print(
            f"{controller}: waits {drive.waited:.1f} s, {gap:.2f} m before the barrier; least gap "
            f"{drive.gap:.3f} m; {'drives on' if drive.finished else 'DOES NOT drive on'}"
        )
        good &= drive.finished and drive.waited > 0.0 and drive.gap >= LEAST_GAP
    return good


def one_layout(bench, seed):
    random = np.random.default_rng([seed, 1])
    part = bench.stretch(random.uniform(0.0, bench.path.length), 19.0)
    part.settings["start.rolling"] = True
    return part, part.layout(random, 6.0, 16.5, 6.0)


def layouts(bench, options):
    good, cases = True, [one_layout(bench, seed) for seed in range(options.layouts)]
    for controller in options.variants:
        drives = [part.drive(controller, it, seed) for seed, (part, it) in enumerate(cases)]
        gaps = np.array([drive.gap for drive in drives])
        held = [seed for seed, drive in enumerate(drives) if drive.waited or not drive.finished]
        print(
            f"{controller}, {len(drives)} layouts: {(gaps <= 0).sum()} touches, least gap "
            f"{gaps.min():.3f} m (seed {gaps.argmin()}), {1 - len(held) / len(drives):.1%} passed "
            f"without waiting (not {held})"
        )
        good &= gaps.min() > 0.0
    return good


def speed(bench, options):
    """Two cars take turns: one in the open, and one with the map and a new scan at every step."""
    bench.settings.update({"mppi.samples": 5000, "mppi.horizon": 50, "mppi.backend": "cpu"})
    layout = bench.layout(np.random.default_rng(0), 8.0, bench.path.length - 6.0, 16.0)
    scenario = bench.scenario("ls_mppi")
    worlds, trackers = [World(scenario) for _ in "12"], [scenario.tracker() for _ in "12"]
    lidar = Lidar(CAR, bench.walls, layout, SensorSettings(scan_range=100.0), 0)
    trackers[1].set_map(bench.walls)
    seconds, counts = ([], []), []
    for _ in range(1000):
        points = placed(lidar.measure(worlds[1].truth), worlds[1].truth)
        counts.append(len(points))
        for world, tracker, times in zip(worlds, trackers, seconds, strict=True):
            state, started = world.sense().base, clocks()
            if tracker is trackers[1]:
                tracker.set_obstacles(points)
            command = tracker.step(state)
            times.append(clocks() - started)
            world.command(command)
            world.advance()
    free, full = (1e3 * np.median(times, axis=0) for times in seconds)
    for clock, name in enumerate(("wall", "processor")):
        print(
            f"ls_mppi, 5000 x 50, median {name} time: {free[clock]:.2f} ms in the open, "
            f"{full[clock]:.2f} ms with the map and {np.median(counts):.0f} points: "
            f"{full[clock] / free[clock]:.2f} times"
        )
    return all(full <= MOST_RATIO * free)


def clocks():
    """On a busy computer, waiting for a core makes the first one flatter the ratio."""
    return np.array([time.perf_counter(), time.process_time()])


def main():
    parts = {part.__name__: part for part in (boxes, barrier, layouts, speed)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; default: all")
    parser.add_argument("--path", help="a 1:10 track")
    parser.add_argument("--map", help="its map; default: walls 1.1 m to each side")
    parser.add_argument("--four-figures", action="store_true", help="Tracker knows no more")
    parser.add_argument("--noise", type=float, default=0.01, help="of the poses, in m; unfiltered")
    parser.add_argument("--laps", type=int, default=3)
    parser.add_argument("--layouts", type=int, default=200)
    parser.add_argument("--variants", nargs="+", default=VARIANTS, choices=VARIANTS)
    options = parser.parse_args()
    path = load_path(options.path) if options.path else manoeuvre("circuit", CAR)
    walls = load_map(options.map) if options.map else walls_beside(path)
    four = {key: getattr(CAR, key) for key in ("mass", "lf", "lr", "max_steer")}
    vehicle = Vehicle.from_parameters(four) if options.four_figures else CAR
    results = [
        parts[name](Bench(path, walls, vehicle, options.noise), options)
        for name in options.parts or parts
    ]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
