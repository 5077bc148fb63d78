"""Fast MPC's solver: a few Newton steps on the log-barrier problem, at one fixed barrier weight.

It minimises x' H x / 2 + g' x - weight x sum(log(margin)), where margin = bounds - rows x. The
margins and the multipliers (weight / margin at the answer) are unknowns of their own, so a start
may break rows.
"""

import math

import numpy as np

from vtrack_ros.control.qp.problem import Qp, Solver
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array

VECTORISED = {"fastmath": {"reassoc", "contract", "nsz"}}  # lets sums use vector instructions
_START_MARGIN = 0.02  # the least that a row starts with; less would jam the first steps
_TO_BOUNDARY = 0.995
_CONVERGED = 1e-2  # squared Newton decrement over the barrier weight
_MAX_RECOVERY = 60  # further steps allowed for reaching the feasible set
_SMALL_RESIDUAL = 1e-4  # at which primal steps end early
_DECREASE, _SHORTEST_STEP = 0.01, 1e-9  # of the backtracking, as shares of a whole step


class Barrier(Solver):
    """Stops after `iterations` steps, or later only while some row is still broken.

    With `primal`, the steps are those of Geng and Ye's (16) and (17).
    """

    def __init__(self, weight: float, iterations: int, primal: bool = False) -> None:
        self.primal = primal
        self.weight = weight
        self.iterations = iterations
        self.reset()

    def reset(self) -> None:
        self._x = self._multipliers = np.empty(0)

    def start_from(self, x: Array, qp: Qp) -> None:
        """Let the next solve of a program shaped like `qp` start at `x`, feasible or not."""
        self._x, self._multipliers = np.array(x, float), np.zeros(len(qp.bounds))

    def solve(self, qp: Qp) -> Array | None:
        if qp.rows.shape != (len(self._multipliers), len(self._x)):
            self.start_from(np.zeros(len(qp.gradient)), qp)
        if minimise(*qp, self._x, self._multipliers, self.weight, self.iterations, self.primal):
            return self._x
        self.reset()
        return None


@kernel(_nrt=False, **VECTORISED)
def cholesky_solve(matrix: Array, vector: Array) -> bool:
    """Overwrite the lower triangle with its factor, and `vector` with the solution."""
    size = len(vector)
    for row in range(size):
        for column in range(row + 1):
            total = matrix[row, column]
            for inner in range(column):
                total -= matrix[row, inner] * matrix[column, inner]
            if column < row:
                matrix[row, column] = total / matrix[column, column]
            elif total > 0.0:
                matrix[row, row] = math.sqrt(total)
            else:
                return False
        for inner in range(row):
            vector[row] -= matrix[row, inner] * vector[inner]
        vector[row] /= matrix[row, row]
    for row in range(size - 1, -1, -1):
        vector[row] /= matrix[row, row]
        for inner in range(row):
            vector[inner] -= matrix[row, inner] * vector[row]
    return True


@kernel
def minimise(
    hessian: Array,
    gradient: Array,
    rows: Array,
    bounds: Array,
    x: Array,
    multipliers: Array,
    weight: float,
    iterations: int,
    primal: bool,
) -> bool:
    """Improve `x` and `multipliers` in place. Returns whether `x` ends within every row."""
    if not primal:
        return _primal_dual(hessian, gradient, rows, bounds, x, multipliers, weight, iterations)
    # Primal steps need a start within the rows, and the paper does not say how to find one.
    residual = np.empty(len(x))
    if _residual(hessian, gradient, rows, bounds, x, weight, multipliers, residual) == math.inf:
        multipliers[:] = 0.0
        if not _primal_dual(hessian, gradient, rows, bounds, x, multipliers, weight, 1):
            return False
    return _primal(hessian, gradient, rows, bounds, x, multipliers, weight, iterations)


@kernel(_nrt=False, **VECTORISED)
def _residual(
    hessian: Array,
    gradient: Array,
    rows: Array,
    bounds: Array,
    x: Array,
    weight: float,
    multipliers: Array,
    residual: Array,
) -> float:
    """Fill `multipliers` and (16)'s `residual` at `x`. Returns its norm, or infinity outside."""
    count, size = rows.shape
    for i in range(size):
        residual[i] = gradient[i]
        for j in range(size):
            residual[i] += hessian[i, j] * x[j]
    for row in range(count):
        margin = bounds[row]
        for i in range(size):
            margin -= rows[row, i] * x[i]
        if not margin > 0.0:
            return math.inf
        multipliers[row] = weight / margin
        for i in range(size):
            residual[i] += multipliers[row] * rows[row, i]
    total = 0.0
    for i in range(size):
        total += residual[i] ** 2
    return math.sqrt(total)


