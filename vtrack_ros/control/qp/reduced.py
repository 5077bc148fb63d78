"""PK-Fast-MPC's solver: the barrier method on merged rows, checked against all rows.

The mean of several rows holds wherever they all do, but also elsewhere. So an answer may break a
row; that row is then restored, and the program solved again.
"""

import math

import numpy as np

from vtrack_ros.control.qp.barrier import VECTORISED, minimise
from vtrack_ros.control.qp.clustering import Labels, cluster_rows
from vtrack_ros.control.qp.problem import Qp, Solver
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array

_CHECK_EVERY = 25  # solves between two looks at whether the clusters still fit
_NEAR = 0.1  # a row with less margin than this stays restored, or is restored with a broken one
_MAX_ROUNDS = 4  # of restoring; then every row is


class ReducedBarrier(Solver):
    """Keeps its clusters until their scatter has grown by `drift`.

    It adds to `counters`: `reclusterings`, and `restorations`, the solves that had to be repeated.
    Without `restore` it counts `broken_solves` instead, whose answers break a row.
    """

    def __init__(
        self,
        weight: float,
        iterations: int,
        clusters: int,
        variance: float,
        drift: float,
        counters: dict[str, float],
        *,
        primal: bool = False,
        restore: bool = True,
        by_direction: bool = True,
    ) -> None:
        self._primal, self._restore, self._by_direction = primal, restore, by_direction
        self._mishaps = "restorations" if restore else "broken_solves"
        self._weight, self._iterations = weight, iterations
        self._clusters, self._variance, self._drift = clusters, variance, drift
        self._counters = counters
        counters.update({self._mishaps: 0, "reclusterings": 0})
        self._labels: Labels = np.empty(0, np.int64)
        self._x = self._multipliers = self._shares = np.empty(0)
        self._scatter, self._age = 0.0, 0

    def reset(self) -> None:
        self._labels = np.empty(0, np.int64)

    def solve(self, qp: Qp) -> Array | None:
        self._age += 1
        if qp.rows.shape != (len(self._labels), len(self._x)):
            self._x, self._multipliers = np.zeros(len(qp.gradient)), np.zeros(len(qp.bounds))
            self._recluster(qp.rows)
        elif self._age % _CHECK_EVERY == 0 and self._has_drifted(qp.rows):
            self._recluster(qp.rows)
        solves = _solve_checked(
            *qp,
            self._labels,
            self._shares,
            self._x,
            self._multipliers,
            self._weight,
            self._iterations,
            self._primal,
            self._restore,
        )
        if solves == 0:
            self.reset()
            return None
        if solves > 1:
            self._counters[self._mishaps] += 1
        return self._x

    def _has_drifted(self, rows: Array) -> bool:
        return scatter(rows, self._labels, len(self._shares)) > self._scatter + self._drift

    def _recluster(self, rows: Array) -> None:
        self._labels = cluster_rows(rows, self._clusters, self._variance, self._by_direction)
        self._shares = 1.0 / np.bincount(self._labels)
        self._scatter, self._age = scatter(rows, self._labels, len(self._shares)), 0
        self._counters["reclusterings"] += 1


@kernel(**VECTORISED)
def scatter(rows: Array, labels: Labels, clusters: int) -> float:
    """1 less the mean cosine between a row and its cluster's direction."""
    count, size = rows.shape
    sums = np.zeros((clusters, size))
    for row in range(count):
        scale = 1.0 / max(_length(rows[row]), 1e-12)
        for i in range(size):
            sums[labels[row], i] += scale * rows[row, i]
    aligned = 0.0
    for cluster in range(clusters):
        aligned += _length(sums[cluster])
    return 1.0 - aligned / count


@kernel(inline="always")
def _length(vector: Array) -> float:
    total = 0.0
    for value in vector:
        total += value * value
    return math.sqrt(total)


@kernel(**VECTORISED)
def _solve_checked(
    hessian: Array,
    gradient: Array,
    rows: Array,
    bounds: Array,
    labels: Labels,
    shares: Array,
    x: Array,
    multipliers: Array,
    weight: float,
    iterations: int,
    primal: bool,
    restore: bool,
) -> int:
    """How many solves it took for `x` to keep every row; 0 if it never did.

    `multipliers` is positive for the rows that are restored, and carries them to the next call.
    Without `restore`, an answer that breaks a row stands, and the result is 2.
    """
    count, size = rows.shape
    clusters = len(shares)
    kept, limits = np.empty((clusters + count, size)), np.zeros(clusters + count)
    duals, margin = np.zeros(clusters + count), np.empty(count)
    for cluster in range(clusters):
        for i in range(size):
            kept[cluster, i] = 0.0
    for row in range(count):
        cluster = labels[row]
        share = shares[cluster]
        limits[cluster] += share * bounds[row]
        for i in range(size):
            kept[cluster, i] += share * rows[row, i]

    for solves in range(1, _MAX_ROUNDS + 2):
        used = clusters
        for row in range(count):
            if multipliers[row] > 0.0:
                limits[used], duals[used] = bounds[row], multipliers[row]
                for i in range(size):
                    kept[used, i] = rows[row, i]
                used += 1
        if not minimise(
            hessian,
            gradient,
            kept[:used],
            limits[:used],
            x,
            duals[:used],
            weight,
            iterations,
            primal,
        ):
            return 0
        broken, used = False, clusters
        for row in range(count):
            gap = bounds[row]
            for i in range(size):
                gap -= rows[row, i] * x[i]
            margin[row] = gap
            if multipliers[row] > 0.0:
                multipliers[row] = duals[used]
                used += 1
            elif gap < 0.0:
                broken = True
        if not restore:
            return 2 if broken else 1
        for row in range(count):
            if not broken and margin[row] > _NEAR:
                multipliers[row] = 0.0
            elif broken and (margin[row] < _NEAR or solves == _MAX_ROUNDS):
                multipliers[row] = max(multipliers[row], weight * 1e-6)
        if not broken:
            return solves
    return 0
