"""Paths that vtrack draws itself. Those without a size of their own scale with the wheelbase."""

import math
from collections.abc import Callable

import numpy as np

from vtrack_ros.core.errors import InputError, unknown
from vtrack_ros.reference.path import Path
from vtrack_ros.vehicle.parameters import Vehicle


def circuit(vehicle: Vehicle) -> Path:
    """A loop of some 190 wheelbases: a straight, fast bends, an S and a hairpin."""
    corners = [
        (0, 0), (12, 0), (24, 0), (36, 1), (44, 7), (44, 16), (37, 21), (29, 19), (22, 16),
        (15, 19), (11, 27), (3, 32), (-6, 30), (-10, 22), (-14, 15), (-17, 7), (-11, 1),
    ]  # fmt: skip
    from scipy.interpolate import make_interp_spline

    loop = np.array([*corners, corners[0]], float) * vehicle.wheelbase * 1.15
    knots = np.append(0.0, np.cumsum(np.hypot(*np.diff(loop, axis=0).T)))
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


MANOEUVRES: dict[str, Callable[[Vehicle], Path]] = {
    draw.__name__: draw for draw in (circuit, oval, straight)
}


def manoeuvre(name: str, vehicle: Vehicle) -> Path:
    """The built-in path called `name`."""
    if name not in MANOEUVRES:
        raise InputError(unknown("manoeuvre", name, MANOEUVRES))
    return MANOEUVRES[name](vehicle)
