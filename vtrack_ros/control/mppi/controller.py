"""`mppi`, `shield_mppi` and `ls_mppi`: one controller, and the variant that each one runs."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from vtrack_ros.control import interface
from vtrack_ros.control.interface import Controller, Plan, Situation
from vtrack_ros.control.mppi import horizon, stage
from vtrack_ros.control.mppi.additions.gaps import take_gaps
from vtrack_ros.control.mppi.additions.sample_budget import SampleBudget
from vtrack_ros.control.mppi.additions.time_scale import TimeScale
from vtrack_ros.control.mppi.backends.cpu import CpuBackend
from vtrack_ros.control.mppi.backends.interface import SamplingProblem, Solution
from vtrack_ros.control.mppi.backends.noise import draw, stream_of
from vtrack_ros.control.mppi.backends.selection import installed, make_backend
from vtrack_ros.control.mppi.formulation import Formulation, Variant
from vtrack_ros.control.mppi.published import PUBLISHED
from vtrack_ros.control.mppi.regulator import Regulator, regulator_of, tabulate
from vtrack_ros.control.mppi.settings import MppiSettings
from vtrack_ros.core.angles import wrap
from vtrack_ros.core.values import Array
from vtrack_ros.settings import Settings
from vtrack_ros.surroundings.outline import Outline
from vtrack_ros.vehicle.parameters import Vehicle

_SHOWN_PAIRS = 8
_STALE = 0.05  # relative change of the dynamics, beyond which the regulator is tabulated anew


class Mppi(Controller):
    """Model predictive path integral control, with a fixed penalty outside the corridor."""

    sections = (MppiSettings,)
    published = PUBLISHED
    steers_round = True
    variant: ClassVar[Variant] = Variant()

    def __init__(self, vehicle: Vehicle, settings: Settings, seed: int = 0) -> None:
        super().__init__(vehicle, settings, seed)
        tuning = settings[MppiSettings]
        self.ocp = Formulation(vehicle, tuning, self.variant, self.period, self.point)
        self.backend = make_backend(self.ocp, self.period)
        self.problem = SamplingProblem(tuning.horizon)
        self.solution: Solution | None = None
        self._regulator = regulator_of(self.ocp)
        self._display = CpuBackend(self.ocp)
        self._budget = SampleBudget(self.backend.pairs)
        self._tabulated = self.ocp
        self._tabulating: Iterator[Regulator | None] | None = None
        self._time_scale = TimeScale(self.ocp.slow_speed)
        self._scale = 1.0  # the last solution's time scale
        self._keys = np.random.default_rng(seed % 2**64)
        self._key = 0
        self._outline = Outline.of(vehicle, settings)
        self._origin = (0.0, 0.0, 0.0)
        self.counters["solves"] = 0
        if self.variant.arbiter:
            self.counters["arbiter_interventions"] = 0
        if self.variant.shield:
            self.counters["repairs"] = 0
        self._compile()

    @classmethod
    def check(cls, settings: Settings) -> None:
        installed(settings[MppiSettings].backend)

    def _compile(self) -> None:
        self._lay_out(np.zeros((len(self.problem.stages), interface.GAP_RIGHT + 1)), 1)
        self.solution = self.backend.solve(self.problem, 0)
        horizon.shift(self.solution.kept, 0.0, 1.0, self.problem.policy)
        self.rollouts()
        self.reset()

    def configure(self, settings: Settings) -> None:
        if settings[MppiSettings] != self.ocp.tuning:
            self._formulate(settings[MppiSettings])
            self.settle()
        self._outline = Outline.of(self.vehicle, settings)
        super().configure(settings)

    def adopt(self, vehicle: Vehicle, delay_doubt: float) -> None:
        """The rollouts take the vehicle at once. The regulator follows over the next steps."""
        super().adopt(vehicle, delay_doubt)
        self._formulate(self.ocp.tuning)
        if not self._tabulating:
            self._tabulate_if_stale()

    def settle(self) -> None:
        self._regulator, self._tabulated, self._tabulating = regulator_of(self.ocp), self.ocp, None

    def fixed_parameters(self) -> tuple[str, ...]:
        stiffness = ("cornering_stiffness_front", "cornering_stiffness_rear")
        return () if self.ocp.tuning.learn_stiffness else stiffness

    def _formulate(self, tuning: MppiSettings) -> None:
        fixed = (self.variant, self.period, self.point, self.ocp.step)
        self.ocp = Formulation(self.vehicle, tuning, *fixed, self.delay_doubt)
        self.backend.configure(self.ocp)

    def _tabulate_if_stale(self) -> None:
        if self.ocp.distance_to(self._tabulated) > _STALE:
            self._tabulated, self._tabulating = self.ocp, tabulate(self.ocp)

    def reset(self) -> None:
        self.solution = None

    def keep_pace(self, load: float) -> None:
        self._budget.note(load)
        if self._budget.pairs != self.backend.pairs:
            self.backend.resize(self._budget.pairs)

    @classmethod
    def ignored(cls, settings: Settings) -> set[str]:
        noise = "mppi.angle_noise" if settings[MppiSettings].rate_noise else "mppi.steer_noise"
        return {noise} if cls.variant.terminal_cost else {noise, "mppi.terminal_weight"}

    def plan(self, situation: Situation) -> Plan | None:
        ocp, problem = self.ocp, self.problem
        if self._tabulating and (regulator := next(self._tabulating)):
            self._regulator, self._tabulating = regulator, None
            self._tabulate_if_stale()
        before, self._scale = self._scale, self._time_scale.factor
        step = ocp.step * self._scale
        preview = situation.preview(ocp.tuning.horizon, step, ocp.min_speed)
        self._time_scale.update(max(map(abs, preview[:, interface.SPEED].tolist())))
        self._lay_out(preview, situation.direction)
        self._set_start(situation, preview)
        if self.solution is None:
            problem.policy[:] = 0.0
        else:
            passed = max(situation.dt, 0.0) / (ocp.step * before)
            horizon.shift(self.solution.kept, passed, self._scale / before, problem.policy)
        self._key = int(self._keys.bit_generator.random_raw()) >> 32
        self.solution = found = self.backend.solve(problem, self._key)
        if not (np.isfinite(problem.buffer).all() and math.isfinite(found.sent[-1, stage.COST])):
            self.reset()
            return None
        self._count(found)
        return self._commands(found.sent, situation, preview)

    def _lay_out(self, preview: Array, direction: int) -> None:
        conditions = (direction, self._scale, self.ocp.parameters.base)
        stages, riccati = self.problem.stages, self.problem.riccati
        horizon.lay_out(preview, conditions, tuple(self._regulator), stages, riccati)
        self.problem.surroundings = preview.shape[1] > interface.GAP_RIGHT
        if self.problem.surroundings:
            kept = self._outline.margin, self._outline.clearance
            take_gaps(preview, *kept, self.ocp.parameters["min_corridor"], stages)

    def _set_start(self, situation: Situation, preview: Array) -> None:
        """The car in the frame of the preview's first row, where float32 loses nothing."""
        self._origin = x, y, heading = preview[0, : interface.HEADING + 1].tolist()
        state, car = situation.state, self.vehicle
        dx = state.x + self.point * math.cos(state.yaw) - x
        dy = state.y + self.point * math.sin(state.yaw) - y
        cos, sin = math.cos(heading), math.sin(heading)
        vx, vy, yaw_rate = state.vx, state.vy, state.yaw_rate
        if vx * situation.direction < self.ocp.min_speed:
            # Steering does nothing to a standing car, so plan for one that is already rolling.
            vx = situation.direction * self.ocp.min_speed
            yaw_rate = vx * math.tan(situation.steer) / car.wheelbase
            vy = car.lr * yaw_rate
        self.problem.start[:] = (
            *(dx * cos + dy * sin, dy * cos - dx * sin, wrap(state.yaw - heading)),
            *(vx * self._scale, vy * self._scale, yaw_rate * self._scale),
            *(situation.steer, situation.last_steer),
        )

    def _count(self, found: Solution) -> None:
        self.counters["solves"] += 1
        if found.overruled:
            self.counters["arbiter_interventions"] += 1
        if self.variant.shield and found.sent[1, stage.COMMAND] != found.kept[1, stage.COMMAND]:
            self.counters["repairs"] += 1

    def _commands(self, trajectory: Array, situation: Situation, preview: Array) -> Plan:
        """Each command is the plan's ramp one period into its step; for ideal steering, its end."""
        step, tuning = self.ocp.step * self._scale, self.ocp.tuning
        ramp = trajectory[:, stage.COMMAND].astype(float)
        steer = ramp[1:]
        if tuning.actuator_model:
            steer = ramp[:-1] + (ramp[1:] - ramp[:-1]) * (self.period / step)
        change = trajectory[:-1, stage.ACCEL] / self._scale**2
        if not tuning.reference_input:
            return Plan(steer, step, change.astype(float))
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
        streams = stream_of(self._key, np.arange(self.ocp.tuning.horizon))
        noise = np.stack(draw(streams, np.arange(_SHOWN_PAIRS)[:, None]), axis=2)
        self._display.configure(self.ocp)
        self._display.load(self.problem, self._key)
        samples = self._display.roll_out(self.solution.warm, np.vstack([noise, -noise]))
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

    variant = Variant(barrier=True, terminal_cost=True, lqr_tail=True, arbiter=True)
