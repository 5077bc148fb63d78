"""The two models as a fit to whole logs uses them, with time to try more than one belief."""

import math
from copy import copy

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.estimation.identification.fit import SegmentFit, SegmentModel
from vtrack_ros.estimation.identification.grip import friction_in_use
from vtrack_ros.estimation.identification.lateral import DELAY, FRICTION, LAG, LateralModel
from vtrack_ros.estimation.identification.longitudinal import LongitudinalModel
from vtrack_ros.estimation.identification.segments import VX, YAW_RATE

_ITERATIONS = 40
_TIMED = 0.4  # share of its prior deviation, under which the sum of dead time and lag is known
_NEAR_THE_LIMIT, _FAR_FROM_THE_LIMIT = 0.65, 0.3  # shares of the friction that were in use


class OfflineLateral(LateralModel):
    """The lateral model. `signal` is the row of a segment that it predicts."""

    signal = YAW_RATE

    def predict(self, segment: Array, parameters: Array) -> Array:
        """`signal` in the judged cells."""
        return self.yaw_rates(segment, parameters)

    def fit(self, segments: list[Array]) -> tuple[SegmentFit, list[str]]:
        """The fit, and the keys that it tells of.

        Less friction than the file's counts only if the tyres were seen to work near it.
        """
        used = float(np.percentile([friction_in_use(segment) for segment in segments], 98))
        slippery, filed = copy(self), math.exp(self.filed[FRICTION])
        slippery.low = self.low.copy()
        slippery.low[FRICTION] = math.log(min(max(used, 0.1), filed))
        fit = fitted(slippery, segments)
        found = math.exp(fit.estimate[FRICTION])
        shown = used > (_NEAR_THE_LIMIT * found if found < filed else _FAR_FROM_THE_LIMIT * filed)
        if not shown:
            fit = fitted(pinned(self, [FRICTION]), segments)
        told = {key for key in self.told(fit.covariance) if shown or key != self.keys[FRICTION]}
        # The sum of dead time and lag shows long before their split, and is what matters.
        timing = np.s_[DELAY : LAG + 1, DELAY : LAG + 1]
        if fit.covariance[timing].sum() < _TIMED**2 * self.covariance[timing].sum():
            told |= {self.keys[DELAY], self.keys[LAG]}
        return fit, [key for key in self.keys if key in told]


class OfflineLongitudinal(LongitudinalModel):
    """The longitudinal model, likewise."""

    signal = VX

    def predict(self, segment: Array, parameters: Array) -> Array:
        """`signal` in the judged cells."""
        return self.speeds(segment, parameters)

    def fit(self, segments: list[Array]) -> tuple[SegmentFit, list[str]]:
        """The fit, and the keys that it tells of."""
        fit = fitted(self, segments)
        return fit, self.told(fit.covariance)


def pinned(model: SegmentModel, parameters: list[int]) -> SegmentModel:
    """A copy of `model` in which these parameters keep the file's values."""
    held = copy(model)
    held.prior, held.low, held.high = model.prior.copy(), model.low.copy(), model.high.copy()
    for vector in (held.prior, held.low, held.high):
        vector[parameters] = model.filed[parameters]
    return held


def fitted(model: SegmentModel, segments: list[Array]) -> SegmentFit:
    """Fit to all, then again without those that the first fit cannot explain."""
    fit = SegmentFit(model, len(segments) + 1)
    for segment in segments:
        fit.add(segment, 0.0)
    for _ in range(2):
        for _ in range(_ITERATIONS):
            if fit.improve(len(segments)):
                break
        for slot in [slot for slot in fit.segments if not fit.explains(slot)]:
            fit.drop(slot)
    fit.improve(len(segments))
    return fit
