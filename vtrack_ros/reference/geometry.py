"""Look-up and projection on a leg's table, at a cost that does not grow with its length.

`s` is metres along the leg. On a loop it counts on from lap to lap. An open leg goes on along its
last curvature after its end. Before its start it is straight, but for a `lead_in` that is curved.
"""

import math
from typing import NamedTuple

import numpy as np

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array, Floats
from vtrack_ros.reference.path import Leg

X, Y, HEADING, CURVATURE, LEFT, RIGHT = range(6)


class LegShape(NamedTuple):
    """What the kernels need to know of a leg, beside its table."""

    length: float
    spacing: float
    closed: float
    direction: float
    lead_in: float


def shape_of(leg: Leg, lead_in: float = 0.0) -> Floats:
    """The leg's `LegShape`, as the kernels take it."""
    return tuple(map(float, (leg.length, leg.spacing, leg.closed, leg.direction, lead_in)))


@kernel
def row_at(leg: Floats, rows: int, s: float) -> tuple[int, float]:
    """The row at or before `s`, and how far `s` is towards the next, from 0 to 1."""
    shape = LegShape(*leg)
    if shape.closed:
        s -= np.floor(s / shape.length) * shape.length
    s = min(max(s, 0.0), shape.length)
    row = min(max(int(s / shape.spacing), 0), rows - 2)
    return row, s / shape.spacing - row


@kernel(_nrt=False)
def pose_at(table: Array, leg: Floats, s: float) -> tuple[float, float, float, float]:
    """x, y, heading and curvature at `s`. Heading is continuous, also from lap to lap."""
    shape, (row, share) = LegShape(*leg), row_at(leg, len(table), s)
    curvature = table[row, CURVATURE] + share * (table[row + 1, CURVATURE] - table[row, CURVATURE])
    turn = share * (table[row + 1, HEADING] - table[row, HEADING])
    heading = table[row, HEADING] + turn
    # The chord between two rows, bowed by the curvature.
    bow = 0.5 * curvature * shape.spacing**2 * share * (1.0 - share)
    sin, cos = math.sin(heading), math.cos(heading)
    x = table[row, X] + share * (table[row + 1, X] - table[row, X]) + bow * sin
    y = table[row, Y] + share * (table[row + 1, Y] - table[row, Y]) - bow * cos
    if shape.closed:
        heading += np.floor(s / shape.length) * (table[-1, HEADING] - table[0, HEADING])
    elif s < 0.0 or s > shape.length:
        beyond = s if s < 0.0 else s - shape.length
        curved = max(beyond, -shape.lead_in)
        # The mean over a stretch: a spline's curvature is least sure at its very end.
        rows = max(int(min(0.4, 0.5 * shape.length) / shape.spacing), 1)
        first = 0 if s < 0.0 else len(table) - 1 - rows
        turn = table[first + rows, HEADING] - table[first, HEADING]
        curvature = shape.direction * turn / (rows * shape.spacing)
        half = 0.5 * curvature * shape.direction * curved
        chord = shape.direction * curved * (math.sin(half) / half if abs(half) > 1e-6 else 1.0)
        straight = shape.direction * (beyond - curved)
        x += chord * math.cos(heading + half) + straight * math.cos(heading + 2.0 * half)
        y += chord * math.sin(heading + half) + straight * math.sin(heading + 2.0 * half)
        return x, y, heading + 2.0 * half, 0.0 if straight else curvature
    return x, y, heading, curvature


@kernel(_nrt=False)
def project(
    table: Array, leg: Floats, s: float, x: float, y: float, yaw: float
) -> tuple[float, float, float]:
    """Progress, lateral error and heading error of a pose, by descent from the progress `s`.

    Descent finds the nearest point of the same stretch, never that of another which crosses it.
    """
    shape, lateral, heading = LegShape(*leg), 0.0, 0.0
    for _ in range(60):
        path_x, path_y, heading, curvature = pose_at(table, leg, s)
        sin, cos = math.sin(heading), math.cos(heading)
        along = (x - path_x) * cos + (y - path_y) * sin
        lateral = (y - path_y) * cos - (x - path_x) * sin
        reach = min(0.3 / max(abs(curvature), 1e-9), max(16.0 * shape.spacing, 0.5))
        s += shape.direction * min(max(along / max(1.0 - curvature * lateral, 0.3), -reach), reach)
        if abs(along) < 1e-6:
            break
    else:
        lateral = math.copysign(math.hypot(along, lateral), lateral)
    return s, lateral, (yaw - heading + math.pi) % math.tau - math.pi


def nearest(leg: Leg, x: float, y: float, yaw: float, near: float, scale: float) -> float:
    """Progress of the stretch that suits a pose best, searching the whole leg.

    Facing the wrong way counts as being some `scale` metres further off. Among stretches that suit
    about as well, as where a path overlaps itself, the one closest to progress `near` wins.
    """
    table = leg.table
    distance = np.hypot(table[:, X] - x, table[:, Y] - y)
    misfit = distance + scale * (1.0 - np.cos(table[:, HEADING] - yaw))
    padded = np.concatenate([[np.inf], misfit, [np.inf]])
    dips = (misfit <= padded[:-2]) & (misfit <= padded[2:])
    tolerance = 0.5 * scale + leg.spacing + 0.2 * distance.min()
    offsets = np.flatnonzero(dips & (misfit <= misfit.min() + tolerance)) * leg.spacing - near
    if leg.closed:
        offsets = (offsets + leg.length / 2) % leg.length - leg.length / 2
    return near + float(offsets[np.argmin(np.abs(offsets))])
