"""The learning MPC of Qin et al. (2024): the core, on a model that a Kalman filter corrects."""

import numpy as np

from vtrack_ros.control.interface import Plan, Situation
from vtrack_ros.control.mpc.core import Mpc
from vtrack_ros.control.mpc.residual import ResidualFilter
from vtrack_ros.control.mpc.settings import LearningSettings, MpcSettings
from vtrack_ros.settings import Settings
from vtrack_ros.vehicle.parameters import Vehicle

_WORSE = 1.5  # the learned model's misses over the nominal one's, at which it is set aside
_NOISE = 0.2  # misses below this prove nothing
_FADE_TIME = 0.3  # s to change between the models, so that the steering does not jump


class LearningMpc(Mpc):
    """MPC on a model whose error an EKF learns while driving.

    What is learned belongs to the car, so it outlasts `reset`, a new path and a hand-over.

    `learning_fallbacks` counts how often the learned model was set aside for the nominal one.
    """

    sections = (MpcSettings, LearningSettings)

    def __init__(self, vehicle: Vehicle, settings: Settings, seed: int = 0) -> None:
        super().__init__(vehicle, settings, seed)
        self.filter = ResidualFilter(vehicle, self.point, settings[LearningSettings])
        self.filter.compile()
        self.trusted = True
        self.counters["learning_fallbacks"] = 0
        self._share = 1.0

    def plan(self, situation: Situation) -> Plan | None:
        self.observe(situation)
        return super().plan(situation)

    def observe(self, situation: Situation) -> None:
        self.filter.take(
            situation.measured,
            situation.measured_steer,
            situation.lateral_error,
            situation.heading_error,
        )
        learned, nominal = self.filter.misses.tolist()
        if self.trusted and learned > _WORSE * nominal + _NOISE:
            self.trusted = False
            self.counters["learning_fallbacks"] += 1
        elif learned <= nominal + 0.5 * _NOISE:
            self.trusted = True
        fade = situation.dt / _FADE_TIME
        self._share = min(max(self._share + (fade if self.trusted else -fade), 0.0), 1.0)
        np.multiply(self.filter.residual, self._share, out=self.residual)

    def adopt(self, vehicle: Vehicle, delay_doubt: float) -> None:
        super().adopt(vehicle, delay_doubt)
        self.filter.adopt(vehicle, self.settings[LearningSettings], delay_doubt)

    def configure(self, settings: Settings) -> None:
        super().configure(settings)
        self.filter.configure(settings[LearningSettings])
