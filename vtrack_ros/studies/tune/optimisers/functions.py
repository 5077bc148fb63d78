"""The test functions of the LPOA paper, and some with their optimum moved off the origin."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.studies.tune.optimisers.interface import Optimiser

_WELLS = np.array([[4] * 4, [1] * 4, [8] * 4, [6] * 4, [3, 7, 3, 7], [2, 9, 2, 9], [5, 5, 3, 3]])
_WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3])


@dataclass(frozen=True)
class Problem:
    """A function of points (n, dimensions), each coordinate from `low` to `high`.

    Each seed moves the optimum at random, by up to `shift` x `high` in each coordinate.
    """

    function: Callable[[Array], Array]
    dimensions: int
    low: float
    high: float
    minimum: float = 0.0
    shift: float = 0.0

    def search(
        self,
        method: type[Optimiser],
        seed: int,
        evaluations: int,
        population: int,
        iterations: int | None = None,
    ) -> tuple[Array, Array]:
        """The value of every point that the optimiser tries, in order, and its iteration."""
        ones, found, when = np.ones(self.dimensions), [], []
        direction = np.random.default_rng(1000 + seed).uniform(-1, 1, self.dimensions)
        optimum = self.shift * self.high * direction

        def noted(points: Array) -> Array:
            values = self.function(points - optimum)
            found.append(values.copy())
            when.append(optimiser.iteration)
            return values

        box = self.low * ones, self.high * ones
        optimiser = method(*box, evaluations, seed, population=population, iterations=iterations)
        optimiser.minimise(noted)
        return np.concatenate(found), np.repeat(when, [len(it) for it in found])


def _schwefel_221(x: Array) -> Array:
    return np.abs(x).max(axis=1)


def _schwefel_226(x: Array) -> Array:
    return -(x * np.sin(np.sqrt(np.abs(x)))).sum(axis=1)


def _rastrigin(x: Array) -> Array:
    return (x**2 - 10 * np.cos(2 * np.pi * x) + 10).sum(axis=1)


def _ackley(x: Array) -> Array:
    bowl = 20 * (1 - np.exp(-0.2 * np.sqrt((x**2).mean(axis=1))))
    return bowl + np.e - np.exp(np.cos(2 * np.pi * x).mean(axis=1))


def _shekel(wells: int, x: Array) -> Array:
    distances = ((x[:, None] - _WELLS[:wells]) ** 2).sum(axis=2)
    return -(1 / (distances + _WIDTHS[:wells])).sum(axis=1)


_AT_THE_ORIGIN = {
    "Schwefel 2.21": Problem(_schwefel_221, 30, -100, 100),
    "Rastrigin": Problem(_rastrigin, 30, -5.12, 5.12),
    "Ackley": Problem(_ackley, 30, -32, 32),
}
PROBLEMS = {
    **_AT_THE_ORIGIN,
    "Schwefel 2.26": Problem(_schwefel_226, 30, -500, 500, -12569.486618173014),
    "Shekel 5": Problem(partial(_shekel, 5), 4, 0, 10, -10.153199679058229),
    "Shekel 7": Problem(partial(_shekel, 7), 4, 0, 10, -10.402940566818664),
    **{f"{name}, shifted": replace(plain, shift=0.8) for name, plain in _AT_THE_ORIGIN.items()},
}
