"""Lane-keeping MPC (Zeng, 2025): the core on a Kalman estimate, with costs on all four states."""

from typing import Any

import numpy as np

from vtrack_ros.control.interface import CURVATURE, SPEED, Situation
from vtrack_ros.control.mpc.core import Mpc
from vtrack_ros.control.mpc.model import VY, YAW_RATE, steady_turn
from vtrack_ros.control.mpc.penalty import penalise
from vtrack_ros.control.mpc.published import LANE_KEEPING
from vtrack_ros.control.mpc.settings import MpcSettings
from vtrack_ros.control.qp.problem import Qp
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array
from vtrack_ros.estimation.lane_filter import LaneFilter
from vtrack_ros.settings import Section, Settings, setting
from vtrack_ros.vehicle.parameters import Vehicle

_LATERAL_VARIANCE, _HEADING_VARIANCE = 0.005**2, 0.001**2


class LaneKeepingSettings(Section):
    """What `lane_keeping_mpc` adds to `mpc`."""

    section = "lane_keeping_mpc"
    lateral_speed_weight: float = setting(
        0.1, "", "Cost of vy's deviation from steady cornering.", 0, 1e4, live=True, tune=(0.003, 3)
    )
    yaw_rate_weight: float = setting(
        0.1, "", "Cost of yaw rate error relative to the lane.", 0, 1e4, live=True, tune=(0.003, 3)
    )
    process_noise: float = setting(
        1.0, "", "Scales the process noise of this controller's Kalman filter.", 0.01, 100
    )
    doubt_tyres: bool = setting(True, "", "Raise that process noise towards the limit of grip.")


class LaneKeepingMpc(Mpc):
    """Lane-keeping MPC: needs only the lateral and the heading error, and filters the rest."""

    sections = (MpcSettings, LaneKeepingSettings)
    published = LANE_KEEPING

    def __init__(self, vehicle: Vehicle, settings: Settings, seed: int = 0) -> None:
        super().__init__(vehicle, settings, seed)
        chosen = settings[LaneKeepingSettings]
        self._filter = LaneFilter(vehicle, self.point, chosen.process_noise, chosen.doubt_tyres)
        self._inputs: tuple[float, float] | None = None
        self._restart_errors = True

    def adopt(self, vehicle: Vehicle, delay_doubt: float) -> None:
        super().adopt(vehicle, delay_doubt)
        self._filter.vehicle = vehicle

    def reset(self) -> None:
        super().reset()
        self._restart_errors = True

    def observe(self, situation: Situation) -> None:
        """The filter runs while the driver steers, so that it has settled at the hand-over."""
        state, lane = situation.state, self._filter
        errors = (situation.lateral_error, situation.heading_error)
        inputs = (situation.steer, situation.preview(1, self.period, 0.0).item(0, CURVATURE))
        if self._inputs is None or not np.isfinite(lane.mean).all():
            lane.reset(np.array([*errors, state.vy, state.yaw_rate]))
        else:
            steer, curvature = (np.add(inputs, self._inputs) / 2).tolist()
            lane.predict(situation.dt, state.vx, steer, curvature)
            if self._restart_errors:  # the path has moved under the car, which has not
                lane.mean[:2] = errors
            lane.correct(*errors, _LATERAL_VARIANCE, _HEADING_VARIANCE)
        self._inputs, self._restart_errors = inputs, False

    def initial_errors(self, situation: Situation) -> tuple[float, float, float, float]:
        self.observe(situation)
        lateral, heading, vy, yaw_rate = self._filter.mean.tolist()
        return lateral, heading, vy, yaw_rate

    def amend(self, program: Qp, response: Array, preview: Array) -> None:
        chosen = self.settings[LaneKeepingSettings]
        weights = [chosen.lateral_speed_weight, chosen.yaw_rate_weight]
        if self.form.paper_cost:
            targets = np.zeros((2, len(preview)))
        else:
            speed = abs(preview.item(0, SPEED))
            unit, time = self.scales(speed)
            targets = _steady_motion(preview, self.car)
            weights[0] *= (time / unit) ** 2
            weights[1] *= (speed * time**2 / unit) ** 2
        for state, weight, target in zip((VY, YAW_RATE), weights, targets, strict=True):
            penalise(response, state, weight, target, program.hessian, program.gradient)


@kernel
def _steady_motion(preview: Array, car: Any) -> Array:
    """vy and yaw rate of steady cornering. Drawn to 0 instead, they would cut every curve."""
    targets = np.empty((2, len(preview)))
    for moment in range(len(preview)):
        speed = preview[moment, SPEED]
        turn = steady_turn(speed, preview[moment, CURVATURE], car)
        targets[0, moment], targets[1, moment] = speed * turn[1], speed * turn[2]
    return targets
