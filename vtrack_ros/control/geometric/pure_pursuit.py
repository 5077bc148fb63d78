"""Pure pursuit (Coulter, 1992): steer along the arc that meets the path some way ahead."""

import math

import numpy as np

from vtrack_ros.control.interface import Controller, Plan, Situation, X, Y
from vtrack_ros.settings import Section, setting


class PurePursuitSettings(Section):
    """Pure pursuit."""

    section = "pure_pursuit"
    lookahead_time: float = setting(0.4, "s", "Look-ahead.", 0.05, 5, live=True, tune=(0.1, 1.5))


class PurePursuit(Controller):
    """Pure pursuit from the rear axle."""

    sections = (PurePursuitSettings,)

    def plan(self, situation: Situation) -> Plan:
        car, rear = self.vehicle, situation.state.moved(-self.vehicle.lr)
        time = self.settings[PurePursuitSettings].lookahead_time
        goal = situation.preview(4, time / 4, car.wheelbase / time)[-1]
        dx, dy = goal[X] - rear.x, goal[Y] - rear.y
        curvature = 2 * (dy * math.cos(rear.yaw) - dx * math.sin(rear.yaw)) / (dx * dx + dy * dy)
        return Plan(np.array([math.atan(car.wheelbase * curvature)]), self.period)
