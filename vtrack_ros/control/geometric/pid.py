"""PID on the lateral error, with curvature feed-forward and gains scheduled on speed."""

import numpy as np

from vtrack_ros.control.geometric.schedule import Errors, reach
from vtrack_ros.control.interface import Controller, Plan, Situation
from vtrack_ros.settings import Section, setting


class PidSettings(Section):
    """Gains per distance driven, in units of the speed-scheduled look-ahead."""

    section = "pid"
    proportional: float = setting(
        2.0, "", "P gain on lateral error.", 0, 100, live=True, tune=(0.1, 6)
    )
    integral: float = setting(0.3, "", "Integral gain.", 0, 100, live=True, tune=(0.005, 1.5))
    derivative: float = setting(
        3.0, "", "D gain, on course error.", 0, 100, live=True, tune=(0.5, 8)
    )


class Pid(Controller):
    """PID on the lateral error, with curvature feed-forward."""

    sections = (PidSettings,)
    _integral = 0.0  # as a curvature

    def reset(self) -> None:
        self._integral = 0.0

    def plan(self, situation: Situation) -> Plan:
        car, gains, speed = self.vehicle, self.settings[PidSettings], abs(situation.state.vx)
        errors, length = Errors.of(situation, car, self.point), reach(car, speed, self.delay_doubt)
        curvature = (
            gains.proportional * errors.lateral / length + gains.derivative * errors.course
        ) / length
        steer = errors.feed_forward - errors.gain * (curvature + self._integral)
        # Integrating while the steering cannot follow would wind up.
        within_reach = abs(steer - situation.last_steer) < 3 * car.max_steer_rate * self.period
        if within_reach and abs(steer) < car.max_steer:
            driven = speed * situation.dt
            self._integral += gains.integral * situation.lateral_error * driven / length**3
        return Plan(np.array([steer]), self.period)