@kernel(**VECTORISED)
def _primal(
    hessian: Array,
    gradient: Array,
    rows: Array,
    bounds: Array,
    x: Array,
    multipliers: Array,
    weight: float,
    iterations: int,
) -> bool:
    """Newton steps from within the rows, each halved until it stays there and lowers the norm."""
    count, size = rows.shape
    matrix, work = np.empty((size, size)), np.empty((3, size))
    residual, step, trial = work[0], work[1], work[2]
    columns, scaled = np.empty((size, count)), np.empty(count)  # long inner loops vectorise
    for row in range(count):
        for i in range(size):
            columns[i, row] = rows[row, i]
    norm = _residual(hessian, gradient, rows, bounds, x, weight, multipliers, residual)
    for _ in range(iterations):
        if not _SMALL_RESIDUAL < norm < math.inf:
            break
        for i in range(size):
            step[i] = -residual[i]
            for row in range(count):
                scaled[row] = columns[i, row] * multipliers[row] ** 2 / weight
            for j in range(i + 1):
                total = hessian[i, j]
                for row in range(count):
                    total += scaled[row] * columns[j, row]
                matrix[i, j] = total
        if not cholesky_solve(matrix, step):
            return False
        length, before = 1.0, norm
        while True:
            for i in range(size):
                trial[i] = x[i] + length * step[i]
            norm = _residual(hessian, gradient, rows, bounds, trial, weight, multipliers, residual)
            if norm <= (1.0 - _DECREASE * length) * before:
                break
            length *= 0.5
            if length < _SHORTEST_STEP:
                return True
        for i in range(size):
            x[i] = trial[i]
    return norm < math.inf


@kernel(**VECTORISED)
def _primal_dual(
    hessian: Array,
    gradient: Array,
    rows: Array,
    bounds: Array,
    x: Array,
    multipliers: Array,
    weight: float,
    iterations: int,
) -> bool:
    """Steps in the margins and the multipliers too, from any start."""
    count, size = rows.shape
    columns = np.empty((size, count))  # long inner loops vectorise
    work = np.empty((6, count))
    margin, excess, pull, scaled, margin_step, dual_step = (
        work[0], work[1], work[2], work[3], work[4], work[5],
    )  # fmt: skip
    matrix, step = np.empty((size, size)), np.empty(size)
    feasible = True
    for row in range(count):
        gap = bounds[row]
        for i in range(size):
            columns[i, row] = rows[row, i]
            gap -= rows[row, i] * x[i]
        margin[row] = max(gap, _START_MARGIN, -0.5 * gap)
        excess[row] = margin[row] - gap
        feasible &= gap >= _START_MARGIN
        kept = multipliers[row] if gap < 10.0 * _START_MARGIN else 0.0
        multipliers[row] = max(kept, weight / margin[row])

    for iteration in range(iterations + _MAX_RECOVERY):
        # Far from the answer, aim at a wider barrier first.
        mean = 0.0
        for row in range(count):
            mean += margin[row] * multipliers[row]
        target = max(weight, 0.1 * mean / max(count, 1))
        for row in range(count):
            pull[row] = (target + multipliers[row] * excess[row]) / margin[row]
            dual_step[row] = multipliers[row] / margin[row]
        for i in range(size):
            total = gradient[i]
            for j in range(size):
                total += hessian[i, j] * x[j]
            for row in range(count):
                total += columns[i, row] * pull[row]
                scaled[row] = columns[i, row] * dual_step[row]
            step[i] = -total
            for j in range(i + 1):
                total = hessian[i, j]
                for row in range(count):
                    total += scaled[row] * columns[j, row]
                matrix[i, j] = total
        if not cholesky_solve(matrix, step):
            return False

        decrement = 0.0
        for row in range(count):
            margin_step[row] = -excess[row]
        for i in range(size):
            for row in range(count):
                margin_step[row] -= columns[i, row] * step[i]
            for j in range(size):
                decrement += step[i] * hessian[i, j] * step[j]
        primal = dual = _TO_BOUNDARY  # the largest shares of margin and multiplier in a step
        for row in range(count):
            change = (target - multipliers[row] * margin_step[row]) / margin[row] - multipliers[row]
            dual_step[row] = change
            decrement += change * change * margin[row] / multipliers[row]
        for row in range(count):
            if -margin_step[row] > primal * margin[row]:
                primal = -margin_step[row] / margin[row]
            if -dual_step[row] > dual * multipliers[row]:
                dual = -dual_step[row] / multipliers[row]
        feasible |= primal == _TO_BOUNDARY  # a whole step removes all excess
        primal, dual = _TO_BOUNDARY / primal, _TO_BOUNDARY / dual
        for i in range(size):
            x[i] += primal * step[i]
        for row in range(count):
            margin[row] += primal * margin_step[row]
            excess[row] *= 1.0 - primal
            multipliers[row] += dual * dual_step[row]
        if not math.isfinite(decrement):
            return False
        converged = target == weight and decrement < _CONVERGED * weight
        if feasible and (converged or iteration + 1 >= iterations):
            return True
    return False
