"""Decides which segments a fit may keep, and when its estimate is good enough to drive by."""

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.estimation.identification.fit import SegmentFit, SegmentModel

_CAPACITY = 64  # segments
_RENEWALS = 3  # linearisations a step, each about as costly as a whole step of Stanley
_PATIENCE = 10  # steps that a new segment may keep the fit busy
_PROBATION = 4  # segments in a row that may wait for an estimate that explains them all
_LOST = 20  # unexplained segments in a row, after which the stored ones may be of another car
_SIGNIFICANT = 0.3  # squared posterior deviations by which a new estimate must differ
_DISTRUST = 0.1  # the chance that a trusted value is wrong although nothing has refuted it
_COMPARED = 3  # newest segments, which a new estimate must predict better than the old one


class Learner:
    """One model, fitted while driving. `adopted` is the last estimate that proved itself, and
    `covariance` how sure the drive alone makes it; `doubt` is the same with some trust in the file.
    `told` are the vehicle's keys that the drive has told of, and `misses` counts the unexplained
    segments in a row."""

    def __init__(self, model: SegmentModel) -> None:
        self.fit = SegmentFit(model, _CAPACITY)
        self.adopted = model.prior
        self.told: set[str] = set()
        self._note_doubt(self.fit.cautious(self.adopted)[1])
        self.misses = 0
        self._unproven: list[int] = []
        self._steps_left = 0

    @property
    def busy(self) -> bool:
        """Whether `work` has anything to do."""
        return self._steps_left > 0

    def offer(self, segment: Array, time: float) -> None:
        """Take a new segment on probation."""
        if not self.fit.model.suits(segment):
            return
        if self.misses and self.misses % _LOST == 0:
            self.restart(self.adopted)
        if len(self._unproven) == _PROBATION:
            self.fit.drop(self._unproven.pop(0))
        self._unproven.append(self.fit.add(segment, time))
        self._steps_left = _PATIENCE

    def restart(self, belief: Array) -> None:
        """Forget every segment, and go on from this belief."""
        self.fit.restart(belief)
        self.adopted, self._unproven, self._steps_left = belief, [], 0

    def work(self) -> bool:
        """Do one step's share of the fitting. Returns whether that has renewed the belief."""
        fit = self.fit
        self._steps_left -= 1
        if not fit.improve(_RENEWALS) and self.busy:
            return False
        self._steps_left = 0
        if self._unproven and not fit.explains(self._unproven[-1]):
            self.misses += 1
            return False
        disobeyed = [slot for slot in self._unproven if not fit.explains(slot)]
        self._unproven, self.misses = [], 0
        for slot in disobeyed:
            fit.drop(slot)
            self._steps_left = _PATIENCE
        if self.busy:
            return False
        estimate, covariance = fit.cautious(self.adopted)
        change = estimate - self.adopted
        if change @ fit.information @ change > _SIGNIFICANT:
            rivals, newest = (
                np.array([estimate, self.adopted]),
                [*fit.segments.values()][-_COMPARED:],
            )
            new, old = np.sum([fit.costs(segment, rivals) for segment in newest], axis=0)
            if not new < old:
                return False
            self.adopted = estimate
        self._note_doubt(covariance)
        return True

    def _note_doubt(self, if_trusted: Array) -> None:
        self.covariance = self.fit.covariance
        self.told.update(self.fit.model.told(self.covariance))
        self.doubt = if_trusted + _DISTRUST * (self.covariance - if_trusted)
