"""Steady cornering of the single-track model."""

import math

from vtrack_ros.core.values import State
from vtrack_ros.vehicle.parameters import Vehicle

_MOST_GRIP = 0.92  # the tyre's inverse is infinitely steep at its peak


def steady_cornering(
    car: Vehicle, speed: float, curvature: float, point: float
) -> tuple[float, float]:
    """The wheel angle that holds `point` on a circle at signed `speed`, and the angle by which
    that point then travels to the left of the car's axis. `point` is metres ahead of the cog."""
    used = min(max(speed * abs(speed) * curvature / car.grip, -_MOST_GRIP), _MOST_GRIP)
    slip = car.tyre_shape * car.friction * math.tan(math.asin(used) / car.tyre_shape)
    front_load, rear_load = car.axle_loads
    front = slip * front_load / car.cornering_stiffness_front
    rear = slip * rear_load / car.cornering_stiffness_rear
    sine = min(max((car.lr + point) * curvature * math.cos(rear), -0.95), 0.95)
    sideslip = math.asin(sine) - rear
    turn = math.atan2(math.sin(sideslip) + (car.lf - point) * curvature, math.cos(sideslip))
    return turn + front, sideslip


def cornering_drag(car: Vehicle, state: State, steer: float) -> float:
    """The deceleration along the car's axis that its tyres' slip causes, in m/s^2."""
    return state.yaw_rate * (state.vx * math.tan(steer) * car.lr / car.wheelbase - state.vy)


def response_time(car: Vehicle, speed: float) -> float:
    """Seconds by which the yaw rate trails a steering command, once the dead time is over."""
    turning = car.cornering_stiffness_front * car.lf**2 + car.cornering_stiffness_rear * car.lr**2
    return car.steer_lag + car.yaw_inertia * abs(speed) / turning
