"""Lays out one control step's problem from the preview: stages, start and shifted plan."""

import math
from typing import Any

import numpy as np

from vtrack_ros.control import interface
from vtrack_ros.control.mppi import regulator
from vtrack_ros.control.mppi.axles import axles_under
from vtrack_ros.control.mppi.regulator import implicitness, lag_shares
from vtrack_ros.control.mppi.stage import POLICY, STAGE_SIZE, Stage
from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import Array
from vtrack_ros.vehicle.cornering import cornering_angles
from vtrack_ros.vehicle.tyres import slip_for

_COMMAND, _TURN = Stage._fields.index("command"), Stage._fields.index("turn")
_STEER = Stage._fields.index("steer")
_TIME_POWERS = (0, 0, 1, 1, 0, 0, 1, 1, 2)  # how a policy's columns scale with the stretch


@formula
def _half_width(edge: float, car: Any) -> float:
    if math.isinf(edge):
        return float(car.open_corridor)
    return float(min(max(edge - car.half_width, car.min_corridor), car.max_corridor))


@formula
def _place(speed: float, rows_per_log_speed: float, car: Any) -> tuple[int, float]:
    """The regulator's row below `speed`, and how far it is to the next."""
    place = math.log(abs(speed) / car.min_speed) * rows_per_log_speed
    place = min(place, regulator.SPEEDS - 1.001) if place > 0.0 else 0.0
    return int(place) + (regulator.SPEEDS if speed < 0 else 0), place - int(place)


@formula
def _stage(
    row: Array,
    first: Array,
    vx: float,
    accel: float,
    tuned: Array,
    decay: float,
    stretch: float,
    compliance: Array,
    car: Any,
) -> Stage:
    """Steady cornering at one row of the preview, as far as grip and steering lock allow.

    `vx` and `accel` are the car's own; the stage is in the rollouts' stretched time.
    """
    wheelbase, curvature = car.lf + car.lr, row[interface.CURVATURE]
    axles = axles_under(accel, car)
    grip = axles.grip
    front_sharpness = axles.front_sharpness / compliance[0]
    rear_sharpness = axles.rear_sharpness / compliance[1]

    ahead, shape = car.lr + car.point, car.tyre_shape
    rear_radius = max(wheelbase / math.tan(car.max_steer), vx**2 / (car.grip_use * grip))
    tightest = 1.0 / math.hypot(rear_radius, ahead)
    held = min(max(curvature, -tightest), tightest)
    slip = slip_for(vx * abs(vx) * held / grip, shape, 1.0, shape)  # B x the slip angle's tangent
    front_slip, rear_slip = math.atan(slip / front_sharpness), math.atan(slip / rear_sharpness)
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
    free_front_slide = free_slide / front_sharpness + abs(vx * steer**3)
    settling = car.settling * 2.0 / (compliance[0] + compliance[1])
    lag_kept, lag_added = lag_shares(car.step * stretch / car.lag)
    return Stage(
        x=dx * cos + dy * sin,
        y=dy * cos - dx * sin,
        cos=math.cos(heading),
        sin=math.sin(heading),
        curvature=curvature,
        yaw=heading - sideslip,
        vx=vx * stretch,
        vy=vy * stretch,
        yaw_rate=yaw_rate * stretch,
        steer=steer,
        command=steer,
        turn=0.0,
        accel=accel * stretch**2,
        front_stiffness=car.front_stiffness * axles.front_load / compliance[0] * stretch**2,
        rear_stiffness=car.rear_stiffness * axles.rear_load / compliance[1] * stretch**2,
        front_sharpness=front_sharpness**2,
        rear_sharpness=rear_sharpness**2,
        implicitness=implicitness(settling * car.step * stretch / abs(vx)),
        max_turn=car.max_steer_rate * car.step * stretch,
        lag_kept=lag_kept,
        lag_added=lag_added,
        left=left,
        right=right,
        per_corridor=4.0 / (left + right) ** 2,
        capture=tuned[regulator.CAPTURE],
        per_vx=1.0 / (vx * stretch),
        # At walking pace the car is placed more than tracked, so which way it faces counts more.
        heading_weight=tuned[regulator.HEADING_WEIGHT] * stretch**2,
        turn_weight=tuned[regulator.TURN_WEIGHT] / stretch**2,  # a longer step turns further
        per_front_slip=1.0 / (free_front_slide * stretch),
        per_rear_slip=rear_sharpness / (free_slide * stretch),
        barrier_share=decay,
        turn_spread=tuned[regulator.TURN_SPREAD],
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
        turn = (stages[after, _STEER] - stages[before, _STEER]) / (after - before)
        command = stages[index, _STEER] + min(max(turn, -reach), reach) * car.lag / step
        stages[index, _COMMAND] = min(max(command, -car.max_steer), car.max_steer)
    for index in range(last):
        turn = stages[index + 1, _COMMAND] - stages[index, _COMMAND]
        stages[index, _TURN] = min(max(turn, -reach), reach)


@kernel
def lay_out(
    preview: Array,
    direction: int,
    stretch: float,
    compliance: Array,
    tables: Array,
    riccatis: Array,
    rows_per_log_speed: float,
    car: Any,
    stages: Array,
    riccati: Array,
) -> None:
    """Fill `stages` and the terminal matrix `riccati`. Speeds are no lower than `min_speed`."""
    tuned, last, decay = np.empty(tables.shape[2]), len(stages) - 1, 1.0
    row, share, accel = 0, 0.0, 0.0
    for index in range(last + 1):
        vx = direction * max(direction * preview[index, interface.SPEED], car.min_speed)
        if index < last:
            later = direction * max(direction * preview[index + 1, interface.SPEED], car.min_speed)
            accel = (later - vx) / (car.step * stretch)
        row, share = _place(vx * stretch, rows_per_log_speed, car)
        for column in range(len(tuned)):
            low = tables[row, index, column]
            tuned[column] = low + share * (tables[row + 1, index, column] - low)
        stage = _stage(
            preview[index], preview[0], vx, accel, tuned, decay, stretch, compliance, car
        )
        for column in range(STAGE_SIZE):
            stages[index, column] = stage[column]
        decay = max(decay * car.barrier_decay, 1e-9)
    _join_commands(stages, car.step * stretch, car)
    for i in range(7):
        for j in range(7):
            riccati[i, j] = (1.0 - share) * riccatis[row, i, j] + share * riccatis[row + 1, i, j]


@kernel
def shift(trajectory: Array, steps: float, rescale: float, policy: Array) -> None:
    """The first part of (11): `trajectory` from `steps` on, which need not be a whole number.

    `rescale` is the new stretch of time over the old.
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
