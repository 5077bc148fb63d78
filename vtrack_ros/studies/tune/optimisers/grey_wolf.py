"""The grey wolf optimiser (Mirjalili, Mirjalili and Lewis, 2014)."""

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.studies.tune.optimisers.interface import Optimiser, Search, fittest


def encircle(leaders: Array, wolves: Array, progress: float, random: np.random.Generator) -> Array:
    """Where each wolf goes: the mean of a point near each leader, (38) to (40) of the LPOA paper.

    Those points close in on the leaders as `progress` goes from 0 to 1.
    """
    shape = (len(leaders), *wolves.shape)
    a = 2 * (1 - progress) * random.uniform(-1, 1, shape)
    c = random.uniform(0, 2, shape)
    distance = np.abs(c * leaders[:, None] - wolves)
    return np.asarray(np.mean(leaders[:, None] - a * distance, axis=0))


class GreyWolf(Optimiser):
    """The pack follows the three best points so far."""

    def search(self) -> Search:
        wolves = self.first_population()
        leaders, merits = fittest(wolves, (yield wolves), 3)
        while True:
            self.iteration += 1
            wolves = self.inside(encircle(leaders, wolves, self.progress, self.random))
            scores = yield wolves
            leaders, merits = fittest(np.vstack([leaders, wolves]), np.append(merits, scores), 3)
