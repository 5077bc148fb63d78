"""The MPC core. A variant overrides some of its hooks, the methods from `horizons` on."""

import math
import time
from typing import Any, ClassVar, NamedTuple

import numpy as np

from vtrack_ros.control.interface import HEADING, SPEED, Controller, Plan, Situation, X, Y
from vtrack_ros.control.mpc import linear, model, textbook
from vtrack_ros.control.mpc.prediction import accept, feed_forward, predict
from vtrack_ros.control.mpc.program import (
    SLACKS,
    build_qp,
    cost_scales,
    hard_limits,
    row_counts,
    scaled_cost,
    soft_limits,
)
from vtrack_ros.control.mpc.published import LTV
from vtrack_ros.control.mpc.settings import MpcSettings
from vtrack_ros.control.qp.libraries import Daqp, Osqp
from vtrack_ros.control.qp.problem import Qp, Solver
from vtrack_ros.control.qp.unconstrained import UnconstrainedFirst
from vtrack_ros.core.jit import record
from vtrack_ros.core.values import GRAVITY, Array, clamp
from vtrack_ros.settings import Section, Settings
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.tyres import slip_for

_USABLE_GRIP = 0.95
_HALF_TRACK = 0.3  # wheelbases, on nearly every car; the vehicle file has no width
_CAUTION = 2.0  # times the doubt of the delay: a time constant that is stable whatever its error
_SHORTEST_VIEW = 1.5  # wheelbases that the horizon covers at any speed


class Horizons(NamedTuple):
    """Steps that are predicted, the first of them that are steered, and the moves these share."""

    prediction: int
    control: int
    moves: int


class Weights(NamedTuple):
    """The costs, as floats that mean what the `mpc.*_weight` settings do."""

    lateral: float
    heading: float
    steer_rate: float
    terminal: float


class Form(NamedTuple):
    """Which parts of the program are ours, and which the papers'. The defaults are all ours."""

    linear: bool = False
    feed_forward: bool = True
    paper_cost: bool = False
    limits: str = "tyres"


_OURS = Form()


