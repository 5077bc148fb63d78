"""Uniform random search, which any method worth its code must beat."""

from vtrack_ros.studies.tune.optimisers.interface import Optimiser, Search


class RandomSearch(Optimiser):
    """Independent points, a population at a time."""

    def search(self) -> Search:
        yield self.first_population()
        while True:
            self.iteration += 1
            yield self.inside(self.low + self.scatter() * (self.high - self.low))
