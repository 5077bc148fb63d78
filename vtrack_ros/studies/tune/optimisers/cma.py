"""CMA-ES, from the cmaes library."""

import numpy as np
from cmaes import CMA

from vtrack_ros.studies.tune.optimisers.interface import Optimiser, Search

_SIGMA = 0.25  # of each range


class Cma(Optimiser):
    """Works in the unit cube, and starts again from a random point once it has converged."""

    def search(self) -> Search:
        span = self.high - self.low
        if self.start is None:
            mean = self.random.random(len(span))
        else:
            yield self.start[None]
            mean = (self.start - self.low) / span
        while True:
            strategy = CMA(
                mean,
                _SIGMA,
                bounds=np.tile([0.0, 1.0], (len(span), 1)),
                seed=int(self.random.integers(2**31)),
                population_size=self.population,
            )
            while True:
                self.iteration += 1
                points = np.array([strategy.ask() for _ in range(self.population)])
                scores = yield self.inside(self.low + points * span)
                # Its test for convergence subtracts scores, so they must be finite.
                strategy.tell(list(zip(points, np.clip(scores, -1e30, 1e30), strict=True)))
                if strategy.should_stop():
                    break
            mean = self.random.random(len(span))
