"""Lays out one control step's problem from the preview: stages, start and shifted plan."""

import math
from typing import Any

import numpy as np

from vtrack_ros.control import interface
from vtrack_ros.control.mppi import regulator
from vtrack_ros.control.mppi.axles import axles_under
from vtrack_ros.control.mppi.regulator import implicitness, lag_shares
from vtrack_ros.control.mppi.stage import FAR, POLICY, STAGE_SIZE, Stage
from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import Array
from vtrack_ros.vehicle.cornering import cornering_angles
from vtrack_ros.vehicle.tyres import slip_for

_COMMAND, _INCREMENT = Stage._fields.index("command"), Stage._fields.index("increment")
_STEER = Stage._fields.index("steer")
_TIME_POWERS = (0, 0, 1, 1, 0, 0, 1, 1, 2)  # how a policy's columns scale with the time scale


@formula
def _half_width(edge: float, car: Any) -> float:
    if math.isinf(edge):
        return float(car.open_corridor)
    return float(min(max(edge - car.half_width, car.min_corridor), car.max_corridor))


@formula
def _accel_range(vx: float, accel: float, scale: float, car: Any) -> tuple[float, float]:
    """By how much a rollout's acceleration may depart from the reference's `accel`."""
    if car.accel_authority < math.inf:
        return -car.accel_authority, car.accel_authority
    least = -car.max_decel if vx > 0.0 else -car.max_accel
    return (least - accel) * scale**2, (car.max_accel - accel) * scale**2


@formula
def _place(speed: float, rows_per_log_speed: float, car: Any) -> tuple[int, float]:
    """The regulator's row below `speed`, and how far it is to the next."""
    place = math.log(abs(speed) / car.min_speed) * rows_per_log_speed
    place = min(place, regulator.SPEEDS - 1.001) if place > 0.0 else 0.0
    return int(place) + (regulator.SPEEDS if speed < 0 else 0), place - int(place)


@formula
def _stage(
    row: Array, first: Array, vx: float, accel: float, tuned: Array, scale: float, car: Any
) -> Stage:
    """Steady cornering at one row of the preview, as far as grip and steering lock allow.

    `vx` and `accel` are the car's own; the stage is in the rollouts' scaled time.
    """
    wheelbase, curvature = car.lf + car.lr, row[interface.CURVATURE]
    axles = axles_under(accel, car)
    grip, front_b, rear_b = axles.grip, axles.front_b, axles.rear_b

    ahead, shape = car.lr + car.point, car.tyre_shape
    rear_radius = max(wheelbase / math.tan(car.max_steer), vx**2 / (car.grip_use * grip))
    tightest = 1.0 / math.hypot(rear_radius, ahead)
    held = min(max(curvature, -tightest), tightest)
    slip = slip_for(vx * abs(vx) * held / grip, shape, 1.0, shape)  # B x the slip angle's tangent
    front_slip, rear_slip = math.atan(slip / front_b), math.atan(slip / rear_b)
    steer, sideslip = cornering_angles(held, front_slip, rear_slip, car.lf - car.point, ahead)
    yaw_rate = vx * held / math.cos(sideslip)
    vy = vx * math.tan(sideslip) - car.point * yaw_rate
    steer = min(max(steer, -car.max_steer), car.max_steer)

    cos, sin = math.cos(first[interface.HEADING]), math.sin(first[interface.HEADING])
    dx, dy = row[interface.X] - first[interface.X], row[interface.Y] - first[interface.Y]
    heading = row[interface.HEADING] - first[interface.HEADING]
    left, right = _half_width(row[interface.LEFT], car), _half_width(row[interface.RIGHT], car)
    # At low speed a slide is harmless, and the front's is told too roughly at a large lock.
    free_slide = slip_for(car.grip_use, shape, 1.0, shape)
    free_slide *= max(abs(vx), math.sqrt(grip * wheelbase))
    free_front_slide = free_slide / front_b + abs(vx * steer**3)
    lag_kept, lag_added = lag_shares(car.step * scale / car.lag)
    theta = implicitness(car.settling * car.step * scale / abs(vx))
    steer_share = theta if car.actuator_model else 1.0
    least_accel, most_accel = _accel_range(vx, accel, scale, car)
    return Stage(
        x=dx * cos + dy * sin,
        y=dy * cos - dx * sin,
        cos=math.cos(heading),
        sin=math.sin(heading),
        curvature=curvature,
        yaw=heading - sideslip,
        vx=vx * scale,
        vy=vy * scale,
        yaw_rate=yaw_rate * scale,
        steer=steer,
        command=0.0,
        increment=0.0,
        accel=accel * scale**2,
        least_accel=least_accel,
        most_accel=most_accel,
        front_stiffness=car.front_stiffness * axles.front_load * scale**2,
        rear_stiffness=car.rear_stiffness * axles.rear_load * scale**2,
        front_b_squared=front_b**2,
        rear_b_squared=rear_b**2,
        implicitness=theta,
        max_increment=car.max_steer_rate * car.step * scale,
        lag_kept=lag_kept,
        lag_added=lag_added,
        steer_share=steer_share,
        left=left,
        right=right,
        per_corridor=4.0 / (left + right) ** 2,
        free_left=FAR,
        free_right=FAR,
        capture=tuned[regulator.CAPTURE],
        per_vx=car.course_cost / (vx * scale),
        # At walking pace the car is placed more than tracked, so which way it faces counts more.
        heading_weight=tuned[regulator.HEADING_WEIGHT] * scale**2,
        # A longer step turns the wheels further.
        steer_weight=tuned[regulator.STEER_WEIGHT] / scale**2,
        per_front_slip=1.0 / (free_front_slide * scale),
        per_rear_slip=rear_b / (free_slide * scale),
        barrier_share=tuned[regulator.BARRIER_SHARE],
        increment_spread=tuned[regulator.INCREMENT_SPREAD],
        accel_spread=tuned[regulator.ACCEL_SPREAD],
        lateral_gain=tuned[regulator.GAINS],
        heading_gain=tuned[regulator.GAINS + 1],
        vy_gain=tuned[regulator.GAINS + 2],
        yaw_rate_gain=tuned[regulator.GAINS + 3],
        steer_gain=tuned[regulator.GAINS + 4],
        command_gain=tuned[regulator.GAINS + 5],
        speed_gain=tuned[regulator.GAINS + 6],
    )


