"""`mppi`, `shield_mppi` and `ls_mppi`: one controller, and the variant that each one runs."""

import math
from typing import ClassVar

import numpy as np

from vtrack_ros.control import interface
from vtrack_ros.control.interface import Controller, Plan, Situation
from vtrack_ros.control.mppi import horizon, stage
from vtrack_ros.control.mppi.algorithm import Problem, Solution
from vtrack_ros.control.mppi.backends import make_backend, may_use_torch
from vtrack_ros.control.mppi.compliance import Compliance
from vtrack_ros.control.mppi.cpu_backend import CpuBackend
from vtrack_ros.control.mppi.design import Design, Variant
from vtrack_ros.control.mppi.noise import draw, stream_of
from vtrack_ros.control.mppi.pace import Pace
from vtrack_ros.control.mppi.regulator import regulator_of
from vtrack_ros.control.mppi.settings import MppiSettings
from vtrack_ros.control.mppi.stretch import Stretch
from vtrack_ros.core.angles import wrap
from vtrack_ros.core.values import Array
from vtrack_ros.settings import Settings
from vtrack_ros.vehicle.parameters import Vehicle

_SHOWN_PAIRS = 8


class Mppi(Controller):
    """Model predictive path integral control, with a fixed penalty outside the corridor."""

    sections = (MppiSettings,)
    variant: ClassVar[Variant] = Variant()

    def __init__(self, vehicle: Vehicle, settings: Settings, seed: int = 0) -> None:
        super().__init__(vehicle, settings, seed)
        tuning = settings[MppiSettings]
        self.design = Design(vehicle, tuning, self.variant, self.period, self.point)
        self.backend = make_backend(self.design)
        self.problem = Problem(tuning.horizon)
        self.solution: Solution | None = None
        self._regulator = regulator_of(self.design)
        self._display = CpuBackend(self.design)
        self._pace = Pace(self.backend.pairs)
        self.compliance = Compliance()
        self._stretch = Stretch(self.design.slow_speed)
        self._stretched = 1.0  # the last solution's stretch
        self._keys = np.random.default_rng(seed % 2**64)
        self._key = 0
        self._origin = (0.0, 0.0, 0.0)
        self.counters["solves"] = 0
        if self.variant.arbiter:
            self.counters["arbiter_interventions"] = 0
        if self.variant.shield:
            self.counters["repairs"] = 0
        self._compile()

    @classmethod
    def check(cls, settings: Settings) -> None:
        may_use_torch(settings[MppiSettings].backend)

    def _compile(self) -> None:
        self._lay_out(np.zeros((len(self.problem.stages), 8)), 1)
        self.solution = self.backend.solve(self.problem, 0)
        horizon.shift(self.solution.kept, 0.0, 1.0, self.problem.policy)
        self.compliance.learn(np.zeros(5), math.inf, self.design.figures)
        self.rollouts()
        self.reset()

    def configure(self, settings: Settings) -> None:
        tuning = settings[MppiSettings]
        if tuning != self.design.tuning:
            design = Design(self.vehicle, tuning, self.variant, self.period, self.point)
            self._regulator = regulator_of(design)
            self.design = design
            self.backend.configure(design)
            self._display.configure(design)
            if not tuning.learn_stiffness:
                self.compliance = Compliance()
        super().configure(settings)

    def reset(self) -> None:
        self.solution = None
        self.compliance.interrupt()

    def keep_pace(self, load: float) -> None:
        self._pace.note(load)
        if self._pace.pairs != self.backend.pairs:
            self.backend.resize(self._pace.pairs)

    @classmethod
    def ignored(cls, settings: Settings) -> set[str]:
        return set() if cls.variant.terminal_cost else {"mppi.terminal_weight"}

    def plan(self, situation: Situation) -> Plan | None:
        design, problem = self.design, self.problem
        if design.tuning.learn_stiffness:
            self.compliance.observe(situation, design.figures)
        before, self._stretched = self._stretched, self._stretch.factor
        step = design.step * self._stretched
        preview = situation.preview(design.tuning.horizon, step, design.min_speed)
        self._stretch.follow(np.abs(preview[:, interface.SPEED]).max())
        self._lay_out(preview, situation.direction)
        self._set_start(situation, preview)
        if self.solution is None:
            problem.policy[:] = 0.0
        else:
            passed = max(situation.dt, 0.0) / (design.step * before)
            horizon.shift(self.solution.kept, passed, self._stretched / before, problem.policy)
        self._key = int(self._keys.bit_generator.random_raw()) >> 32
        self.solution = found = self.backend.solve(problem, self._key)
        if not (np.isfinite(problem.buffer).all() and math.isfinite(found.sent[-1, stage.COST])):
            self.reset()
            return None
        self._count(found)
        return self._commands(found.sent, situation, preview)

    def _lay_out(self, preview: Array, direction: int) -> None:
        conditions = (direction, self._stretched, self.compliance.factors)
        results = (self.problem.stages, self.problem.riccati)
        horizon.lay_out(preview, *conditions, *self._regulator, self.design.figures, *results)

    def _set_start(self, situation: Situation, preview: Array) -> None:
        """The car in the frame of the preview's first row, where float32 loses nothing."""
        self._origin = x, y, heading = preview[0, : interface.HEADING + 1].tolist()
        state, car = situation.state, self.vehicle
        dx = state.x + self.point * math.cos(state.yaw) - x
        dy = state.y + self.point * math.sin(state.yaw) - y
        cos, sin = math.cos(heading), math.sin(heading)
        vx, vy, yaw_rate = state.vx, state.vy, state.yaw_rate
        if vx * situation.direction < self.design.min_speed:
            # Steering does nothing to a standing car, so plan for one that is already rolling.
            vx = situation.direction * self.design.min_speed
            yaw_rate = vx * math.tan(situation.steer) / car.wheelbase
            vy = car.lr * yaw_rate
        self.problem.start[:] = (
            *(dx * cos + dy * sin, dy * cos - dx * sin, wrap(state.yaw - heading)),
            *(vx * self._stretched, vy * self._stretched, yaw_rate * self._stretched),
            *(situation.steer, situation.last_steer),
        )

    def _count(self, found: Solution) -> None:
        self.counters["solves"] += 1
        if found.overruled:
            self.counters["arbiter_interventions"] += 1
        if self.variant.shield and found.sent[1, stage.COMMAND] != found.kept[1, stage.COMMAND]:
            self.counters["repairs"] += 1

    def _commands(self, trajectory: Array, situation: Situation, preview: Array) -> Plan:
        """Each command is the plan's ramp one period into its step."""
        step = self.design.step * self._stretched
        ramp = trajectory[:, stage.COMMAND].astype(float)
        steer = ramp[:-1] + (ramp[1:] - ramp[:-1]) * (self.period / step)
        change = trajectory[:-1, stage.ACCEL] / self._stretched**2
        accel = preview[:-1, interface.ACCEL] + change
        accel[0] = situation.cruise_accel + change[0]
        return Plan(steer, step, accel)

    def prediction(self) -> Array:
        if self.solution is None:
            return super().prediction()
        return self._positions(self.solution.sent)

    def rollouts(self) -> list[tuple[Array, float]]:
        """The last step's first few samples, weighted by their rank in cost."""
        if self.solution is None:
            return []
        streams = stream_of(self._key, np.arange(self.design.tuning.horizon))
        noise = np.stack(draw(streams, np.arange(_SHOWN_PAIRS)[:, None]), axis=2)
        self._display.load(self.problem, self._key)
        samples = self._display.follow(self.solution.warm, np.vstack([noise, -noise]))
        worst_first = np.argsort(-samples[:, -1, stage.COST])
        return [
            (self._positions(samples[index]), (rank + 1) / len(samples))
            for rank, index in enumerate(worst_first)
        ]

    def _positions(self, trajectory: Array) -> Array:
        x, y, heading = self._origin
        cos, sin = math.cos(heading), math.sin(heading)
        return trajectory[:, stage.X : stage.Y + 1] @ np.array([[cos, sin], [-sin, cos]]) + (x, y)


class ShieldMppi(Mppi):
    """MPPI with a discrete control-barrier cost, and a repair of the plan's first moves."""

    variant = Variant(shield=True)


class LsMppi(Mppi):
    """Lyapunov-stabilised MPPI."""

    variant = Variant(soft_barrier=True, terminal_cost=True, lqr_tail=True, arbiter=True)
