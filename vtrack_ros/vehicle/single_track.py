"""The nonlinear single-track model behind its actuators.

A `body` is the vector [x, y, yaw, vx, vy, yaw_rate, steer, drive] of the centre of gravity, where
`steer` is the rack's angle and `drive` the wheels' longitudinal force per mass. A `disturbance` is
an outside acceleration [along, across, yaw] in the car's frame.
"""

import math
from typing import Any

import numpy as np

from vtrack_ros.core.jit import kernel, record
from vtrack_ros.core.values import GRAVITY, Array, State
from vtrack_ros.vehicle.actuators import drive_after, resistance, steer_after
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.tyres import pacejka, slip_angle

X, Y, YAW, VX, VY, YAW_RATE, STEER, DRIVE = range(8)
Rates = tuple[float, float, float, float, float, float]


def min_slip_speed(vehicle: Vehicle, step: float) -> float:
    """The floor under the slip angles' divisor that keeps RK4 stable at `step` seconds."""
    front, rear = vehicle.cornering_stiffness_front, vehicle.cornering_stiffness_rear
    sideways = (front + rear) / vehicle.mass
    turning = (front * vehicle.lf**2 + rear * vehicle.lr**2) / vehicle.yaw_inertia
    coupling = abs(front * vehicle.lf - rear * vehicle.lr)
    fastest = max(sideways, turning) + coupling / math.sqrt(vehicle.mass * vehicle.yaw_inertia)
    return fastest * step / 2.0


def model_of(vehicle: Vehicle, step: float = 0.005, *, complete: bool = False) -> Any:
    """The parameters that the kernels take as `car`, to integrate by at most `step` seconds.

    Only a `complete` model, the plant's, has resistance and a friction circle.
    """
    share = float(complete)
    return record(
        step=step,
        min_speed=min_slip_speed(vehicle, step) * (1.0 + share),
        mass=vehicle.mass,
        yaw_inertia=vehicle.yaw_inertia,
        lf=vehicle.lf,
        lr=vehicle.lr,
        stiffness_front=vehicle.cornering_stiffness_front,
        stiffness_rear=vehicle.cornering_stiffness_rear,
        shape=vehicle.tyre_shape,
        friction=vehicle.friction,
        complete=share,
        cog_height=vehicle.cog_height,
        drag=vehicle.drag,
        rolling=vehicle.rolling_resistance * GRAVITY,
        force_scale=1.0,
        **{name: getattr(vehicle, name) for name in _ACTUATOR_PARAMETERS},
    )


_ACTUATOR_PARAMETERS = (
    *("max_steer", "max_steer_rate", "steer_delay", "steer_lag", "steer_gain", "steer_offset"),
    *("max_speed", "max_accel", "max_decel", "accel_delay", "accel_lag"),
    *("speed_gain", "brake_gain", "max_drive_force", "max_power", "max_brake_force"),
)


def body_of(state: State, steer: float = 0.0, drive: float = 0.0) -> Array:
    """`state` and the actuators as a body vector."""
    return np.array(
        (state.x, state.y, state.yaw, state.vx, state.vy, state.yaw_rate, steer, drive), float
    )


def state_of(body: Array, t: float) -> State:
    """The state in a body vector."""
    x, y, yaw, vx, vy, yaw_rate, _, _ = body.tolist()
    return State(t, x, y, yaw, vx, vy, yaw_rate)


@kernel(forceinline=True)
def rates(
    yaw: float, vx: float, vy: float, yaw_rate: float, steer: float, drive: float, car: Any
) -> Rates:
    """Time derivatives of x, y, yaw, vx, vy and yaw rate, with the wheels at angle `steer`."""
    grip = car.friction * GRAVITY
    drive = min(max(drive, -0.98 * grip), 0.98 * grip)
    wheelbase = car.lf + car.lr
    shift = min(max(drive * car.cog_height / GRAVITY, -0.9 * car.lf), 0.9 * car.lr)
    # Both axles drive and brake in proportion to their load, so each has the same grip left.
    weight_held = car.mass * math.sqrt(grip * grip - car.complete * drive * drive)

    sin_steer, cos_steer = math.sin(steer), math.cos(steer)
    front_vy = vy + car.lf * yaw_rate
    along, across = vx * cos_steer + front_vy * sin_steer, front_vy * cos_steer - vx * sin_steer
    front = pacejka(
        slip_angle(along, across, car.min_speed),
        car.stiffness_front * (1.0 - shift / car.lr),
        weight_held * (car.lr - shift) / wheelbase,
        car.shape,
    )
    rear = pacejka(
        slip_angle(vx, vy - car.lr * yaw_rate, car.min_speed),
        car.stiffness_rear * (1.0 + shift / car.lf),
        weight_held * (car.lf + shift) / wheelbase,
        car.shape,
    )
    sin_yaw, cos_yaw = math.sin(yaw), math.cos(yaw)
    return (
        vx * cos_yaw - vy * sin_yaw,
        vx * sin_yaw + vy * cos_yaw,
        yaw_rate,
        drive - resistance(vx, car) - front * sin_steer / car.mass + vy * yaw_rate,
        (front * cos_steer + rear) / car.mass - vx * yaw_rate,
        (car.lf * front * cos_steer - car.lr * rear) / car.yaw_inertia,
    )


@kernel(_nrt=False)
def _runge_kutta(
    body: Array, steer: float, drive: float, disturbance: Array, step: float, car: Any
) -> None:
    yaw, vx, vy, yaw_rate = body[YAW], body[VX], body[VY], body[YAW_RATE]
    slope = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for lead, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
        h = lead * step
        free = rates(
            yaw + h * slope[YAW],
            vx + h * slope[VX],
            vy + h * slope[VY],
            yaw_rate + h * slope[YAW_RATE],
            steer,
            drive,
            car,
        )
        along, across, turning = disturbance[0], disturbance[1], disturbance[2]
        slope = (free[0], free[1], free[2], free[3] + along, free[4] + across, free[5] + turning)
        for index in range(6):
            body[index] += weight * step / 6.0 * slope[index]


@kernel(_nrt=False)
def advance(
    body: Array, start: float, end: float, log: Array, disturbance: Array, car: Any
) -> None:
    """Move `body`, in place, from time `start` to `end` under the commands in `log`."""
    steps = math.ceil((end - start) / car.step - 1e-6)
    for index in range(steps):
        step = (end - start) / steps
        time = start + index * step
        vx = body[VX]
        steer = steer_after(body[STEER], log, time, step, car)
        drive, target = drive_after(body[DRIVE], vx, log, time, step, car)
        mean_steer = 0.5 * (steer + body[STEER]) + car.steer_offset
        _runge_kutta(body, mean_steer, 0.5 * (drive + body[DRIVE]), disturbance, step, car)
        body[STEER], body[DRIVE] = steer, drive
        # Brakes stop a car and hold it; they never drive it the other way.
        if vx * body[VX] <= 0.0 and body[VX] * target <= 0.0 and abs(body[VY]) < 0.1:
            body[VX] = 0.0
            if drive * target <= 0.0:
                body[DRIVE] = 0.0