@formula
def _join_commands(stages: Array, step: float, car: Any) -> None:
    """Lead the reference command by the steering's lag, and note its change over each step."""
    last, reach = len(stages) - 1, car.max_steer_rate * step
    for index in range(last + 1):
        before, after = max(index - 1, 0), min(index + 1, last)
        increment = (stages[after, _STEER] - stages[before, _STEER]) / (after - before)
        command = stages[index, _STEER] + min(max(increment, -reach), reach) * car.lag / step
        stages[index, _COMMAND] = min(max(command, -car.max_steer), car.max_steer)
    for index in range(last):
        increment = stages[index + 1, _COMMAND] - stages[index, _COMMAND]
        stages[index, _INCREMENT] = min(max(increment, -reach), reach)


@kernel
def lay_out(preview: Array, conditions: Any, lqr: Any, stages: Array, riccati: Array) -> None:
    """Fill `stages` and the terminal matrix `riccati`. Speeds are no lower than `min_speed`.

    `conditions`: the direction (1 or -1), the time scale, and `Formulation.parameters` in an array.
    `lqr`: the fields of a `Regulator`.
    """
    (direction, scale, cars), (tables, riccatis, rows_per_log_speed) = conditions, lqr
    car = cars[0]
    tuned, last = np.empty(tables.shape[2]), len(stages) - 1
    row, share, accel = 0, 0.0, 0.0
    for index in range(last + 1):
        vx = direction * max(direction * preview[index, interface.SPEED], car.min_speed)
        if index < last and car.reference_input:
            later = direction * max(direction * preview[index + 1, interface.SPEED], car.min_speed)
            accel = (later - vx) / (car.step * scale)
        row, share = _place(vx * scale, rows_per_log_speed, car)
        for column in range(len(tuned)):
            low = tables[row, index, column]
            tuned[column] = low + share * (tables[row + 1, index, column] - low)
        stage = _stage(preview[index], preview[0], vx, accel, tuned, scale, car)
        for column in range(STAGE_SIZE):
            stages[index, column] = stage[column]
    if car.reference_input:
        _join_commands(stages, car.step * scale, car)
    for i in range(7):
        for j in range(7):
            riccati[i, j] = (1.0 - share) * riccatis[row, i, j] + share * riccatis[row + 1, i, j]


@kernel
def shift(trajectory: Array, steps: float, rescale: float, policy: Array) -> None:
    """The first part of (11): `trajectory` from `steps` on, which need not be a whole number.

    `rescale` is the new time scale over the old.
    The last row holds the tail's input, and so fills the gap. That of `policy` is left at zero,
    which makes the last stage's law act on the whole error.
    """
    last = len(trajectory) - 1
    for index in range(last):
        place = min(index * rescale + steps, last)
        row = min(int(place), last - 1)
        for column in range(POLICY):
            low = trajectory[row, column]
            value = low + (place - row) * (trajectory[row + 1, column] - low)
            policy[index, column] = value * rescale ** _TIME_POWERS[column]
