"""What is measured of a run, and the scores that tuning lowers."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vtrack_ros.analysis.metrics import metrics_of, rms
from vtrack_ros.core.errors import InputError, unknown
from vtrack_ros.core.values import Array
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.trace import Run
from vtrack_ros.studies.workers.evaluation import drive

FAILED = 1e12
"""Settings with a failed run score above this, and all others below."""

# Fixed scales for (41) and (42): a run's own extremes would make a bad run score like a good one.
_LATERAL_SCALE, _HEADING_SCALE, _SPEED_SCALE = 0.1, 0.1, 1.0  # m, rad, m/s
_LATERAL_SHARE = 0.5  # k


@dataclass(frozen=True)
class Measures:
    """What any objective needs of a run. Of a failed one, only the share that it `covered`."""

    completed: bool
    reason: str = ""
    covered: float = 1.0
    lateral_rmse: float | None = None
    lateral_max: float | None = None
    speed_rmse: float | None = None
    steer_rate_rms: float | None = None
    jerk_rms: float | None = None
    itae_lateral: float | None = None
    itae_longitudinal: float | None = None


Objective = Callable[[Measures, Measures], float]
"""The score of a finished run, given the starting settings' run under the same conditions."""


def measure(scenario: Scenario) -> Measures:
    """Drive the scenario. Only these few numbers travel back from a worker."""
    return measures_of(*drive(scenario))


def measures_of(run: Run, covered: float = 1.0) -> Measures:
    """The measures of a run that covered that share of its drive."""
    trace, metrics = run.trace, metrics_of(run)
    t = trace["t"]
    if not run.verdict.completed or len(t) < 2:
        return Measures(False, run.verdict.reason, covered)
    error = _LATERAL_SHARE * np.abs(trace["lateral_error"]) / _LATERAL_SCALE
    error += (1 - _LATERAL_SHARE) * np.abs(trace["heading_error"]) / _HEADING_SCALE
    return Measures(
        completed=True,
        reason=run.verdict.reason,
        lateral_rmse=metrics["lateral_rmse"],
        lateral_max=metrics["lateral_max"],
        speed_rmse=metrics["speed_rmse"],
        steer_rate_rms=metrics["steer_rate_rms"],
        jerk_rms=rms(np.diff(trace["accel_cmd"]) / np.diff(t)),
        itae_lateral=itae(t, error),
        itae_longitudinal=itae(t, (trace["vx"] - trace["speed_ref"]) / _SPEED_SCALE),
    )


def itae(t: Array, error: Array) -> float:
    """(43): the integral of time x |error|, by the trapezoidal rule."""
    weighted = (t - t[0]) * np.abs(error)
    return float(np.nansum(np.diff(t) * (weighted[1:] + weighted[:-1]) / 2))


# Measure, weight, power, the least that it is divided by, and that divisor if the start failed.
_BALANCE = (
    ("lateral_rmse", 0.50, 1, 1e-4, 0.1),
    ("lateral_max", 0.15, 1, 1e-4, 0.3),
    ("speed_rmse", 0.07, 1, 1e-2, 0.2),
    ("steer_rate_rms", 0.25, 2, 1e-3, 0.2),
    ("jerk_rms", 0.03, 2, 1e-1, 5.0),
)


def balanced(run: Measures, start: Measures) -> float:
    """Errors and activity, each over the start's, so that one balance suits any car and path.

    The start scores at most 1, which twice its steering activity costs alone.
    """
    total = 0.0
    for name, weight, power, least, otherwise in _BALANCE:
        scale = max(_figure(start, name), least) if start.completed else otherwise
        total += weight * (_figure(run, name) / scale) ** power
    return total


OBJECTIVES: dict[str, Objective] = {
    "balanced": balanced,
    "worst": lambda run, _: _figure(run, "lateral_max"),
    "itae": lambda run, _: _figure(run, "itae_lateral") + _figure(run, "itae_longitudinal"),
    "itae_lateral": lambda run, _: _figure(run, "itae_lateral"),
    "itae_longitudinal": lambda run, _: _figure(run, "itae_longitudinal"),
}


def objective_named(name: str) -> Objective:
    """The objective called `name`."""
    if name not in OBJECTIVES:
        raise InputError(unknown("objective", name, OBJECTIVES))
    return OBJECTIVES[name]


def score(objective: Objective, runs: Sequence[Measures], starts: Sequence[Measures]) -> float:
    """The mean over the runs. Among failures, fewer and later ones score better."""
    if failed := [run for run in runs if not run.completed]:
        shortfall = statistics.fmean(1 - run.covered for run in failed)
        return FAILED * (1 + len(failed) + shortfall / 2)
    mean = statistics.fmean(objective(*pair) for pair in zip(runs, starts, strict=True))
    return mean if mean < FAILED / 2 else FAILED / 2  # also for NaN


def _figure(measures: Measures, name: str) -> float:
    value = getattr(measures, name)
    return math.nan if value is None else float(value)
