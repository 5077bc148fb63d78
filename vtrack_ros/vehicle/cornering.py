"""Steady cornering of the single-track model."""

import math

from vtrack_ros.core.jit import formula
from vtrack_ros.core.values import State
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.tyres import slip_for

_MOST_GRIP = 0.92  # the tyre's inverse is infinitely steep at its peak
_MAX_SIDESLIP_SINE = 0.95  # no point can circle more tightly than its distance from the rear axle


@formula
def cornering_angles(
    curvature: float, front_slip: float, rear_slip: float, to_front: float, to_rear: float
) -> tuple[float, float]:
    """The wheel angle and a point's sideslip angle, while that point drives a circle.

    The point is `to_front` metres behind the front axle and `to_rear` ahead of the rear one. The
    axles' slip angles have the sign of `curvature` when driving forwards, and the other in reverse.
    """
    sine = to_rear * curvature * math.cos(rear_slip)
    sideslip = math.asin(min(max(sine, -_MAX_SIDESLIP_SINE), _MAX_SIDESLIP_SINE)) - rear_slip
    front_course = math.atan2(math.sin(sideslip) + to_front * curvature, math.cos(sideslip))
    return front_course + front_slip, sideslip


def steady_cornering(
    car: Vehicle, speed: float, curvature: float, point: float
) -> tuple[float, float]:
    """The wheel angle that holds `point` on a circle at signed `speed`, and the angle by which
    that point then travels to the left of the car's axis. `point` is metres ahead of the cog."""
    used = min(max(speed * abs(speed) * curvature / car.grip, -_MOST_GRIP), _MOST_GRIP)
    slip = slip_for(used, 1.0, car.friction, car.tyre_shape)  # at a stiffness of 1 per load
    front_load, rear_load = car.axle_loads
    front = slip * front_load / car.cornering_stiffness_front
    rear = slip * rear_load / car.cornering_stiffness_rear
    return cornering_angles(curvature, front, rear, car.lf - point, car.lr + point)


def cornering_drag(car: Vehicle, state: State, steer: float) -> float:
    """The deceleration along the car's axis that its tyres' slip causes, in m/s^2."""
    return state.yaw_rate * (state.vx * math.tan(steer) * car.lr / car.wheelbase - state.vy)


def response_time(car: Vehicle, speed: float) -> float:
    """Seconds by which the yaw rate trails a steering command, once the dead time is over."""
    turning = car.cornering_stiffness_front * car.lf**2 + car.cornering_stiffness_rear * car.lr**2
    return car.steer_lag + car.yaw_inertia * abs(speed) / turning
