"""A robust Bayesian fit of one model to stored segments, a little work at a time.

The method is Gauss-Newton with reweighting. Each segment keeps its own linearisation, which is
renewed only once the estimate has moved away from it.

A segment's residuals are a series without its mean, which tells of the dynamics, and then a few
levels, which tell of steady motion. Each counts for less the worse it fits, so a few bad segments
cannot pull the estimate. A level also counts for less as it ages, since wind, camber and slope
change along the road. A model errs alike in similar motion, so such segments share their weight:
else a long straight, on which only the steering's play shows, would outweigh the first corner.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array
from vtrack_ros.estimation.identification.segments import SERIES

_CORRELATED = 8.0  # cells over which a model's error stays alike
_INDEPENDENT = 4.0  # segments that any number of similar ones are worth, for a model's error
_TAIL = 3.0  # degrees of freedom of the Student distribution of a level's error
_OLDEST = 60.0  # s after which a level ages no further
_LONGEST_STEP = 0.7  # prior deviations
_SETTLED = 0.02  # squared posterior deviations of a last step
_FORGETTING = 0.03  # share of the older evidence that a fully informative segment displaces
_TOLD = 0.75  # share of its prior deviation, under which a drive has told of a parameter
_REFUTED, _RESTORED = 2.0, 1.0  # posterior deviations from a trusted value
_RECENT = 8  # newest segments, which never make room for another


class SegmentModel(ABC):
    """A model to be fitted, with its parameters as one vector.

    keys: the vehicle file's names for the first parameters, of which those from `first_logarithm`
        on are logarithms. filed: the vector that the vehicle file gives.
    prior, covariance: the belief before any driving. low, high: bounds.
    trusted: for each parameter, whether its prior may well be exact, and so stands until refuted.
    nudges: the steps of the finite differences. ageing: each level's added variance per second.
    """

    keys: tuple[str, ...]
    first_logarithm: int
    filed: Array
    trusted: Any
    prior: Array
    covariance: Array
    low: Array
    high: Array
    nudges: Array
    ageing: Array

    def values_of(self, parameters: Array) -> dict[str, float]:
        """A parameter vector as the keys of a vehicle file."""
        values = parameters.tolist()
        values[self.first_logarithm :] = map(math.exp, values[self.first_logarithm :])
        return dict(zip(self.keys, values, strict=False))

    def told(self, covariance: Array) -> list[str]:
        """The keys that a fit with this covariance knows clearly better than the prior did."""
        narrowed = covariance.diagonal() < _TOLD**2 * self.covariance.diagonal()
        return [key for key, known in zip(self.keys, narrowed, strict=False) if known]

    @abstractmethod
    def suits(self, segment: Array) -> bool:
        """Whether the model holds for such motion at all."""

    @abstractmethod
    def residuals(self, segment: Array, candidates: Array) -> tuple[Array, Array]:
        """Measured less predicted motion, a row for each row of `candidates`, and tolerances.

        The tolerances are variances: of the series and of each level for a model as good as can
        be expected, and last the most by which series and first level may miss and be explained.
        """


class SegmentFit:
    """`estimate` is the parameter vector that best explains the prior and `segments`.

    `information` is the inverse of its covariance. `drift` is how many of the prior's deviations
    the estimate may move from a linearisation before that is renewed.
    """

    def __init__(self, model: SegmentModel, capacity: int, drift: float = 0.05) -> None:
        self.model = model
        self.spread = np.sqrt(model.covariance.diagonal())
        self._reach = drift * self.spread
        self._prior_information: Array = np.linalg.inv(model.covariance).astype(float)
        size, levels = len(model.prior), len(model.ageing)
        self._nudges = np.vstack([np.zeros(size), np.diag(model.nudges)])
        self._linear = np.zeros((capacity, size + 1, SERIES + levels))  # residuals, then slopes
        self._grams = np.zeros((capacity, size, size))
        self._points = np.zeros((capacity, size))
        self._tolerances = np.ones((capacity, levels + 2))
        self._shares, self._times = np.zeros((2, capacity))
        self._weights = np.zeros((capacity, levels + 1))
        self.restart(model.prior)

    def restart(self, prior: Array) -> None:
        """Forget every segment, and begin again from this belief."""
        self.prior, self.estimate = prior.copy(), prior.copy()
        self.information: Array = self._prior_information.copy()
        self.segments: dict[int, Array] = {}  # by slot, oldest first
        self._shares[:] = 0.0

    @property
    def covariance(self) -> Array:
        """Of the estimate."""
        return np.linalg.inv(self.information).astype(float)

    def add(self, segment: Array, time: float) -> int:
        """Store a segment, in place of the least informative one if need be. Returns its slot."""
        if len(self.segments) == len(self._shares):
            worth = _leverage(self._linear, self._grams, self._weights, self.covariance)
            *older, newest = self.segments
            # Gentle motion says nothing of what harder motion has shown, so does not displace it.
            covered = np.minimum(self._tolerances[newest, 1] / self._tolerances[:, 1], 1.0) ** 2
            self._shares *= 1.0 - _FORGETTING * min(worth[newest], 1.0) * covered
            self.drop(older[int(worth[older[:-_RECENT]].argmin())])
        slot = int(self._shares.argmin())
        self.segments[slot], self._shares[slot], self._times[slot] = segment, 1.0, time
        self._linearise(slot)
        return slot

    def drop(self, slot: int) -> None:
        """Forget a segment."""
        self.segments.pop(slot, None)
        self._shares[slot] = 0.0

    def rewind(self, time: float, estimate: Array, kept: list[int]) -> None:
        """Forget the segments from `time` on, except those in the slots `kept`, and go back to the
        estimate before them."""
        for slot in set(np.flatnonzero(self._times >= time).tolist()) - set(kept):
            self.drop(slot)
        self.estimate = estimate.copy()
        self.improve(0)

    def improve(self, renewals: int) -> bool:
        """Renew at most so many linearisations, and take a step. Returns whether that settles."""
        stale = _stale(self._points, self._shares, self._times, self.estimate, self._reach)
        for slot in stale[:renewals].tolist():
            self._linearise(slot)
        model, self.information = self.model, self._prior_information.copy()
        moved = _step(
            (self._linear, self._grams, self._points, self._tolerances, self._weights),
            (self._shares, self._times, model.ageing),
            (self.prior, self.spread, model.low, model.high),
            self.information,
            self.estimate,
        )
        return len(stale) <= renewals and moved < _SETTLED

    def cautious(self, before: Array) -> tuple[Array, Array]:
        """The estimate and its covariance, given that all trusted values are right which the
        segments do not refute. Noise then leaves an exact vehicle file as it is.

        A value that the estimate `before` has left needs better evidence to be trusted again.
        """
        estimate, covariance = self.estimate.copy(), self.covariance
        left = np.abs(before - self.prior) > 1e-6 * self.spread
        limits = self.model.trusted * np.where(left, _RESTORED, _REFUTED)
        _keep_unrefuted(estimate, covariance, self.prior, limits)
        return np.clip(estimate, self.model.low, self.model.high), covariance

    def distance(self, belief: Array) -> float:
        """The estimate's squared distance from a belief, in the prior's deviations."""
        change = self.estimate - belief
        return float(change @ self._prior_information @ change)

    def explains(self, slot: int, strictness: float = 1.0) -> bool:
        """Whether the estimate predicts a stored segment about right."""
        residuals = (
            self._linear[slot, 0] + (self.estimate - self._points[slot]) @ self._linear[slot, 1:]
        )
        return bool(strictness * misfit(residuals) <= self._tolerances[slot, -1])

    def compile(self, segment: Array) -> None:
        """Call each kernel once. This spoils the fit."""
        self.explains(self.add(segment, 0.0))
        self.improve(1)
        self.cautious(self.prior)
        self.costs(segment, self.estimate[None])
        _leverage(self._linear, self._grams, self._weights, self.covariance)

    def costs(self, segment: Array, candidates: Array) -> Array:
        """The negative log likelihood of one segment, for each row of `candidates`."""
        return _costs(*self.model.residuals(segment, candidates))

    def _linearise(self, slot: int) -> None:
        residuals, tolerances = self.model.residuals(
            self.segments[slot], self.estimate + self._nudges
        )
        if not np.isfinite(residuals.sum() + tolerances.sum()):
            residuals, tolerances = (
                np.zeros_like(residuals),
                np.r_[np.ones(len(tolerances) - 1), -1],
            )
        _differentiate(residuals, self.model.nudges, self._linear[slot], self._grams[slot])
        self._points[slot], self._tolerances[slot] = self.estimate, tolerances


@kernel
def _powers(residuals: Array) -> tuple[float, float]:
    """The mean square of a series' white noise, and of the rest, which is the model's error."""
    rough = total = 0.0
    for cell in range(SERIES):
        total += residuals[cell] ** 2 / SERIES
        if cell >= 2:
            rough += (residuals[cell] - 2.0 * residuals[cell - 1] + residuals[cell - 2]) ** 2
    white = min(rough / (6.0 * (SERIES - 2)), total)
    return white, total - white


@kernel
def misfit(residuals: Array) -> float:
    """The mean square of the series and the first level together, less what noise accounts for."""
    white, error = _powers(residuals)
    return float(max(error - white, 0.0) + max(residuals[SERIES] ** 2 - 0.5 * white, 0.0))


@kernel
def _costs(residuals: Array, tolerances: Array) -> Array:
    costs = np.empty(len(residuals))
    for index, row in enumerate(residuals):
        white, error = _powers(row)
        costs[index] = (
            0.5 * SERIES / _CORRELATED * np.log(white / _CORRELATED + error + tolerances[0])
        )
        for level in range(1, len(tolerances) - 1):
            miss = row[SERIES + level - 1] ** 2 / (
                tolerances[level] + (level == 1) * white / SERIES
            )
            costs[index] += 0.5 * (_TAIL + 1.0) * np.log1p(miss / _TAIL)
    return costs


@kernel
def _differentiate(residuals: Array, nudges: Array, linear: Array, gram: Array) -> None:
    for column in range(residuals.shape[1]):
        linear[0, column] = residuals[0, column]
        for i in range(len(nudges)):
            linear[i + 1, column] = (residuals[i + 1, column] - residuals[0, column]) / nudges[i]
    for i in range(len(nudges)):
        for j in range(len(nudges)):
            gram[i, j] = 0.0
            for cell in range(SERIES):
                gram[i, j] += linear[i + 1, cell] * linear[j + 1, cell]


@kernel
def _stale(points: Array, shares: Array, times: Array, estimate: Array, reach: Array) -> Any:
    """The slots whose linearisation is out of date, the most pressing first."""
    urgency = np.zeros(len(points))
    for slot in range(len(points)):
        for i in range(len(estimate)):
            moved = abs(estimate[i] - points[slot, i]) / reach[i]
            if shares[slot] > 0.0 and moved > 1.0:
                urgency[slot] = max(urgency[slot], moved / (2.0 + times.max() - times[slot]))
    return np.argsort(-urgency)[: np.count_nonzero(urgency)]


@kernel
def _alike(tolerances: Array, shares: Array, slot: int) -> float:
    """About how many segments move the car as much as this one, to within a factor of two."""
    count = 0.0
    for other in range(len(shares)):
        ratio = tolerances[other] / tolerances[slot]
        count += shares[other] * min(ratio, 1.0 / ratio)
    return count


@kernel(fastmath={"contract", "reassoc"})
def _step(
    stored: tuple[Array, ...],
    ages: tuple[Array, ...],
    belief: tuple[Array, ...],
    information: Array,
    estimate: Array,
) -> float:
    """Move `estimate`, and add the segments' evidence to the prior's `information`.

    Returns the step's squared length in posterior deviations.
    """
    linear, grams, points, tolerances, weights = stored
    (shares, times, ageing), (prior, spread, low, high) = ages, belief
    size, now = len(estimate), times.max()
    gradient, residuals = np.zeros(size), np.empty(linear.shape[2])
    for i in range(size):
        for j in range(size):
            gradient[i] += information[i, j] * (estimate[j] - prior[j])
    for slot in range(len(shares)):
        if shares[slot] == 0.0:
            continue
        for column in range(len(residuals)):
            residuals[column] = linear[slot, 0, column]
            for i in range(size):
                residuals[column] += linear[slot, i + 1, column] * (estimate[i] - points[slot, i])
        white, error = _powers(residuals)
        crowd = max(_alike(tolerances[:, 1], shares, slot) / _INDEPENDENT, 1.0)
        weight = shares[slot] / (white + crowd * _CORRELATED * (error + tolerances[slot, 0]))
        weights[slot, 0] = weight
        for i in range(size):
            for cell in range(SERIES):
                gradient[i] += weight * linear[slot, i + 1, cell] * residuals[cell]
            for j in range(size):
                information[i, j] += weight * grams[slot, i, j]
        for level in range(len(ageing)):
            variance = tolerances[slot, level + 1] + ageing[level] * min(now - times[slot], _OLDEST)
            if level == 0:
                variance += white / SERIES + error
            column = SERIES + level
            weight = (
                shares[slot] * (_TAIL + 1.0) / (_TAIL * variance + residuals[column] ** 2) / crowd
            )
            weights[slot, level + 1] = weight
            for i in range(size):
                slope = weight * linear[slot, i + 1, column]
                gradient[i] += slope * residuals[column]
                for j in range(size):
                    information[i, j] += slope * linear[slot, j + 1, column]

    curvature = information.copy()
    for i in range(size):  # A parameter that is pressed against its bound stays there.
        if (estimate[i] <= low[i] and gradient[i] > 0) or (
            estimate[i] >= high[i] and gradient[i] < 0
        ):
            curvature[i, i] *= 1e9
    step, longest, length = _solve(curvature, gradient), _LONGEST_STEP, 0.0
    for i in range(size):
        longest = max(longest, abs(step[i]) / spread[i])
        length += step[i] * gradient[i]
    for i in range(size):
        estimate[i] = min(max(estimate[i] - step[i] * _LONGEST_STEP / longest, low[i]), high[i])
    return length


@kernel
def _solve(matrix: Array, vector: Array) -> Array:
    """Gauss-Jordan elimination of a positive definite `matrix`, which it overwrites.

    Numba's own solver would make every node import SciPy's LAPACK at its start.
    """
    solution = vector.copy()
    for pivot in range(len(vector)):
        for row in range(len(vector)):
            if row != pivot:
                factor = matrix[row, pivot] / matrix[pivot, pivot]
                solution[row] -= factor * solution[pivot]
                for column in range(pivot, len(vector)):
                    matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(len(vector)):
        solution[row] /= matrix[row, row]
    return solution


@kernel
def _keep_unrefuted(estimate: Array, covariance: Array, prior: Array, limits: Array) -> None:
    """Condition a Gaussian on the prior of each parameter that is within `limits` deviations of it.

    The likeliest goes first, since each one that is fixed sharpens the others.
    """
    while True:
        best, least = -1, math.inf
        for i in range(len(estimate)):
            score = (estimate[i] - prior[i]) ** 2 / covariance[i, i]
            if limits[i] > 0.0 and score < min(least, limits[i] ** 2):
                best, least = i, score
        if best < 0:
            return
        limits[best], column, miss = 0.0, covariance[best].copy(), estimate[best] - prior[best]
        for i in range(len(estimate)):
            estimate[i] -= column[i] / column[best] * miss
            for j in range(len(estimate)):
                covariance[i, j] -= column[i] * column[j] / column[best]


@kernel
def _leverage(linear: Array, grams: Array, weights: Array, covariance: Array) -> Array:
    """How many parameters' worth of the information each slot supplies."""
    worth = np.zeros(len(linear))
    for slot in range(len(linear)):
        for i in range(len(covariance)):
            for j in range(len(covariance)):
                share = weights[slot, 0] * grams[slot, i, j]
                for column in range(SERIES, linear.shape[2]):
                    slopes = linear[slot, i + 1, column] * linear[slot, j + 1, column]
                    share += weights[slot, column - SERIES + 1] * slopes
                worth[slot] += share * covariance[i, j]
    return worth
