"""The identifier's fit on whole logs, where there is time to use every segment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.estimation.identification import lateral, longitudinal
from vtrack_ros.estimation.identification.fit import SegmentFit, SegmentModel
from vtrack_ros.estimation.identification.segments import CELL, DURATION, MAX_GAP, SERIES, cut
from vtrack_ros.vehicle.parameters import Vehicle

_ITERATIONS = 40


@dataclass(frozen=True)
class DriveLog:
    """The motion of the centre of gravity at the rising times `t`, and the commands, each of which
    holds from its `command_t` to the next."""

    t: Array
    x: Array
    y: Array
    yaw: Array
    vx: Array
    yaw_rate: Array
    command_t: Array
    steer_cmd: Array
    speed_cmd: Array | None = None
    accel_cmd: Array | None = None

    def segments(self) -> dict[float, Array]:
        """Every segment whose judged part has no gap, by the time of its end."""
        yaw = np.unwrap(self.yaw)
        heading = 0.5 * (yaw[1:] + yaw[:-1])
        steps = np.diff(self.y) * np.cos(heading) - np.diff(self.x) * np.sin(heading)
        sideways = np.concatenate([[0.0], np.cumsum(steps)])
        motion = np.column_stack([self.t, self.vx, 0.0 * self.t, self.yaw_rate, sideways])
        drive = (0.0 * self.command_t if c is None else c for c in (self.speed_cmd, self.accel_cmd))
        commands = np.column_stack([self.command_t, self.steer_cmd, *drive])
        stretches = np.split(self.t, np.flatnonzero(np.diff(self.t) > MAX_GAP) + 1)
        ends = np.concatenate([np.arange(t[0] + 2 * DURATION, t[-1], DURATION) for t in stretches])
        return {end: cut(motion, commands, end) for end in ends.tolist()}


@dataclass(frozen=True)
class Fit:
    """The fitted vehicle, and the standard deviation of each key that the logs tell of."""

    vehicle: Vehicle
    sigma: dict[str, float]


def fit_logs(vehicle: Vehicle, logs: Sequence[DriveLog]) -> Fit:
    """`vehicle`, corrected by the logs. What they cannot tell stays as it is."""
    pieces = [(log, list(log.segments().values())) for log in logs]
    steered = [segment for _, segments in pieces for segment in segments]
    driven = [s for log, segments in pieces if log.speed_cmd is not None for s in segments]
    values, sigma = {}, {}
    for model, segments in (
        (lateral.LateralModel(vehicle), steered),
        (longitudinal.LongitudinalModel(vehicle), driven),
    ):
        fit = _fitted(model, segments)
        found, deviations = model.values_of(fit.estimate), np.sqrt(fit.covariance.diagonal())
        above = model.values_of(fit.estimate + deviations)
        for key in model.told(fit.covariance):
            values[key], sigma[key] = found[key], above[key] - found[key]
    return Fit(vehicle.model_copy(update=values), sigma)


def predict_yaw_rate(vehicle: Vehicle, log: DriveLog) -> Array:
    """The yaw rate at `log.t`, from the commands and the speed; NaN where the car is too slow."""
    model, predicted = lateral.LateralModel(vehicle), np.full(len(log.t), math.nan)
    for end, segment in log.segments().items():
        if model.suits(segment):
            times = end + CELL * np.arange(1 - SERIES, 1)
            rows = slice(*np.searchsorted(log.t, [end - DURATION, end], side="right"))
            predicted[rows] = np.interp(log.t[rows], times, model.yaw_rates(segment, model.filed))
    return predicted


def _fitted(model: SegmentModel, segments: list[Array]) -> SegmentFit:
    """Fit to all, then again without those that the first fit cannot explain."""
    segments = [segment for segment in segments if model.suits(segment)]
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
