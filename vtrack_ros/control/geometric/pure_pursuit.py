"""Pure pursuit (Coulter, 1992): steer along the arc that meets the path some way ahead."""

import math

import numpy as np

from vtrack_ros.control.geometric.schedule import reach
from vtrack_ros.control.interface import CURVATURE, Controller, Plan, Situation, X, Y
from vtrack_ros.settings import Section, setting
from vtrack_ros.vehicle.cornering import steady_cornering


class PurePursuitSettings(Section):
    """Pure pursuit."""

    section = "pure_pursuit"
    lookahead: float = setting(
        1.05, "", "Scales the speed-dependent look-ahead.", 0.1, 20, live=True, tune=(0.5, 4)
    )


class PurePursuit(Controller):
    """Pure pursuit, corrected for understeer and steady sideslip."""

    sections = (PurePursuitSettings,)

    def plan(self, situation: Situation) -> Plan:
        car, state = self.vehicle, situation.state.moved(self.point)
        length = self.settings[PurePursuitSettings].lookahead * reach(
            car, state.vx, self.delay_doubt
        )
        if situation.direction < 0:  # a point ahead of the rear axle first swings the wrong way
            length += 2 * (car.lr + self.point)
        pace = max(abs(state.vx), 2 * length)
        preview = situation.preview(3, length / pace / 3, pace)
        here = float(preview[0, CURVATURE])
        course = state.yaw + steady_cornering(car, state.vx, here, self.point)[1]
        dx, dy = preview[-1, X] - state.x, preview[-1, Y] - state.y
        arc = 2 * (dy * math.cos(course) - dx * math.sin(course)) / (dx * dx + dy * dy)
        return Plan(np.array([steady_cornering(car, state.vx, arc, self.point)[0]]), self.period)
