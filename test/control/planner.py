"""A planner that sends one plan again and again, and a drive behind it."""

from dataclasses import dataclass

import numpy as np
from control.toy_car import ToyCar
from reference.shapes import distances, trace

from vtrack_ros import Tracker, path_from_poses
from vtrack_ros.control.tracking.status import Mode


@dataclass
class Planner:
    """Sends `poses` every few steps of 20 ms: whole, or from `behind` poses before the nearest."""

    poses: np.ndarray
    every: int
    behind: int | None = None
    window: int | None = None  # poses ahead of the nearest, after which the plan is cut off
    wobble: float = 0.0  # m by which every other plan is moved
    nearest: int = 0

    def follow(self, x, y):
        ahead = self.poses[self.nearest : self.nearest + 3]
        self.nearest += int(np.hypot(ahead[:, 0] - x, ahead[:, 1] - y).argmin())

    def __call__(self, step, x, y):
        self.follow(x, y)
        if step % self.every:
            return None
        first = 0 if self.behind is None else max(self.nearest - self.behind, 0)
        last = None if self.window is None else self.nearest + self.window
        shift = self.wobble * (step // self.every % 2) * np.array([0.6, 0.8, 0.0])
        return path_from_poses(self.poses[min(first, len(self.poses) - 2) : last] + shift, False)


def drive(vehicle, path, speed, planner=None, controller="ltv_mpc", seconds=90, car=None, **more):
    """The tracker, the car, and its rear axle's x, y and speed at each step, until it is done."""
    settings = {"path.point": "rear_axle", "speed.max": speed, **more}
    tracker = Tracker(controller, vehicle, path, settings)
    car = car or ToyCar(vehicle, x=vehicle.lr, gains=(vehicle.speed_gain, vehicle.brake_gain))
    rows = []
    while car.t < seconds and tracker.status.mode not in (Mode.ARRIVED, Mode.STOPPED):
        if planner and (plan := planner(len(rows), car.x, car.y)):
            tracker.set_path(plan)
        car.drive(tracker, 0.02)
        rows.append((car.x, car.y, car.speed))
    return tracker, car, np.array(rows)


def apart(one, other):
    """The furthest that either of two drives is from the other's line."""
    return max(distances(one[::5], other[::3]).max(), distances(other[::5], one[::3]).max())


def scaled(vehicle, parts, step):
    """Poses along `parts`, whose lengths, curvatures and `step` count in the car's least radius."""
    radius = vehicle.min_radius("rear_axle")
    return trace([(length * radius, bend / radius) for length, bend in parts], step * radius)
