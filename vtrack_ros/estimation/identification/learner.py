"""Decides which segments a fit may keep, and when its estimate is good enough to drive by."""

from collections import deque

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.estimation.identification.fit import SegmentFit, SegmentModel

_CAPACITY = 64  # segments
_DRIFT = 0.25  # at less, noise alone keeps the fit busy in half of all steps, and gains nothing
_RENEWALS = 3  # linearisations a step, each about as costly as a whole step of Stanley
_PATIENCE = 10  # steps that a new segment may keep the fit busy
_PROBATION = 4  # segments in a row that may wait for an estimate that explains them all
_LOST = 20  # unexplained segments in a row, after which the stored ones may be of another car
_SIGNIFICANT = 0.3  # squared posterior deviations by which a new estimate must differ
_DISTRUST = 0.1  # the chance that a trusted value is wrong although nothing has refuted it
_COMPARED = 3  # newest segments, which a new estimate must predict better than the old one
_PLAUSIBLE = 15.0  # squared prior deviations within which a car is no great surprise
_SURPRISING = 6.0  # squared posterior deviations of a change that somebody else may have caused
_OVERRIDDEN = 3  # unexplained segments in a row that begin an override; as many others end it
_UNNOTICED = 5.0  # s for which that may have gone on by then


class Learner:
    """One model, fitted while driving. `adopted` is the last estimate that proved itself, and
    `covariance` how sure the drive alone makes it; `doubt` is the same with some trust in the file.
    `told` are the vehicle's keys that the drive has told of, and `misses` counts the unexplained
    segments in a row."""

    def __init__(self, model: SegmentModel) -> None:
        self.fit = SegmentFit(model, _CAPACITY, _DRIFT)
        self.adopted = model.prior
        self.told: set[str] = set()
        self._note_doubt(self.fit.cautious(self.adopted)[1])
        self.misses = 0
        self._unproven: list[int] = []
        self._steps_left = 0
        self._time = 0.0  # of the newest segment
        self._surprises: deque[tuple[float, Array]] = deque(maxlen=16)  # with the belief before

    @property
    def overridden(self) -> bool:
        """Whether the car has been doing something else than it is told."""
        return self.misses >= _OVERRIDDEN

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
        self._time, self._steps_left = time, _PATIENCE

    def retract(self, now: float) -> bool:
        """Unlearn the latest surprises: the start of an override looks like another car.

        Returns whether there were any.
        """
        recent = [each for each in self._surprises if now - each[0] < _UNNOTICED]
        self._surprises.clear()
        if recent:
            since, self.adopted = recent[0]
            self.fit.rewind(since, self.adopted, self._unproven)
            self._note_doubt(self.fit.cautious(self.adopted)[1])
        return bool(recent)

    def restart(self, belief: Array) -> None:
        """Forget every segment, and go on from this belief."""
        self.fit.restart(belief)
        self.adopted, self._unproven, self._steps_left = belief, [], 0
        self._surprises.clear()

    def work(self) -> bool:
        """Do one step's share of the fitting. Returns whether that has renewed the belief."""
        fit = self.fit
        self._steps_left -= 1
        if not fit.improve(_RENEWALS) and self.busy:
            return False
        self._steps_left = 0
        # A car that hardly answers its commands would explain any driver roughly.
        strictness = 1.0 + (fit.distance(fit.prior) / _PLAUSIBLE) ** 2
        disobeyed = [slot for slot in self._unproven if not fit.explains(slot, strictness)]
        if not self._obeys(disobeyed):
            self.misses += 1
            return self.overridden and self.retract(self._time)
        self._unproven, self.misses = [], 0
        for slot in disobeyed:
            fit.drop(slot)
            self._steps_left = _PATIENCE
        if self.busy:
            return False
        estimate, covariance = fit.cautious(self.adopted)
        change = estimate - self.adopted
        if (size := change @ fit.information @ change) > _SIGNIFICANT:
            rivals, newest = (
                np.array([estimate, self.adopted]),
                [*fit.segments.values()][-_COMPARED:],
            )
            new, old = np.sum([fit.costs(segment, rivals) for segment in newest], axis=0)
            if not new < old:
                return False
            if size > _SURPRISING:
                self._surprises.append((self._time, self.adopted))
            self.adopted = estimate
        self._note_doubt(covariance)
        return True

    def _obeys(self, disobeyed: list[int]) -> bool:
        """Whether the newest segment is explained. To end an override takes several, and much the
        same car as before: a large offset would explain any steady driver."""
        if not self.overridden:
            return not set(disobeyed) & set(self._unproven[-1:])
        familiar = self.misses >= _LOST or self.fit.distance(self.adopted) < _PLAUSIBLE
        return familiar and not set(disobeyed) & set(self._unproven[-_OVERRIDDEN:])

    def _note_doubt(self, if_trusted: Array) -> None:
        self.covariance = self.fit.covariance
        self.told.update(self.fit.model.told(self.covariance))
        self.doubt = if_trusted + _DISTRUST * (self.covariance - if_trusted)
