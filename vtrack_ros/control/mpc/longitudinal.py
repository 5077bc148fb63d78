"""The longitudinal MPC of the LPOA paper: speed and lagged acceleration, in input increments."""

import math

import numpy as np

from vtrack_ros.control.qp.problem import Qp, Solver
from vtrack_ros.core.values import Array


class LongitudinalMpc:
    """Everything is along the direction of travel. The model is linear and fixed, so all but the
    gradient is worked out once. The unknowns are the commanded accelerations."""

    def __init__(
        self,
        lag: float,
        dt: float,
        steps: int,
        moves: int,
        solver: Solver,
        as_in_paper: bool = False,
    ) -> None:
        self.dt, self.steps, self._solver, self._holds = dt, steps, solver, as_in_paper
        if as_in_paper:  # (23), which a lag below one step would make overshoot
            kept, carried, direct = 1 - dt / max(lag, dt), dt, 0.0
        else:
            kept = math.exp(-dt / lag) if lag > 0 else 0.0
            carried = lag * (1 - kept)
            direct = dt - carried
        step, command = np.array([[1.0, carried], [0.0, kept]]), np.array([direct, 1 - kept])
        # Speed and acceleration at each step, as rows over [speed, acceleration, commands].
        state = np.eye(2, 2 + steps)
        response = np.empty((2, steps, 2 + steps))
        for k in range(steps):
            state = step @ state
            state[:, 2 + k] += command
            response[:, k] = state
        self._response = response.reshape(2 * steps, -1)
        self._moves = moves = min(moves, steps)
        self._hold = np.eye(moves)[np.minimum(np.arange(steps), moves - 1)]
        self._rows = np.vstack([np.eye(moves), -np.eye(moves)])
        self.weigh(1.0, 1.0, 1.0)

    def weigh(self, speed: float, accel: float, increment: float) -> None:
        """Costs per (m/s)^2 of speed error, per (m/s^2)^2 of acceleration error and of a move."""
        effect = self._response[:, 2:] @ self._hold
        difference = np.eye(self._moves) - np.eye(self._moves, k=-1)
        scale = 1.0 / (self.steps * (speed + accel) + increment)
        self._increment = scale * increment
        self._by_error = effect.T * np.repeat([scale * speed, scale * accel], self.steps)
        self._hessian = self._by_error @ effect + self._increment * difference.T @ difference
        self._inverse = np.linalg.inv(self._hessian)

    def solve(
        self, speed: float, accel: float, last: float, targets: Array, low: float, high: float
    ) -> Array | None:
        """Commands `dt` apart within [low, high] that follow `targets`, the speeds from now on."""
        slopes = np.clip((targets[1:] - targets[:-1]) / self.dt, low, high)
        # Past the control horizon the command follows the target's slope, instead of holding.
        beyond = slopes - slopes[self._moves - 1]
        beyond[: self.steps if self._holds else self._moves] = 0.0
        unforced = self._response @ np.concatenate([(speed, accel), beyond])
        gradient = self._by_error @ (unforced - np.concatenate([targets[1:], slopes]))
        gradient[0] -= self._increment * last
        commands = -self._inverse @ gradient
        if low <= commands.min() and commands.max() <= high:
            return np.asarray(commands)
        bounds = np.repeat([float(high), -low], self._moves)
        limited = self._solver.solve(Qp(self._hessian, gradient, self._rows, bounds))
        return None if limited is None else np.clip(limited, low, high)
