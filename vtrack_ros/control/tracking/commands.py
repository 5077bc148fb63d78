"""Makes Tracker's commands: to brake, to pass a driver's on, and all within the car's limits."""

import math

from vtrack_ros.control.tracking.steering import SteeringMap
from vtrack_ros.core.values import Command, State, clamp
from vtrack_ros.vehicle.parameters import Vehicle

_EASE_IN = 0.25  # s over which the steering regains its full rate after a hand-over or a jump


def braking(car: Vehicle, state: State, steer: float, blind: int = 0) -> Command:
    """Speed 0, reached as fast as the grip left over from cornering allows.

    The braking fades as the car comes to rest, unless its speed is only a guess. `blind` is then
    the direction in which it last moved.
    """
    spare = math.sqrt(max(0.8 * car.grip**2 - (state.vx * state.yaw_rate) ** 2, 0.0))
    decel = min(car.max_decel, max(spare, 0.3 * car.grip))
    if not blind:
        decel = min(decel, 2 * car.brake_gain * abs(state.vx))
    backwards = (blind or state.vx) < 0.0
    return Command(steer, 0.0, decel if backwards else -decel)


def passed_on(car: Vehicle, manual: Command, vx: float) -> Command:
    """A driver's command, whose acceleration and steering rate are magnitudes."""
    accel = feasible_accel(car, math.copysign(manual.acceleration, manual.speed - vx), vx)
    rate = abs(manual.steering_rate) if math.isfinite(manual.steering_rate) else 0.0
    return Command(manual.steering_angle, manual.speed, accel, rate)


def feasible_accel(car: Vehicle, accel: float, vx: float) -> float:
    """Slowing a car that rolls backwards is positive; max_accel bounds all that is positive."""
    return clamp(accel, -car.max_decel if vx >= 0 else -car.max_accel, car.max_accel)


def steering_reach(steering: SteeringMap, dt: float, calm_for: float) -> float:
    """The largest increment of the steering, `calm_for` seconds after a hand-over or a jump."""
    return min(0.1 + calm_for / _EASE_IN, 1.0) * steering.max_rate * dt


def limited(
    car: Vehicle, command: Command, lock: float, last_steer: float, reach: float
) -> Command:
    """`command` within the car's limits, its angle within `lock` and within `reach` of the last."""
    steer, speed, accel = command.steering_angle, command.speed, command.acceleration
    if not math.isfinite(steer + speed + accel):
        return Command(last_steer, 0.0, -car.max_decel)
    steer = clamp(steer, last_steer - reach, last_steer + reach)
    return Command(
        float(clamp(steer, -lock, lock)),
        float(clamp(speed, -car.max_speed, car.max_speed)),
        float(clamp(accel, -car.max_decel, car.max_accel)),
        command.steering_rate,
        command.pedals,
    )
