"""The MPC core. A variant overrides some of its hooks, the methods from `horizons` on."""

import math
import time
from typing import Any, ClassVar, NamedTuple

import numpy as np

from vtrack_ros.control.interface import HEADING, SPEED, Controller, Plan, Situation, X, Y
from vtrack_ros.control.mpc.model import LATERAL, parameters_of
from vtrack_ros.control.mpc.prediction import accept
from vtrack_ros.control.mpc.program import SLACKS, build_qp, cost_scales, row_counts
from vtrack_ros.control.mpc.settings import MpcSettings
from vtrack_ros.control.qp.libraries import Daqp, Osqp
from vtrack_ros.control.qp.problem import Qp, Solver
from vtrack_ros.core.jit import record
from vtrack_ros.core.values import GRAVITY, Array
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


class Mpc(Controller):
    """Linear time-varying MPC in the path's frame, on OSQP or DAQP.

    Each step linearises along the last plan, condenses the prediction into one dense program, and
    solves it. `states` (steps + 1, 6) is the prediction, with the columns that `model` names.
    `solve_seconds` is the solver's total time.
    The constructor calls `horizons` and `make_solver`, which may use `vehicle` and `settings`.
    """

    sections: ClassVar[tuple[type[Section], ...]] = (MpcSettings,)
    published = None
    wariness: ClassVar[float] = 1.0  # scales how much slow steering lengthens the response time

    def __init__(self, vehicle: Vehicle, settings: Settings, seed: int = 0) -> None:
        super().__init__(vehicle, settings, seed)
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
            float(min(max(situation.last_steer, -lock), lock)),
        )
        steer = self._optimise(
            preview, dt, float(situation.to_stop), start, self.weights(abs(speed))
        )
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
        path, offset = self._preview, self.states[:, LATERAL]
        x = path[:, X] - offset * np.sin(path[:, HEADING])
        return np.column_stack([x, path[:, Y] + offset * np.cos(path[:, HEADING])])

    def horizons(self) -> Horizons:
        """The program's size, which is fixed at the start."""
        chosen = self.settings[MpcSettings]
        control = chosen.control_horizon or max((chosen.horizon + 1) // 2, min(chosen.horizon, 5))
        return Horizons(chosen.horizon, control, control)

    def make_solver(self) -> Solver:
        """What solves the program."""
        return Osqp() if self.settings[MpcSettings].solver == "osqp" else Daqp()

    def step_length(self, speed: float) -> float:
        """Seconds of a prediction step, at least the period, at this positive speed."""
        if self._step is not None:
            return max(self._step, self.period)
        view = 0.7 * self._response_time * min(max(self.steps, 14), 30)
        view = max(view, _SHORTEST_VIEW * self._wheelbase / speed)
        return max(view / self.steps, self.period)

    def initial_errors(self, situation: Situation) -> tuple[float, float, float, float]:
        """Lateral error, heading error, vy and yaw rate, when the command will take effect."""
        state = situation.state
        return situation.lateral_error, situation.heading_error, state.vy, state.yaw_rate

    def weights(self, speed: float) -> Weights:
        """The costs at this positive speed."""
        return self._weights

    def amend(self, program: Qp, response: Array, preview: Array) -> None:
        """Add costs to the program, in place. `response` is as `prediction` describes it."""

    def scales(self, speed: float) -> tuple[float, float]:
        """The length and the time by which the costs are scaled, at this positive speed."""
        return cost_scales(speed, self.car)

    def _optimise(
        self, preview: Array, dt: float, to_stop: float, start: tuple[float, ...], weights: Weights
    ) -> Array | None:
        car, trajectory, response = self._parameters, self._trajectory, self._response
        task = (preview, dt, to_stop, start, tuple(weights), self._fresh)
        model = (car, self.residual, self._move_of, trajectory, response)
        edges = build_qp(*task, *model, *self._programs[1])
        self.amend(self._programs[edges], response, preview)
        started = time.perf_counter()
        moves = self.solver.solve(self._programs[edges])
        self.solve_seconds += time.perf_counter() - started
        self._solves += 1
        self.counters["solve_ms_mean"] = 1e3 * self.solve_seconds / self._solves
        self._fresh = moves is None
        if moves is None:
            return None
        self._preview = preview
        return accept(moves, preview, dt, start[-1], car, response, self.states, trajectory)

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
        self.car: Any = record(
            **parameters_of(car, self.point),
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
        self._optimise(straight, 0.1, math.inf, (0.0,) * 6, self._weights)
        Mpc.reset(self)
        self._solves, self.solve_seconds = 0, 0.0
        self.counters.update(dict.fromkeys(self.counters, 0))
