"""The quadratic program, and what its solvers have in common."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from vtrack_ros.core.values import Array


class Qp(NamedTuple):
    """Minimise x' hessian x / 2 + gradient' x, subject to rows x <= bounds.

    The Hessian is positive definite, and all arrays are finite and C-contiguous. Tolerances assume
    rows scaled so that 1 is a whole limit.
    """

    hessian: Array
    gradient: Array
    rows: Array
    bounds: Array


class Solver(ABC):
    """Solves one program after another, each starting from the last one's answer."""

    @abstractmethod
    def solve(self, qp: Qp) -> Array | None:
        """The minimiser, valid until the next call, or None if none was found."""

    @abstractmethod
    def reset(self) -> None:
        """Forget the warm start."""
