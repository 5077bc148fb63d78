"""The learning MPC of Qin et al. (2024): the core, on a model that a Kalman filter corrects."""

import numpy as np

from vtrack_ros.control.interface import HEADING, Plan, Situation
from vtrack_ros.control.mpc.additive_residual import AdditiveFilter
from vtrack_ros.control.mpc.core import Mpc
from vtrack_ros.control.mpc.published import LEARNING
from vtrack_ros.control.mpc.residual import ResidualFilter
from vtrack_ros.control.mpc.settings import LearningSettings, MpcSettings
from vtrack_ros.core.values import Array
from vtrack_ros.settings import Settings
from vtrack_ros.vehicle.parameters import Vehicle

_WORSE = 1.5  # the learned model's misses over the nominal one's, at which it is set aside
_NOISE = 0.2  # misses below this prove nothing
_FADE_TIME = 0.3  # s to change between the models, so that the steering does not jump


class LearningMpc(Mpc):
    """MPC on a model whose error an EKF learns while driving.

    What is learned belongs to the car, so it outlasts `reset`, a new path and a hand-over.

    The nonlinear model learns by `filter`, and `learning_fallbacks` counts how often it was set
    aside for the nominal one. The linear model learns by the paper's own filter, `additive`.
    """

    sections = (MpcSettings, LearningSettings)
    published = LEARNING

    def __init__(self, vehicle: Vehicle, settings: Settings, seed: int = 0) -> None:
        chosen = settings[LearningSettings]
        self.additive = AdditiveFilter(chosen.process_noise, chosen.measurement_noise)
        self._before: tuple[float, float] | None = None  # the wheels' angle and the path's turn
        super().__init__(vehicle, settings, seed)
        self.filter = ResidualFilter(vehicle, self.point, chosen)
        if not self.form.linear:
            self.filter.compile()
        self.trusted = True
        self.counters["learning_fallbacks"] = 0
        self._share = 1.0

    @classmethod
    def ignored(cls, settings: Settings) -> set[str]:
        unused = ("surprise", "memory", "offset_memory") * cls.form_of(settings).linear
        return super().ignored(settings) | {f"learning_mpc.{name}" for name in unused}

    def plan(self, situation: Situation) -> Plan | None:
        self.observe(situation)
        return super().plan(situation)

    def reset(self) -> None:
        super().reset()
        self._before = None

    def observe(self, situation: Situation) -> None:
        if self.settings[LearningSettings].learn:
            (self._learn_additive if self.form.linear else self._learn)(situation)

    def step_length(self, speed: float) -> float:
        step = super().step_length(speed)
        return round(step / self.period) * self.period if self.form.linear else step

    def transition(self, speed: float, dt: float) -> Array:
        """What was learned holds for one period, so a step is several of those in a row."""
        learned = self.additive.corrected(super().transition(speed, self.period), speed)
        return np.linalg.matrix_power(learned, round(dt / self.period))

    def initial_errors(self, situation: Situation) -> tuple[float, float, float, float]:
        if self._before is None:
            return super().initial_errors(situation)
        lateral, heading, vy, yaw_rate = self.additive.states(situation.state.vx).tolist()
        return lateral, heading, vy, yaw_rate

    def _learn_additive(self, situation: Situation) -> None:
        speed, before = situation.state.vx, self._before
        if abs(speed) < self.min_speed:  # The sideslip means nothing there.
            self._before = None
            return
        measured = np.array(super().initial_errors(situation))
        if before is None:
            self.additive.restart(measured, speed)
        else:
            nominal = super().transition(speed, self.period)
            inputs = (before[0], situation.last_steer, before[1])
            self.additive.update(nominal, speed, inputs, measured)
        first, second = situation.preview(1, self.period, self.min_speed)[:, HEADING]
        self._before = situation.steer, (second - first) / self.period

    def _learn(self, situation: Situation) -> None:
        self.filter.take(
            situation.measured,
            situation.measured_steer,
            situation.lateral_error,
            situation.heading_error,
        )
        learned, nominal = self.filter.misses.tolist()
        guarded = self.settings[LearningSettings].guards
        if guarded and self.trusted and learned > _WORSE * nominal + _NOISE:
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
