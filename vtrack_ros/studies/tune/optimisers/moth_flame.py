"""Moth-flame optimisation (Mirjalili, 2015)."""

import numpy as np

from vtrack_ros.studies.tune.optimisers.interface import Optimiser, Search, fittest


class MothFlame(Optimiser):
    """Each moth spirals round one of the best points so far, of which ever fewer stay alight."""

    def search(self) -> Search:
        count, moths = self.population, self.first_population()
        flames, merits = fittest(moths, (yield moths), count)
        while True:
            self.iteration += 1
            alight = round(count - self.progress * (count - 1))
            flame = flames[np.minimum(np.arange(count), alight - 1)]
            turn = self.random.uniform(-1 - self.progress, 1, moths.shape)
            spiral = np.exp(turn) * np.cos(2 * np.pi * turn)
            moths = self.inside(flame + np.abs(flame - moths) * spiral)
            scores = yield moths
            flames, merits = fittest(np.vstack([flames, moths]), np.append(merits, scores), count)
