"""Bald eagle search (Alsattar, Zaidan and Zaidan, 2020)."""

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.studies.tune.optimisers.interface import Optimiser, Search

_REACH = 2.0  # alpha
_TURNS = 10.0  # a
_WOBBLE = 1.5  # R
_PULL = 2.0  # c1 and c2


class BaldEagle(Optimiser):
    """Three moves in turn. An eagle makes one only if it scores better there."""

    def search(self) -> Search:
        eagles = self.first_population()
        scores = yield eagles
        while True:
            self.iteration += 1
            for move in (self._select, self._circle, self._swoop):
                yield from self.move_if_better(eagles, scores, move(eagles))

    def _select(self, eagles: Array) -> Array:
        reach = _REACH * self.random.random(eagles.shape)
        return np.asarray(self.best + reach * (eagles.mean(axis=0) - eagles))

    def _circle(self, eagles: Array) -> Array:
        angle = self._angles()
        radius = angle + _WOBBLE * self.random.random(angle.shape)
        x, y = _unit(radius * np.sin(angle)), _unit(radius * np.cos(angle))
        from_next, from_mean = eagles - np.roll(eagles, -1, axis=0), eagles - eagles.mean(axis=0)
        return np.asarray(eagles + y * from_next + x * from_mean)

    def _swoop(self, eagles: Array) -> Array:
        angle = self._angles()
        x, y = _unit(angle * np.sinh(angle)), _unit(angle * np.cosh(angle))
        dive = x * (eagles - _PULL * eagles.mean(axis=0)) + y * (eagles - _PULL * self.best)
        return np.asarray(self.random.random(eagles.shape) * self.best + dive)

    def _angles(self) -> Array:
        return _TURNS * np.pi * self.random.random((self.population, 1))


def _unit(values: Array) -> Array:
    return np.asarray(values / np.abs(values).max())
