"""The toy car among boxes, whose outlines it is shown, and its gap to them by brute force."""

import math

import numpy as np
from control.toy_car import ToyCar

from vtrack_ros import Tracker, load_vehicle

SMALL = load_vehicle("f1tenth")


def box(x, y=0.0, width=0.5, length=0.4, spacing=0.02):
    """Points round a box."""
    along = np.linspace(-length / 2, length / 2, math.ceil(length / spacing) + 1)
    across = np.linspace(-width / 2, width / 2, math.ceil(width / spacing) + 1)
    ends = [np.column_stack([np.full_like(across, end), across]) for end in along[[0, -1]]]
    sides = [np.column_stack([along, np.full_like(along, side)]) for side in across[[0, -1]]]
    return np.vstack([*ends, *sides]) + (x, y)


def gate(x, width, y=0.0):
    """A barrier with an opening."""
    return np.vstack([box(x, y + side * (width / 2 + 2), 4.0) for side in (1, -1)])


def gap_to(points, state, car):
    """Metres from the car's body."""
    middle, cos, sin = state.moved((car.lf - car.lr) / 2), math.cos(state.yaw), math.sin(state.yaw)
    local = (points - (middle.x, middle.y)) @ np.array([[cos, -sin], [sin, cos]])
    outside = np.maximum(np.abs(local) - (car.length / 2, car.width / 2), 0.0)
    return np.hypot(*outside.T).min(initial=math.inf)


class Course:
    """`points` are the obstacles at present. The least `gap` and each step's mode are noted."""

    def __init__(self, controller, path, points, speed=3.0, vehicle=SMALL, settings=None, **start):
        settings = {"speed.max": speed, "mppi.samples": 256, **(settings or {})}
        self.tracker = Tracker(controller, vehicle, path, settings)
        self.car, self.points, self.sight = ToyCar(vehicle, **start), points, 8.0
        self.gap, self.modes = math.inf, []

    def drive(self, seconds, until=lambda: False):
        car, tracker = self.car, self.tracker
        for _ in range(round(seconds * 50)):
            points, state = np.reshape(self.points, (-1, 2)), car.state
            seen = points[np.hypot(*(points - (state.x, state.y)).T) < self.sight]
            tracker.set_obstacles(seen)
            self.gap = min(self.gap, gap_to(seen, state, car.vehicle))
            car.obey(tracker.step(car.sense(state)))
            self.modes.append(tracker.status.mode.value)
            if self.modes[-1] in ("arrived", "stopped") or until():
                break
        return self

    def __getitem__(self, field):
        return np.array([getattr(state, field) for state in self.car.states])
