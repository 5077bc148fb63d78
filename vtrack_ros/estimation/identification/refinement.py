"""Least squares on the prediction error, for a car that the model describes only roughly.

The identifier's fit weighs a segment by how exactly it can be explained, so on a real car it learns
most from gentle driving, and then predicts hard driving poorly. Here all segments count alike, but
for those that miss far more than the rest, as when somebody else steers.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from vtrack_ros.core.values import Array
from vtrack_ros.estimation.identification.fit import SegmentModel

_OUTLYING = 8.0  # times the RMS miss that two thirds of the segments stay under
_INDEPENDENT = 100.0  # segments that a log is worth at most, as a model errs alike in like motion
_EVALUATIONS = 10


def _outlying_miss(misses: Array) -> float:
    """The RMS beyond which a row of `misses` counts for ever less."""
    return max(_OUTLYING * float(np.percentile(np.sqrt(np.mean(misses**2, axis=1)), 67)), 1e-9)


def _softened(misses: Array, outlying: float) -> Array:
    """`misses`, each row shrunk so that its mean square is that of Cauchy's loss."""
    ratio = np.mean(misses**2, axis=1, keepdims=True) / outlying**2 + 1e-12
    return np.asarray(misses * np.sqrt(np.log1p(ratio) / ratio))


def loss_ratio(misses: Array, before: Array) -> float:
    """The RMS of `misses` over that of `before`, in which outlying rows count for less."""
    new, old = (np.linalg.norm(_softened(it, _outlying_miss(before))) for it in (misses, before))
    return float(new / old) if old else 1.0


def refined(model: SegmentModel, start: Array, misses: Callable[[Array], Array]) -> Array:
    """`start`, with the vehicle's parameters moved so as to lessen `misses`, a row a segment."""
    keyed = len(model.keys)
    free = np.flatnonzero(model.low[:keyed] < model.high[:keyed])
    first, covariance = misses(start), model.covariance[np.ix_(free, free)]
    if not len(free) or not first.any():
        return start
    outlying, whiten = _outlying_miss(first), np.linalg.inv(np.linalg.cholesky(covariance))
    weight = np.sqrt(min(len(first), _INDEPENDENT)) / np.linalg.norm(_softened(first, outlying))

    def whole(values: Array) -> Array:
        parameters = start.copy()
        parameters[free] = values
        return parameters

    def residuals(values: Array) -> Array:
        fitted = weight * _softened(misses(whole(values)), outlying).ravel()
        return np.concatenate([fitted, whiten @ (values - start[free])])

    bounds, spread = (model.low[free], model.high[free]), np.sqrt(covariance.diagonal())
    options = {"x_scale": spread, "ftol": 0.003, "max_nfev": _EVALUATIONS}
    return whole(least_squares(residuals, start[free], bounds=bounds, **options).x)
