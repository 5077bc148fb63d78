"""Paths that vtrack draws itself. Those without a size of their own scale with the wheelbase."""

import math
from collections.abc import Callable

import numpy as np

from vtrack_ros.core.errors import InputError, unknown
from vtrack_ros.core.values import Array
from vtrack_ros.reference.path import Path, stations_of
from vtrack_ros.vehicle.parameters import Vehicle


def circuit(vehicle: Vehicle) -> Path:
    """A loop of some 190 wheelbases: a straight, fast bends, an S and a hairpin."""
    corners = [
        (0, 0), (12, 0), (24, 0), (36, 1), (44, 7), (44, 16), (37, 21), (29, 19), (22, 16),
        (15, 19), (11, 27), (3, 32), (-6, 30), (-10, 22), (-14, 15), (-17, 7), (-11, 1),
    ]  # fmt: skip
    from scipy.interpolate import make_interp_spline

    loop = np.array([*corners, corners[0]], float) * vehicle.wheelbase * 1.15
    knots = stations_of(loop)
    spline = make_interp_spline(knots, loop, k=5, bc_type="periodic")
    return Path(spline(np.linspace(0.0, knots[-1], 400, endpoint=False)).round(6), closed=True)


def oval(vehicle: Vehicle) -> Path:
    """An ellipse of 40 by 24 m, from the middle of its long side."""
    angle = np.linspace(0.0, math.tau, 400, endpoint=False)
    return Path(np.column_stack([20 * np.sin(angle), 12 - 12 * np.cos(angle)]).round(6), True)


def straight(vehicle: Vehicle) -> Path:
    """Twenty seconds along +x at the vehicle's top speed."""
    x = np.linspace(0.0, 20 * vehicle.max_speed, 41)
    return Path(np.column_stack([x, np.zeros_like(x)]))


def s_bends(vehicle: Vehicle) -> Path:
    """Bends to alternate sides, whose radii at the apex shrink from 9 wheelbases to 3.

    In each the curvature is half a sine wave, and the heading swings to 1 rad either side of +x.
    """
    radii = np.array([9, -7.5, 6, -5, 4, -3, 3]) * vehicle.wheelbase
    turns = np.array([1, 2, 2, 2, 2, 2, 1])
    lead = 4 * vehicle.wheelbase
    ends = lead + np.append(0.0, np.cumsum(math.pi / 2 * turns * np.abs(radii)))
    s, step = np.linspace(0.0, ends[-1] + lead, 4001, retstep=True)
    bend = np.interp(s, ends, np.arange(len(ends)))
    radius = radii[np.minimum(bend.astype(int), len(radii) - 1)]
    heading = np.cumsum(np.sin(math.pi * (bend % 1)) / radius) * step
    steps = step * np.column_stack([np.cos(heading), np.sin(heading)])
    return Path((np.cumsum(steps, axis=0) - steps[0])[::10])


def double_lane_change(vehicle: Vehicle) -> Path:
    """The tanh manoeuvre of the MPC papers: 4.05 m to the left, then 5.7 m back, to X = 150 m."""
    x = np.linspace(0.0, 150.0, 301)
    out, back = 2.4 * (x - 27.19) / 25 - 1.2, 2.4 * (x - 56.46) / 21.95 - 1.2
    return Path(np.column_stack([x, 4.05 / 2 * (1 + np.tanh(out)) - 5.7 / 2 * (1 + np.tanh(back))]))


def sine(vehicle: Vehicle) -> Path:
    """Two waves, 4 m by 100 m, with peaks at X = 50, 100, ...: 0.64 g at 72 km/h."""
    x = np.linspace(25.0, 225.0, 401)
    return Path(np.column_stack([x, 4 * np.sin(math.tau * (x - 25) / 100)]))


def slalom(vehicle: Vehicle) -> Path:
    """The slalom of the LPOA paper, its eq. (47): in at 15 m/s, through at 10, out at 15."""
    x = np.linspace(0.0, 300.0, 601)
    entry, leaving = 1 + np.sin(math.pi * (x + 40) / 40), 1 + np.cos(math.pi * x / 40)
    pieces = [0 * x, 0.625 * entry, 1.25 * np.cos(math.pi * x / 30), 0.625 * leaving]
    y = np.select([x <= 20, x <= 60, x <= 240, x <= 280], pieces)
    speeds = np.sqrt(np.interp(x, [20, 60, 240, 280], [15**2, 10**2, 10**2, 15**2]))
    return Path(np.column_stack([x, y]), speeds=speeds)


def motorway(vehicle: Vehicle) -> Path:
    """900 m of a 3.5 m lane: a straight, then bends of 500 m radius each way, with clothoids."""
    s = np.arange(0.0, 901.0)
    bends = np.interp(s, [210, 300, 420, 600, 720, 810], np.array([0, 1, 1, -1, -1, 0]) / 500)
    heading = np.cumsum(bends)
    steps = np.column_stack([np.cos(heading), np.sin(heading)])
    points = (np.cumsum(steps, axis=0) - steps[0])[::5]
    return Path(points, widths=np.full_like(points, 1.75))


def speed_steps(vehicle: Vehicle) -> Path:
    """A speed schedule from rest to rest, with the accelerations of the LPOA paper's profile."""
    stages = [
        (1.5, 8),
        (0, 4),
        (1, 8),
        (0.5, 10),
        (0, 6),
        (-1, 5),
        (-2, 4),
        (0, 3),
        (-3, 4),
        (0, 2),
    ]
    accels, durations = np.array(stages, float).T
    speeds = np.append(0.0, np.cumsum(accels * durations))
    return straight_schedule(np.append(0.0, np.cumsum(durations)), speeds)


def straight_schedule(times: Array, speeds: Array) -> Path:
    """Speed against time, driven along +x."""
    x = np.append(0.0, np.cumsum(np.diff(times) * (speeds[1:] + speeds[:-1]) / 2))
    return Path(np.column_stack([x, np.zeros_like(x)]), speeds=speeds, times=times)


MANOEUVRES: dict[str, Callable[[Vehicle], Path]] = {
    draw.__name__: draw
    for draw in (
        *(circuit, oval, straight, s_bends, double_lane_change),
        *(sine, slalom, motorway, speed_steps),
    )
}


def manoeuvre(name: str, vehicle: Vehicle) -> Path:
    """The built-in path called `name`."""
    if name not in MANOEUVRES:
        raise InputError(unknown("manoeuvre", name, MANOEUVRES))
    return MANOEUVRES[name](vehicle)