class Mpc(Controller):
    """Linear time-varying MPC in the path's frame, on OSQP or DAQP.

    Each step linearises along the last plan, condenses the prediction into one dense program, and
    solves it. `states` (steps + 1, 6) is the prediction, with the columns that `model` names.
    `solve_seconds` is the solver's total time.
    The constructor calls `horizons` and `make_solver`, which may use `vehicle` and `settings`.
    """

    sections: ClassVar[tuple[type[Section], ...]] = (MpcSettings,)
    wariness: ClassVar[float] = 1.0  # scales how much slow steering lengthens the response time
    published = LTV

    def __init__(self, vehicle: Vehicle, settings: Settings, seed: int = 0) -> None:
        super().__init__(vehicle, settings, seed)
        self.form = self.form_of(settings)
        self.residual = np.zeros((4, 6))
        # Below this the model drives on at it: only the geometry matters there.
        self.min_speed = 0.1 * math.sqrt(GRAVITY * vehicle.wheelbase)
        self._wheelbase = vehicle.wheelbase
        self._take(settings)

        steps, controlled, moves = self.horizons()
        controlled = min(controlled, steps)
        moves = min(moves, controlled)
        self.steps = steps
        self.states = np.zeros((steps + 1, 6))
        self._move_of = np.full(steps, -1)
        # Where blocks cannot be equal, the early ones are the shorter.
        self._move_of[:controlled] = (moves - 1 - np.arange(controlled) * moves // controlled)[::-1]
        self._trajectory = np.zeros((steps + 1, 5))
        self._response = np.zeros((steps + 1, 6, moves + 1))
        size, (plain, edged) = moves + SLACKS, row_counts(steps, controlled, moves)
        whole = Qp(np.zeros((size, size)), np.zeros(size), np.zeros((edged, size)), np.zeros(edged))
        self._programs = (Qp(*whole[:2], whole.rows[:plain], whole.bounds[:plain]), whole)
        self.solver = self.make_solver()
        self._fresh = True
        self._solves, self.solve_seconds = 0, 0.0
        self._preview = np.empty((0, 8))
        self._compile()

    @classmethod
    def form_of(cls, settings: Settings) -> Form:
        """The form that these settings choose."""
        it = settings[MpcSettings]
        return Form(it.model == "linear", it.feed_forward, it.cost == "paper", it.limits)

    @classmethod
    def ignored(cls, settings: Settings) -> set[str]:
        return {"mpc.terminal_weight"} if cls.form_of(settings).paper_cost else set()

    def plan(self, situation: Situation) -> Plan | None:
        state, lock = situation.state, self.vehicle.max_steer
        dt = self.step_length(max(abs(state.vx), self.min_speed))
        preview = situation.preview(self.steps, dt, self.min_speed)
        speed = preview.item(0, SPEED)
        lateral, heading, vy, yaw_rate = self.initial_errors(situation)
        turning = (speed - state.vx) * math.tan(situation.steer) / self._wheelbase
        start = (
            float(lateral),
            float(heading),
            float(vy + turning * self.vehicle.lr),
            float(yaw_rate + turning),
            float(situation.steer),
            float(clamp(situation.last_steer, -lock, lock)),
        )
        steer = self._optimise(preview, dt, float(situation.to_stop), start)
        return None if steer is None else Plan(steer, dt)

    def configure(self, settings: Settings) -> None:
        self._take(settings)
        super().configure(settings)

    def adopt(self, vehicle: Vehicle, delay_doubt: float) -> None:
        super().adopt(vehicle, delay_doubt)
        self._take(self.settings)

    def reset(self) -> None:
        self._fresh = True
        self.solver.reset()

    def prediction(self) -> Array:
        if self._fresh:
            return np.empty((0, 2))
        path, offset = self._preview, self.states[:, model.LATERAL]
        x = path[:, X] - offset * np.sin(path[:, HEADING])
        return np.column_stack([x, path[:, Y] + offset * np.cos(path[:, HEADING])])

    def horizons(self) -> Horizons:
        """The program's size, which is fixed at the start."""
        chosen = self.settings[MpcSettings]
        control = chosen.control_horizon or max((chosen.horizon + 1) // 2, min(chosen.horizon, 5))
        return Horizons(chosen.horizon, control, control)

    def make_solver(self) -> Solver:
        """What solves the program."""
        if self.settings[MpcSettings].solver == "osqp":
            return Osqp()
        return UnconstrainedFirst(Daqp()) if self.form == _OURS else Daqp()

    def step_length(self, speed: float) -> float:
        """Seconds of a prediction step, at least the period, at this positive speed."""
        if self._step is not None:
            return max(self._step, self.period)
        view = 0.7 * self._response_time * clamp(self.steps, 14, 30)
        view = max(view, _SHORTEST_VIEW * self._wheelbase / speed)
        return max(view / self.steps, self.period)

    def initial_errors(self, situation: Situation) -> tuple[float, float, float, float]:
        """Lateral error, heading error, vy and yaw rate, when the command will take effect."""
        state = situation.state
        return situation.lateral_error, situation.heading_error, state.vy, state.yaw_rate

    def transition(self, speed: float, dt: float) -> Array:
        """One step of the linear model, as `linear` describes it."""
        return linear.transition(self.vehicle, self.point, speed, dt, self._lag)

    def amend(self, program: Qp, response: Array, preview: Array) -> None:
        """Add costs to the program, in place. `response` is as `prediction` describes it."""

    def scales(self, speed: float) -> tuple[float, float]:
        """The length and the time by which the costs are scaled, at this positive speed."""
        return cost_scales(speed, self.car)

    def _optimise(
        self, preview: Array, dt: float, to_stop: float, start: tuple[float, ...]
    ) -> Array | None:
        car, trajectory, response = self._parameters, self._trajectory, self._response
        if self.form == _OURS:  # one kernel, which saves the calls between its parts
            task = (preview, dt, to_stop, start, tuple(self._weights), self._fresh)
            parts = (car, self.residual, self._move_of, trajectory, response)
            program = self._programs[build_qp(*task, *parts, *self._programs[1])]
            self.amend(program, response, preview)
        else:
            program = self._assemble(preview, dt, to_stop, start)
        started = time.perf_counter()
        moves = self.solver.solve(program)
        self.solve_seconds += time.perf_counter() - started
        self._solves += 1
        self.counters["solve_ms_mean"] = 1e3 * self.solve_seconds / self._solves
        self._fresh = moves is None
        if moves is None:
            return None
        if self.form.limits != "tyres":
            moves = moves / (self.vehicle.max_steer_rate * dt)
        self._preview, ramped = preview, np.empty(self.steps)
        accept(moves, preview, dt, start[-1], car, response, self.states, trajectory, ramped)
        return self.states[1:, model.COMMAND].copy() if self.form.linear else ramped

    def _assemble(self, preview: Array, dt: float, to_stop: float, start: tuple[float, ...]) -> Qp:
        """The program of any form: its prediction, then its cost, then its limits."""
        form, car, chosen = self.form, self.car, self.settings[MpcSettings]
        trajectory, response, move_of = self._trajectory, self._response, self._move_of
        speed, increment = preview.item(0, SPEED), self.vehicle.max_steer_rate * dt
        ramp, outputs = np.empty(self.steps), np.zeros((self.steps, 4, response.shape[2]))
        feed_forward(preview, dt, start[model.COMMAND], car, self._fresh, trajectory, ramp)
        ramp *= form.feed_forward
        if form.linear:
            step = self.transition(speed, dt)
            linear.predict_held(step, preview, dt, start, move_of, ramp, increment, response)
            outputs = linear.reading(self.vehicle, self.point, speed) @ response[1:, :5]
        else:
            parts = (car, self.residual, move_of, trajectory, ramp, response, outputs)
            predict(preview, dt, start, *parts)

        whole = self._programs[1]
        if form.paper_cost:
            weights = (*self._weights[:3], chosen.slack_weight)
            textbook.quadratic_cost(response, move_of, increment, weights, whole)
        else:
            task = (preview, dt, to_stop, tuple(self._weights), car, move_of)
            scaled_cost(*task, (trajectory, response, outputs), whole.hessian, whole.gradient)
        self.amend(whole, response, preview)

        if form.limits == "tyres":
            row = hard_limits(car, move_of, ramp, response, *whole[2:])
            return self._programs[soft_limits(preview, car, response, outputs, row, *whole[2:])]
        hard, soft = self._paper_limits(outputs, speed)
        steering = min(chosen.max_increment or increment, increment), self.vehicle.max_steer
        return textbook.limited(whole, response, move_of, increment, steering, hard, soft)

    def _paper_limits(
        self, outputs: Array, speed: float
    ) -> tuple[list[textbook.Limit], list[textbook.Limit]]:
        """The hard and the soft limits besides the steering's."""
        chosen, car, states = self.settings[MpcSettings], self.car, self._response[1:]
        if self.form.limits == "steering":
            return [], []
        if self.form.limits == "sideslip":
            return [], [(states[:, model.VY] / speed, car["max_rear_slip"])]
        hard = [
            (states[:, model.HEADING], chosen.max_heading_error),
            (states[:, model.LATERAL], chosen.max_lateral_error),
        ]
        names = ("max_front_slip", "max_rear_slip", "max_lateral_accel")
        return hard, [(outputs[:, entry], car[name]) for entry, name in enumerate(names)]

    def _take(self, settings: Settings) -> None:
        chosen, car = settings[MpcSettings], self.vehicle
        # The closed loop's time constant: longer for a large car, and for slow or unknown steering.
        self._response_time = 0.055 + 0.024 * math.sqrt(car.wheelbase)
        self._response_time += self.wariness * (0.25 * car.steer_lag + 0.12 * car.steer_delay)
        self._response_time = math.hypot(self._response_time, _CAUTION * self.delay_doubt)
        stiffnesses = (car.cornering_stiffness_front, car.cornering_stiffness_rear)
        front, rear = (
            chosen.max_sideslip
            or min(slip_for(_USABLE_GRIP, stiffness, car.friction * load, car.tyre_shape), 0.5)
            for stiffness, load in zip(stiffnesses, car.axle_loads, strict=True)
        )
        tipping = GRAVITY * _HALF_TRACK * car.wheelbase / max(car.cog_height, 1e-3)
        modelled = car if chosen.steering_lag else car.model_copy(update={"steer_lag": 0.0})
        self._lag = modelled.steer_lag
        self.car: Any = record(
            **model.parameters_of(modelled, self.point),
            period=self.period,
            response_time=self._response_time,
            understeer=max(car.understeer, 0.0),
            slack_weight=chosen.slack_weight,
            max_front_slip=front,
            max_rear_slip=rear,
            max_lateral_accel=chosen.max_lateral_accel
            or min(_USABLE_GRIP * car.grip, 0.75 * tipping),
            edge_margin=0.35 * car.wheelbase if chosen.edge_margin is None else chosen.edge_margin,
        )
        self._parameters = np.array([self.car])
        self._step = chosen.step
        self._weights = Weights(
            chosen.lateral_weight,
            chosen.heading_weight,
            chosen.steer_rate_weight,
            chosen.terminal_weight,
        )

    def _compile(self) -> None:
        """Plan once along a straight, and leave no trace of it."""
        straight = np.zeros((self.steps + 1, 8))
        straight[:, SPEED:] = (10 * self.min_speed, 0.0, math.inf, math.inf)
        self._optimise(straight, 0.1, math.inf, (0.0,) * 6)
        Mpc.reset(self)
        self._solves, self.solve_seconds = 0, 0.0
        self.counters.update(dict.fromkeys(self.counters, 0))
