"""What the baselines share: a look-ahead scheduled on speed, and curvature feed-forward."""

import math
from dataclasses import dataclass

from vtrack_ros.control.interface import CURVATURE, Situation
from vtrack_ros.vehicle.cornering import response_time, steady_cornering
from vtrack_ros.vehicle.parameters import Vehicle

_CAUTION = 5.0  # times the doubt of the delay: a look-ahead that is stable whatever its error


def reach(car: Vehicle, speed: float, delay_doubt: float) -> float:
    """The distance, in metres, over which this car can take out an error without weaving."""
    time = math.hypot(0.12 + 1.3 * response_time(car, speed), _CAUTION * delay_doubt)
    return 0.6 * car.wheelbase + abs(speed) * time


@dataclass(frozen=True, slots=True)
class Errors:
    """The errors of the rear axle against steady cornering on the path, and what holds that.

    `course` is signed so that `lateral` grows by it per metre driven, forwards or backwards.
    `gain` is the wheel angle per curvature at this speed.
    """

    lateral: float
    course: float
    yaw_rate: float
    feed_forward: float
    gain: float

    @classmethod
    def of(cls, situation: Situation, car: Vehicle, point: float) -> "Errors":
        """The feed-forward looks ahead by the car's response time."""
        state = situation.state
        lead = max(response_time(car, state.vx), 0.01)
        here, ahead = situation.preview(1, lead, 0.0)[:, CURVATURE].tolist()
        heading = situation.heading_error + steady_cornering(car, state.vx, here, point)[1]
        return cls(
            lateral=situation.lateral_error - (car.lr + point) * heading,
            course=situation.direction * heading,
            yaw_rate=state.yaw_rate - state.vx * here,
            feed_forward=steady_cornering(car, state.vx, ahead, point)[0],
            gain=max(
                car.wheelbase + car.understeer * state.vx * abs(state.vx), 0.3 * car.wheelbase
            ),
        )
