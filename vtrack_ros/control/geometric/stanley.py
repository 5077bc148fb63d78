"""The Stanley controller (Hoffmann, Tomlin, Montemerlo and Thrun, 2007)."""

import math

import numpy as np

from vtrack_ros.control.geometric.schedule import Errors, reach
from vtrack_ros.control.interface import Controller, Plan, Situation
from vtrack_ros.settings import Section, setting


class StanleySettings(Section):
    """Gains in units of the speed-scheduled look-ahead."""

    section = "stanley"
    cross_track: float = setting(
        1.2, "", "Gain on the leading axle's lateral error.", 0, 50, live=True, tune=(0.1, 4)
    )
    heading: float = setting(
        3.0, "", "Heading error gain, capped at Stanley's 1:1.", 0.01, 50, live=True, tune=(0.5, 8)
    )
    yaw_damping: float = setting(0.6, "", "Yaw rate error gain.", 0, 10, live=True, tune=(0.01, 2))


class Stanley(Controller):
    """Stanley: points the leading axle at the path, with feed-forward and yaw damping."""

    sections = (StanleySettings,)

    def plan(self, situation: Situation) -> Plan:
        car, gains, vx = self.vehicle, self.settings[StanleySettings], situation.state.vx
        errors, length = Errors.of(situation, car, self.point), reach(car, vx, self.delay_doubt)
        leading = errors.lateral + car.wheelbase * errors.course
        aim = errors.course + math.atan(gains.cross_track * leading / length)
        # Steering by the whole heading error outruns the actuator at speed.
        share = min(gains.heading * errors.gain / length, 1.0)
        damping = gains.yaw_damping * errors.gain * errors.yaw_rate * vx / (vx * vx + length**2)
        return Plan(np.array([errors.feed_forward - share * aim - damping]), self.period)
