"""The cost and the limits as the papers write them, in SI units. `program` has ours."""

from collections.abc import Sequence

import numpy as np

from vtrack_ros.control.mpc.model import COMMAND, HEADING, LATERAL
from vtrack_ros.control.mpc.penalty import penalise
from vtrack_ros.control.mpc.prediction import Indices
from vtrack_ros.control.qp.problem import Qp
from vtrack_ros.core.values import Array

Limit = tuple[Array, float]
"""An output at each step (steps, moves + 1), as in a response, and the most that it may be."""


def quadratic_cost(
    response: Array,
    move_of: Indices,
    unit: float,
    weights: Sequence[float],
    program: Qp,
) -> None:
    """Fill the cost. `weights` are per m^2, rad^2 of yaw, rad^2 of a move, and a slack's square.

    `unit` is the radians of a response's move.
    """
    lateral, heading, increment, slack = weights
    free, zeros = response.shape[2] - 1, np.zeros(len(response))
    diagonal = np.full(len(program.gradient), 2.0 * slack)
    diagonal[:free] = 2.0 * increment * unit**2 * np.bincount(move_of[move_of >= 0])
    program.hessian[:], program.gradient[:] = np.diag(diagonal), 0.0
    penalise(response, LATERAL, lateral, zeros, program.hessian, program.gradient)
    penalise(response, HEADING, heading, zeros, program.hessian, program.gradient)


def limited(
    cost: Qp,
    response: Array,
    move_of: Indices,
    unit: float,
    steering: tuple[float, float],
    hard: Sequence[Limit],
    soft: Sequence[Limit],
) -> Qp:
    """The program with this cost. Its unknowns are the moves in radians, and a slack if needed.

    `unit` is the radians of a response's move. `steering` limits its increments and its angle.
    """
    free, (max_increment, max_steer) = response.shape[2] - 1, steering
    commands = response[: np.count_nonzero(move_of >= 0) + 1, COMMAND]
    hard = [(np.diff(commands, axis=0), max_increment), (commands[1:], max_steer), *hard]
    both = [(sign * output, most) for output, most in (*hard, *soft) for sign in (1.0, -1.0)]
    rows = np.vstack([output for output, _ in both])
    bounds = np.repeat([most for _, most in both], [len(it) for it, _ in both]) - rows[:, free]
    scale = np.append(np.full(free, 1.0 / unit), [1.0] * bool(soft))
    if soft:
        rows[:, free] = 0.0
        rows[2 * sum(len(output) for output, _ in hard) :, free] = -1.0
        rows, bounds = np.vstack([rows, -np.eye(free + 1)[free]]), np.append(bounds, 0.0)
    size = len(scale)
    hessian = cost.hessian[:size, :size] * np.outer(scale, scale)
    return Qp(hessian, cost.gradient[:size] * scale, rows[:, :size] * scale, bounds)
