"""OSQP and DAQP behind the solver interface. Each is imported only when it is chosen."""

from typing import Any

import numpy as np

from vtrack_ros.control.qp.problem import Qp, Solver
from vtrack_ros.core.values import Array


class Daqp(Solver):
    """The dual active-set method, started from the last active set."""

    def __init__(self) -> None:
        import daqp

        self._solve = daqp.solve
        self.reset()

    def reset(self) -> None:
        self._floor = np.empty(0)
        self._active = np.empty(0, np.intc)

    def solve(self, qp: Qp) -> Array | None:
        if len(self._floor) != len(qp.bounds):
            self._floor = np.full(len(qp.bounds), -1e30)
            self._active = np.zeros(len(qp.bounds), np.intc)
        x, _, status, info = self._solve(*qp, self._floor, self._active)
        if status <= 0 and self._active.any():  # the old active rows may now be dependent
            self._active[:] = 0
            x, _, status, info = self._solve(*qp, self._floor, self._active)
        if status <= 0:
            return None
        self._active[:] = info["lam"] > 0.0
        return x


class Osqp(Solver):
    """ADMM, started from the last primal and dual answer."""

    def __init__(self) -> None:
        import osqp
        from scipy import sparse

        self._osqp, self._sparse = osqp, sparse
        self._answered = (osqp.SolverStatus.OSQP_SOLVED, osqp.SolverStatus.OSQP_SOLVED_INACCURATE)
        self._solver: Any = None
        self.reset()

    def reset(self) -> None:
        self._shape: tuple[int, ...] = ()

    def solve(self, qp: Qp) -> Array | None:
        if qp.rows.shape != self._shape:
            self._set_up(qp)
        else:
            self._solver.update(
                Px=qp.hessian[self._triangle], q=qp.gradient, Ax=qp.rows.T.ravel(), u=qp.bounds
            )
        result = self._solver.solve(raise_error=False)
        return result.x if result.info.status_val in self._answered else None

    def _set_up(self, qp: Qp) -> None:
        """Every entry is stored, zero or not, so that updates never change the pattern."""
        count, size = self._shape = qp.rows.shape
        self._triangle = np.tril_indices(size)  # by rows: the upper triangle by columns
        hessian = self._sparse.csc_matrix(np.triu(np.ones((size, size))))
        rows = self._sparse.csc_matrix(np.ones((count, size)))
        hessian.data, rows.data = qp.hessian[self._triangle], qp.rows.T.flatten()
        self._solver = self._osqp.OSQP()
        self._solver.setup(
            hessian,
            qp.gradient,
            rows,
            np.full(count, -np.inf),
            qp.bounds,
            verbose=False,
            eps_abs=1e-4,
            eps_rel=1e-4,
            max_iter=10_000,
            check_termination=5,
            adaptive_rho_interval=25,  # by iterations, not by the clock: runs must repeat
        )
