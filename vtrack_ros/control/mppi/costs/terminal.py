"""alpha V_f of (6a). A variant without it has a matrix of zeros."""

from vtrack_ros.control.mppi.arithmetic import Value
from vtrack_ros.control.mppi.stage import ErrorState
from vtrack_ros.core.jit import formula


@formula
def _dot(errors: ErrorState, matrix: Value, row: int) -> Value:
    total = errors.lateral * matrix[row, 0]
    for column in range(1, 6):
        total = total + errors[column] * matrix[row, column]
    return total


@formula
def terminal_cost(errors: ErrorState, lateral: Value, riccati: Value) -> Value:
    """e' P e for `riccati` = alpha P (7, 7), and a slope that leads in from beyond `capture`."""
    total = errors.lateral * (lateral - errors.lateral) * riccati[0, 0]
    for row in range(6):  # the speed, in the last row, does not couple with these
        total = total + errors[row] * _dot(errors, riccati, row)
    return total + errors.speed * errors.speed * riccati[6, 6]
