"""One more cost term for the core's program, for the variants that weigh other states."""

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array


@kernel
def penalise(
    response: Array, state: int, weight: float, targets: Array, hessian: Array, gradient: Array
) -> None:
    """Add weight x (state - target)^2 for each predicted moment after the first."""
    free = response.shape[2] - 1
    for moment in range(1, len(response)):
        effect = response[moment, state]
        for i in range(free):
            gradient[i] += 2.0 * weight * effect[i] * (effect[free] - targets[moment])
            for j in range(free):
                hessian[i, j] += 2.0 * weight * effect[i] * effect[j]
