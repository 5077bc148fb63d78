"""Ask and tell, and the bookkeeping that all optimisers share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from typing import NoReturn

import numpy as np

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array

Search = Generator[Array, Array, NoReturn]
"""A method as its paper tells it: it yields points (n, dimensions), and gets their n scores."""
Step = Generator[Array, Array, None]

MIN_POPULATION, MAX_POPULATION = 4, 10_000


class Optimiser(ABC):
    """Minimises over the box from `low` to `high`, in exactly `budget` evaluations.

    The points depend on the seed and the scores alone, so replaying the scores resumes a search.
    `start`, if given, is the first point. `best` and `best_score` are of all points so far.
    `iteration` is that of the next points, and 0 for the first population. With `iterations`, the
    search also ends after that many, and its schedules count them instead of evaluations.
    `earlier_budgets` are those that the search had before it was extended. Its schedules keep to
    each until that is spent, so that the points up to there stay the same.
    """

    def __init__(
        self,
        low: Array,
        high: Array,
        budget: int,
        seed: int = 0,
        start: Array | None = None,
        population: int | None = None,
        iterations: int | None = None,
    ) -> None:
        if population is not None and not MIN_POPULATION <= population <= MAX_POPULATION:
            raise InputError(
                f"the population is {population}, but must be from {MIN_POPULATION} to "
                f"{MAX_POPULATION}"
            )
        self.low, self.high = np.asarray(low, float), np.asarray(high, float)
        self.budget, self.spent = budget, 0
        self.earlier_budgets: list[int] = []
        self.iterations, self.iteration = iterations, 0
        self.start = None if start is None else self.inside(start)
        # An even number, which two workers share without one of them waiting.
        self.population = population or 2 * math.ceil(2 + 1.5 * math.log(len(self.low)))
        self.random = np.random.default_rng(seed)
        self.best, self.best_score = (self.low + self.high) / 2, math.inf
        self._search = self.search()
        self._batch = next(self._search)

    @abstractmethod
    def search(self) -> Search:
        """The method. It yields only points inside the box, and never ends."""

    @property
    def done(self) -> bool:
        """Whether the budget is spent."""
        return self.spent >= self.budget or self.iteration > (self.iterations or math.inf)

    @property
    def progress(self) -> float:
        """The share of the budget that is spent: the papers' t/T."""
        if self.iterations:
            return min(self.iteration / self.iterations, 1.0)
        return self.spent / min(
            [self.budget, *(it for it in self.earlier_budgets if it > self.spent)]
        )

    def ask(self) -> Array:
        """The next points (n, dimensions), which may be evaluated at once."""
        return self._batch[: self.budget - self.spent].copy()

    def tell(self, scores: Array) -> None:
        """The scores of the points that `ask` gives, in their order. NaN counts as the worst."""
        points, scores = self.ask(), np.asarray(scores, float)
        if scores.shape != (len(points),) or self.done:
            raise ValueError(f"{len(points)} scores are due, but {scores.size} were told")
        scores = np.where(np.isnan(scores), math.inf, scores)
        self.spent += len(points)
        if scores.min() < self.best_score:
            self.best, self.best_score = points[scores.argmin()], float(scores.min())
        if not self.done:
            self._batch = self._search.send(scores)

    def minimise(self, function: Callable[[Array], Array]) -> float:
        """Spend the budget on a function of a batch of points. Returns the best score."""
        while not self.done:
            self.tell(function(self.ask()))
        return self.best_score

    def inside(self, points: Array) -> Array:
        """The nearest points in the box."""
        return np.clip(points, self.low, self.high)

    def scatter(self) -> Array:
        """A population in the unit cube."""
        return self.random.random((self.population, len(self.low)))

    def first_population(self) -> Array:
        """`scatter` stretched over the box, led by the start."""
        points = self.inside(self.low + self.scatter() * (self.high - self.low))
        if self.start is not None:
            points[0] = self.start
        return points

    def move_if_better(self, points: Array, scores: Array, moved: Array) -> Step:
        """Evaluate `moved`, and in place put each that is better in its predecessor's stead."""
        moved = self.inside(moved)
        new_scores = yield moved
        better = new_scores < scores
        points[better], scores[better] = moved[better], new_scores[better]


def fittest(points: Array, scores: Array, count: int) -> tuple[Array, Array]:
    """The `count` best points and their scores, the best first."""
    order = np.argsort(scores, kind="stable")[:count]
    return points[order], scores[order]
