"""The identifier's fit on whole logs, where there is time to use every segment."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.core.values import Array
from vtrack_ros.estimation.identification import lateral, longitudinal
from vtrack_ros.estimation.identification.offline import (
    OfflineLateral,
    OfflineLongitudinal,
    fitted,
    pinned,
)
from vtrack_ros.estimation.identification.refinement import loss_ratio, refined
from vtrack_ros.estimation.identification.segments import (
    CELL,
    DURATION,
    MAX_GAP,
    SCORED,
    SERIES,
    cut,
)
from vtrack_ros.vehicle.parameters import Vehicle

_FOLDS, _BLOCK = 4, 10  # Blocks of so many segments are dealt to the folds, each held out in turn.
_LEAST_SEGMENTS, _MOST_SEGMENTS = 2 * _FOLDS, 1500  # the work grows with their square
_CLEARLY = 0.9  # share of the error, under which a refined fit replaces the identifier's
_SHARES = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5)  # of the way from the file to a refined fit
_CELL_TIMES = CELL * np.arange(1 - SERIES, 1)  # of the judged cells, from a segment's end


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
class HeldOut:
    """A signal in the half seconds that could be judged: arrays (segments, SERIES).

    `fitted` is predicted by a fit that saw nothing of that part of the logs, and `filed` by the
    vehicle file. `log` says which log each segment is from.
    """

    log: NDArray[np.intp]
    t: Array
    measured: Array
    filed: Array
    fitted: Array

    @property
    def errors(self) -> tuple[float, float]:
        """The RMS errors of `filed` and of `fitted`."""
        before, after = (np.mean((it - self.measured) ** 2) for it in (self.filed, self.fitted))
        return math.sqrt(before), math.sqrt(after)

    @property
    def improved(self) -> bool:
        """Whether fitting predicts better than the file."""
        return self.errors[1] < self.errors[0]


@dataclass(frozen=True)
class Fit:
    """The fitted vehicle, and the standard deviation of each key that the logs tell of.

    `yaw_rate` checks the lateral keys and `speed` the longitudinal ones. Where there was too little
    to check, it is None. Keys change only where their check has `improved`. `untold` are the keys
    that such driving cannot tell.
    """

    vehicle: Vehicle
    sigma: dict[str, float]
    yaw_rate: HeldOut | None
    speed: HeldOut | None
    untold: frozenset[str]


class _Piece(NamedTuple):
    log: int
    end: float
    segment: Array


def fit_logs(vehicle: Vehicle, logs: Sequence[DriveLog]) -> Fit:
    """`vehicle`, corrected by the logs. What they cannot tell stays as it is."""
    pieces = [_Piece(n, *item) for n, log in enumerate(logs) for item in log.segments().items()]
    driven = [piece for piece in pieces if logs[piece.log].speed_cmd is not None]
    steering, yaw_rate = _cross_validated(OfflineLateral(vehicle), pieces)
    drive, speed = _cross_validated(OfflineLongitudinal(vehicle), driven)
    untold = frozenset(lateral.KEYS + longitudinal.KEYS).difference(steering, drive)
    kept = steering if yaw_rate and yaw_rate.improved else {}
    kept = kept | (drive if speed and speed.improved else {})
    changes = {key: float(f"{value:.4g}") for key, (value, _) in kept.items()}
    sigma = {key: deviation for key, (_, deviation) in kept.items()}
    return Fit(vehicle.model_copy(update=changes), sigma, yaw_rate, speed, untold)


def _cross_validated(
    model: OfflineLateral | OfflineLongitudinal, pieces: list[_Piece]
) -> tuple[dict[str, tuple[float, float]], HeldOut | None]:
    """Value and deviation of each key that the pieces tell, and the check on held-out pieces."""
    pieces = [piece for piece in pieces if model.suits(piece.segment)]
    if len(pieces) < _LEAST_SEGMENTS:
        return {}, None
    segments, everything = np.array([piece.segment for piece in pieces]), np.arange(len(pieces))
    chosen = np.unique(np.linspace(0, len(pieces) - 1, _MOST_SEGMENTS).round().astype(int))
    folds = everything // min(_BLOCK, len(pieces) // _LEAST_SEGMENTS) % _FOLDS
    measured, keyed = (
        segments[:, model.signal, SCORED:],
        np.arange(len(model.filed)) < len(model.keys),
    )
    whole, told = model.fit(list(segments[chosen]))
    # What is told must fit together with the file's values for the rest, as it will be used.
    told_model = pinned(whole.model, [n for n, key in enumerate(model.keys) if key not in told])

    def fit_to(rows: NDArray[np.intp]) -> tuple[Array, Callable[[Array], Array]]:
        some, seen = segments[rows], measured[rows]
        estimate = fitted(told_model, list(some)).estimate
        return estimate, lambda values: np.array([model.predict(it, values) for it in some]) - seen

    def part_way(estimate: Array, share: float) -> Array:
        return np.where(keyed, model.filed + share * (estimate - model.filed), estimate)

    estimate, misses = fit_to(chosen)
    better = refined(told_model, estimate, misses)
    rough = loss_ratio(misses(better), misses(estimate)) < _CLEARLY
    trials = [fit_to(chosen[folds[chosen] != fold]) for fold in range(_FOLDS)]
    estimates = [refined(told_model, *trial) if rough else trial[0] for trial in trials]

    @cache
    def held_out(share: float) -> Array:
        used = [part_way(it, share) for it in estimates]
        return np.array([model.predict(segments[n], used[folds[n]]) for n in everything])

    # A model that is only roughly right overfits, so its values stay somewhat nearer the file's.
    share = min(
        _SHARES if rough else (1.0,),
        key=lambda it: loss_ratio(held_out(it) - measured, held_out(0.0) - measured),
    )
    times = np.array([piece.end + _CELL_TIMES for piece in pieces])
    logs = np.array([piece.log for piece in pieces])
    check = HeldOut(logs, times, measured, held_out(0.0), held_out(share))
    estimate = part_way(better if rough else estimate, share)
    # The folds' scatter shows errors of the model that the fit's own covariance knows nothing of.
    jackknife = (_FOLDS - 1) * np.var(estimates, axis=0)
    deviations = np.sqrt(np.maximum(whole.covariance.diagonal(), jackknife))
    values, above = model.values_of(estimate), model.values_of(estimate + deviations)
    return {key: (values[key], above[key] - values[key]) for key in told}, check
