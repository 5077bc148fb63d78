"""The learning paper's own filter, (19) to (27): a residual that adds to the next state."""

import numpy as np

from vtrack_ros.control.mpc.linear import PATH_TURN
from vtrack_ros.core.values import Array
from vtrack_ros.vehicle.discretisation import COMMAND, ONE, STEER, VY

_STATES, _SIZE = 4, 28
_REGRESSORS = [0, 1, 2, 3, COMMAND, ONE]  # as columns of a transition


class AdditiveFilter:
    """An EKF on lateral error, heading error, sideslip and yaw rate, and the rows of [F H g].

    It steps once a control period. The paper gives no first covariance: it is the process noise.
    """

    def __init__(self, process_noise: float, measurement_noise: float) -> None:
        self._process = process_noise * np.eye(_SIZE)
        self._measurement = measurement_noise * np.eye(_STATES)
        self.mean, self.covariance = np.zeros(_SIZE), self._process.copy()

    def restart(self, measured: Array, speed: float) -> None:
        """Take the states as measured (with vy for the third), and keep what was learned."""
        self.mean[:_STATES] = measured / _units(speed)[:_STATES]

    def update(
        self, nominal: Array, speed: float, inputs: tuple[float, float, float], measured: Array
    ) -> None:
        """One period, by the transition `nominal`, under a wheel angle, command and path's turn."""
        units, state = _units(speed), np.ones(8)
        step = (self.corrected(nominal, speed) * units / units[:, None])[:_STATES]
        state[:_STATES], state[[STEER, COMMAND, PATH_TURN]] = self.mean[:_STATES], inputs
        jacobian = np.eye(_SIZE)
        jacobian[:_STATES, :_STATES] = step[:, :_STATES]
        for row in range(_STATES):
            jacobian[row, _STATES + 6 * row :][:6] = state[_REGRESSORS]
        self.mean[:_STATES] = step @ state
        prior = jacobian @ self.covariance @ jacobian.T + self._process
        gain = np.linalg.solve(prior[:_STATES, :_STATES] + self._measurement, prior[:_STATES]).T
        self.mean += gain @ (measured / units[:_STATES] - self.mean[:_STATES])
        posterior = prior - gain @ prior[:_STATES]
        self.covariance = (posterior + posterior.T) / 2

    def states(self, speed: float) -> Array:
        """The estimate, with vy for the third."""
        return self.mean[:_STATES] * _units(speed)[:_STATES]

    def corrected(self, nominal: Array, speed: float) -> Array:
        """(19): one period's transition, with what has been learned."""
        units, step = _units(speed), nominal.copy()
        residual = self.mean[_STATES:].reshape(_STATES, 6)
        step[:_STATES, _REGRESSORS] += units[:_STATES, None] * residual / units[_REGRESSORS]
        return step


def _units(speed: float) -> Array:
    """Of a transition's states, per unit of the paper's: it has the sideslip in place of vy."""
    units = np.ones(8)
    units[VY] = speed
    return units
