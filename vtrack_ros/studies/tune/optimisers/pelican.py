"""The pelican algorithm, and LPOA. Equation numbers are those of Li, Huang, Yang, Wang and Gao."""

from collections.abc import Generator

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.studies.tune.optimisers.grey_wolf import encircle
from vtrack_ros.studies.tune.optimisers.interface import Optimiser, Search, Step, fittest

_EPOCHS = 10  # of the dynamic random search, each with half the step of the one before


class Pelican(Optimiser):
    """POA: each pelican approaches the prey and then skims the water, where that is better."""

    def search(self) -> Search:
        flock = self.first_population()
        scores = yield flock
        while True:
            self.iteration += 1
            prey, merit = yield from self.choose_prey(flock, scores)
            yield from self.move_if_better(flock, scores, self.approach(flock, scores, prey, merit))
            yield from self.move_if_better(flock, scores, self.skim(flock))
            yield from self.refine(flock, scores)

    def choose_prey(
        self, flock: Array, scores: Array
    ) -> Generator[Array, Array, tuple[Array, float]]:
        """(32): any pelican, and its score."""
        yield from ()
        chosen = self.random.integers(len(flock))
        return flock[chosen].copy(), float(scores[chosen])

    def approach(self, flock: Array, scores: Array, prey: Array, merit: float) -> Array:
        """(33): towards a prey that is better, and away from one that is not, along a line."""
        intensity = self.random.integers(1, 3, (len(flock), 1))
        way = np.where(merit < scores[:, None], prey - intensity * flock, flock - prey)
        return np.asarray(flock + self.random.random((len(flock), 1)) * way)

    def skim(self, flock: Array) -> Array:
        """(35): a step that is in proportion to the position, and shrinks with time."""
        radius = self.random.integers(1, 3, (len(flock), 1)) * (1 - self.progress)
        return np.asarray(flock + radius * self.random.uniform(-1, 1, flock.shape) * flock)

    def refine(self, flock: Array, scores: Array) -> Step:
        """Improve the best pelican in place. POA does not."""
        yield from ()


class LatinPelican(Pelican):
    """LPOA: POA with a Latin-hypercube start, a grey-wolf prey and a dynamic random search."""

    def scatter(self) -> Array:
        """(37), with the sine's range of -1 to 1 mapped onto the box, which it would leave."""
        from scipy.stats.qmc import LatinHypercube  # slow to import

        strata = LatinHypercube(len(self.low), seed=self.random).random(self.population)
        randomness = self.random.random((self.population, 1))
        return np.asarray((1 + np.sin(np.pi * (0.5 - strata) * randomness)) / 2)

    def choose_prey(
        self, flock: Array, scores: Array
    ) -> Generator[Array, Array, tuple[Array, float]]:
        """(38) to (40): where the three best would lead any one pelican."""
        leaders, _ = fittest(flock, scores, 3)
        omega = flock[self.random.integers(len(flock), size=1)]
        prey = self.inside(encircle(leaders, omega, self.progress, self.random))
        merit = yield prey
        return prey[0], float(merit[0])

    def refine(self, flock: Array, scores: Array) -> Step:
        """The dynamic random search: try random steps, and if none helps, their opposites.

        An epoch's steps are tried at once. The first are as long as the flock is wide.
        """
        leader, size = scores.argmin(), flock.std(axis=0)
        tries = 2 * max(len(flock) // 8, 1)
        for _ in range(_EPOCHS):
            steps = size * self.random.uniform(-1, 1, (tries, len(size)))
            for sign in (1, -1):
                points = self.inside(flock[leader] + sign * steps)
                merits = yield points
                if merits.min() < scores[leader]:
                    flock[leader], scores[leader] = points[merits.argmin()], merits.min()
                    break
            size = size / 2
