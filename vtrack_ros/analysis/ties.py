"""When two lateral errors are too close for either to be called the better."""

import math
import statistics
from collections.abc import Sequence

_LEAST_GAP = 0.001  # m; no car is located better than this
_LEAST_SHARE = 0.02  # of the error
_CONFIDENCE = 0.95
TIE_RULE = (
    f"Rows that share a rank are tied: their lateral RMSEs differ by under {1e3 * _LEAST_GAP:g} mm "
    f"or {_LEAST_SHARE:.0%}, or by no more than the seeds explain."
)


def tied(first: Sequence[float], second: Sequence[float]) -> bool:
    """Whether two samples of errors in metres, one a seed, differ by too little or by chance.

    Chance is judged by Student's t-test, which needs two seeds of each. On so few, Welch's has a
    single degree of freedom, and calls a gap of 50% a tie.
    """
    means = statistics.fmean(first), statistics.fmean(second)
    gap = abs(means[0] - means[1])
    if gap < max(_LEAST_GAP, _LEAST_SHARE * min(means)):
        return True
    if min(len(first), len(second)) < 2:
        return False
    from scipy.special import stdtrit

    freedom = len(first) + len(second) - 2
    pooled = sum(statistics.variance(it) * (len(it) - 1) for it in (first, second)) / freedom
    error = math.sqrt(pooled * (1 / len(first) + 1 / len(second)))
    return bool(gap < stdtrit(freedom, (1 + _CONFIDENCE) / 2) * error)
