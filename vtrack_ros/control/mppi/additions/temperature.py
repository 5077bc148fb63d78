"""Raises lambda in a step in which one sample, which is mostly noise, would take all the weight.

Among the first `PROBED` samples, the one at `RANK` in cost keeps at least exp(-_MAX_EXPONENT) of
the best sample's weight. So about an eighth of the samples always count.
"""

import numpy as np

from vtrack_ros.control.mppi.arithmetic import Value, at_least
from vtrack_ros.core.jit import formula

PROBED, RANK = 64, 8
_MAX_EXPONENT = np.float32(4.0)


@formula
def has_rank(value: Value, values: Value, rank: int) -> bool:
    """Whether sorting `values` can put `value` at `rank`. For so few, counting beats sorting."""
    below = equal = 0
    for place in range(len(values)):
        below += values[place] < value
        equal += values[place] == value
    return below <= rank < below + equal


@formula
def raised_temperature(temperature: Value, gap: Value) -> Value:
    """Lambda for (8), where the sample at `RANK` costs `gap` more than the best."""
    return at_least(gap / _MAX_EXPONENT, temperature)
