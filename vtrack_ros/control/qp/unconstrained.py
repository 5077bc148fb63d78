"""Most of the time no limit binds, and the program is a linear system."""

import numpy as np

from vtrack_ros.control.qp.barrier import VECTORISED, cholesky_solve
from vtrack_ros.control.qp.problem import Qp, Solver
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array


class UnconstrainedFirst(Solver):
    """Calls `solver` only where the cost's own minimum breaks a limit. The answer is the same."""

    def __init__(self, solver: Solver) -> None:
        self._solver, self._minimum = solver, np.empty(0)

    def solve(self, qp: Qp) -> Array | None:
        if len(self._minimum) != len(qp.gradient):
            self._minimum = np.empty(len(qp.gradient))
        return self._minimum if _minimum_is_feasible(*qp, self._minimum) else self._solver.solve(qp)

    def reset(self) -> None:
        self._solver.reset()


@kernel(**VECTORISED)
def _minimum_is_feasible(
    hessian: Array, gradient: Array, rows: Array, bounds: Array, minimum: Array
) -> bool:
    for column in range(len(minimum)):
        minimum[column] = -gradient[column]
    if not cholesky_solve(hessian.copy(), minimum):
        return False
    for row in range(len(bounds)):
        value = 0.0
        for column in range(len(minimum)):
            value += rows[row, column] * minimum[column]
        if not value <= bounds[row]:
            return False
    return True
