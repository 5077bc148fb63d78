"""The prediction model: the single-track car in the path's frame, and its linearisation.

Its state is [lateral error, heading error, vy, yaw rate, wheel angle, command]. The errors are
those of the point that follows the path. A linear model is a matrix over that state, extended by
the command's rate and a 1.

A `residual` (4, 6) corrects the model, and is zero unless it is learned. It multiplies the
`regressors`. Its rows add to the course angle, the turning, and the front and rear slip angles.
"""

import math
from typing import Any

from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import GRAVITY, Array
from vtrack_ros.vehicle.cornering import cornering_angles
from vtrack_ros.vehicle.discretisation import COMMAND, HEADING, LATERAL, ONE, STEER, VY, YAW_RATE
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.tyres import slip_for

FRONT_SLIP, REAR_SLIP, LATERAL_ACCEL = range(3)  # the outputs
COURSE, TURNING, FRONT, REAR = range(4)  # a residual's rows
_MIN_STRETCH = 0.3  # the path's frame ends at the centre of its curve


def parameters_of(vehicle: Vehicle, point: float) -> dict[str, float]:
    """The fields that the kernels here read from `car`."""
    return {
        "mass": vehicle.mass,
        "yaw_inertia": vehicle.yaw_inertia,
        "lf": vehicle.lf,
        "lr": vehicle.lr,
        "stiffness_front": vehicle.cornering_stiffness_front,
        "stiffness_rear": vehicle.cornering_stiffness_rear,
        "shape": vehicle.tyre_shape,
        "grip": vehicle.grip,
        "cog_height": vehicle.cog_height,
        "max_steer": vehicle.max_steer,
        "max_steer_rate": vehicle.max_steer_rate,
        "steer_lag": max(vehicle.steer_lag, 1e-3),
        "point": point,
        # A sliding tyre's slope is 0 or less, from which no linear model finds the way back.
        "min_slope": 0.3,
    }


@formula
def regressors(state: Array, speed: float, car: Any) -> tuple[float, ...]:
    """The residual's x, u and 1 as angles, so that one residual holds at every speed."""
    wheelbase, sign = car.lf + car.lr, math.copysign(1.0, speed)
    return (
        state[LATERAL] / wheelbase,
        state[HEADING],
        state[VY] / abs(speed),
        state[YAW_RATE] * wheelbase / abs(speed),
        state[STEER] * sign,
        sign,
    )


@formula
def _tyre(slip: float, stiffness: float, peak: float, car: Any) -> tuple[float, float]:
    """Pacejka's force, and its slope, which is at least `min_slope` times the secant's."""
    reach = stiffness * slip / (car.shape * peak)
    angle = car.shape * math.atan(reach)
    force = peak * math.sin(angle)
    slope = stiffness * math.cos(angle) / (1.0 + reach * reach)
    return force, max(slope, car.min_slope * force / slip) if slip != 0.0 else slope


@kernel
def steady_turn(speed: float, curvature: float, car: Any) -> tuple[float, ...]:
    """Heading error, vy / speed, yaw rate / speed and wheel angle that hold this curvature, or the
    nearest one that steering and grip allow."""
    wheelbase, ahead = car.lf + car.lr, car.lr + car.point
    tightest = 1.0 / math.hypot(wheelbase / math.tan(car.max_steer), ahead)
    tightest = min(tightest, 0.9 * car.grip / speed**2)
    curvature = min(max(curvature, -tightest), tightest)
    share = min(max(speed * abs(speed) * curvature / car.grip, -0.9), 0.9)
    slip = slip_for(share, 1.0, car.mass * car.grip / wheelbase, car.shape)
    front, rear = slip * car.lr / car.stiffness_front, slip * car.lf / car.stiffness_rear
    steer, sideslip = cornering_angles(curvature, front, rear, car.lf - car.point, ahead)
    turning = curvature / math.cos(sideslip)
    return -sideslip, math.tan(sideslip) - car.point * turning, turning, steer


@kernel(_nrt=False)
def linearise(
    state: Array,
    speed: float,
    accel: float,
    curvature: float,
    car: Any,
    residual: Array,
    rates: Array,
    outputs: Array,
) -> tuple[float, float]:
    """Fill `rates` (5, 8) and `outputs` (3, 8) with the model about `state[:5]`.

    `speed` is signed and not 0. Returns the front and the rear force's slope over slip angle.
    """
    lateral, heading, vy, yaw_rate, steer = state[0], state[1], state[2], state[3], state[4]
    wheelbase, pace, sign = car.lf + car.lr, abs(speed), math.copysign(1.0, speed)
    scales = (1.0 / wheelbase, 1.0, 1.0 / pace, wheelbase / pace, sign)  # of the regressors
    course = turning = front_slip = rear_slip = 0.0
    for column, value in enumerate(regressors(state, speed, car)):
        course += residual[COURSE, column] * value
        turning += residual[TURNING, column] * value
        front_slip += residual[FRONT, column] * value
        rear_slip += residual[REAR, column] * value

    front_drift, rear_drift = (vy + car.lf * yaw_rate) / pace, (vy - car.lr * yaw_rate) / pace
    front_slip += sign * steer - math.atan(front_drift)
    rear_slip -= math.atan(rear_drift)
    by_front, by_rear = (
        -1.0 / (pace * (1.0 + front_drift**2)),
        -1.0 / (pace * (1.0 + rear_drift**2)),
    )
    front_slips = (0.0, 0.0, by_front, car.lf * by_front, sign)
    rear_slips = (0.0, 0.0, by_rear, -car.lr * by_rear, 0.0)

    shift = min(max(accel * car.cog_height / GRAVITY, -0.5 * car.lf), 0.5 * car.lr)
    held = car.mass * car.grip / wheelbase
    front, front_slope = _tyre(
        front_slip, car.stiffness_front * (1.0 - shift / car.lr), held * (car.lr - shift), car
    )
    rear, rear_slope = _tyre(
        rear_slip, car.stiffness_rear * (1.0 + shift / car.lf), held * (car.lf + shift), car
    )
    cos_steer = math.cos(steer)
    front_by_steer = -front * math.sin(steer)
    front, front_slope = front * cos_steer, front_slope * cos_steer

    sin, cos, sideways = math.sin(heading), math.cos(heading), vy + car.point * yaw_rate
    across, along = speed * sin + sideways * cos, speed * cos - sideways * sin
    stretch = 1.0 - curvature * lateral
    bend = curvature / max(stretch, _MIN_STRETCH)
    acrosses = (0.0, along, cos, car.point * cos, 0.0)
    turns = (
        -bend * bend * along if stretch > _MIN_STRETCH else 0.0,
        bend * across,
        bend * sin,
        1.0 + bend * car.point * sin,
        0.0,
    )

    for column in range(5):
        scale = scales[column]
        outputs[FRONT_SLIP, column] = front_slips[column] + residual[FRONT, column] * scale
        outputs[REAR_SLIP, column] = rear_slips[column] + residual[REAR, column] * scale
        more_front = front_slope * outputs[FRONT_SLIP, column]
        more_front += front_by_steer if column == STEER else 0.0
        more_rear = rear_slope * outputs[REAR_SLIP, column]
        outputs[LATERAL_ACCEL, column] = (more_front + more_rear) / car.mass
        rates[LATERAL, column] = acrosses[column] + pace * residual[COURSE, column] * scale
        rates[HEADING, column] = (
            turns[column] + pace / wheelbase * residual[TURNING, column] * scale
        )
        rates[VY, column] = outputs[LATERAL_ACCEL, column] - (speed if column == YAW_RATE else 0.0)
        rates[YAW_RATE, column] = (car.lf * more_front - car.lr * more_rear) / car.yaw_inertia
    rates[STEER, STEER], rates[STEER, COMMAND] = -1.0 / car.steer_lag, 1.0 / car.steer_lag

    rates[LATERAL, ONE] = across + pace * course
    rates[HEADING, ONE] = yaw_rate - bend * along + pace / wheelbase * turning
    rates[VY, ONE] = (front + rear) / car.mass - speed * yaw_rate
    rates[YAW_RATE, ONE] = (car.lf * front - car.lr * rear) / car.yaw_inertia
    outputs[FRONT_SLIP, ONE], outputs[REAR_SLIP, ONE] = front_slip, rear_slip
    outputs[LATERAL_ACCEL, ONE] = (front + rear) / car.mass
    for column in range(5):
        for row in range(4):
            rates[row, ONE] -= rates[row, column] * state[column]
        for row in range(3):
            outputs[row, ONE] -= outputs[row, column] * state[column]
    return front_slope, rear_slope
