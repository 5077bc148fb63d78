"""The figures that an experiment can ask of a run."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vtrack_ros.analysis.metrics import rms
from vtrack_ros.core.values import Array
from vtrack_ros.studies.compare.ranking import Trial


@dataclass(frozen=True)
class Outcome:
    """A drive, with the time (s) from which it should have settled and the band (m) of "back"."""

    trial: Trial
    settled_after: float
    band: float

    def __getitem__(self, column: str) -> Array:
        assert self.trial.run is not None
        return self.trial.run.trace[column]


@dataclass(frozen=True)
class Figure:
    """`of_drive` gives infinity for what never happens. A figure of a search has none.

    A `timed` figure depends on the machine. One that `counts_failures` exists for failed drives.
    """

    title: str
    unit: str
    of_drive: Callable[[Outcome], float | None] | None = None
    timed: bool = False
    counts_failures: bool = False

    def measure(self, outcome: Outcome) -> float | None:
        """None for a drive that failed, whose errors would flatter it, or that lacks the figure."""
        assert self.of_drive is not None
        finished = outcome.trial.metrics["completed"]
        if not len(outcome["t"]) or not (finished or self.counts_failures):
            return None
        value = self.of_drive(outcome)
        return None if value is None or math.isnan(value) else float(value)


def _metric(name: str) -> Callable[[Outcome], float | None]:
    return lambda outcome: outcome.trial.metrics[name]


def _counter(name: str) -> Callable[[Outcome], float | None]:
    return lambda outcome: outcome.trial.metrics["counters"].get(name)


def _share_of_steps(name: str) -> Callable[[Outcome], float | None]:
    def share(outcome: Outcome) -> float | None:
        count = _counter(name)(outcome)
        return None if count is None else 100 * count / len(outcome["t"])

    return share


def _settled_max(column: str) -> Callable[[Outcome], float | None]:
    def worst(outcome: Outcome) -> float | None:
        late = outcome[column][outcome["t"] - outcome["t"][0] >= outcome.settled_after]
        return float(np.abs(late).max()) if len(late) else None

    return worst


def _y_rmse(outcome: Outcome) -> float | None:
    """The error in Y at equal X, which only a path that runs along +X has."""
    path = outcome.trial.scenario.path
    if path is None or (np.diff(path.points[:, 0]) <= 0).any():
        return None
    return rms(outcome["y"] - np.interp(outcome["x"], path.points[:, 0], path.points[:, 1]))


def _recovery_distance(outcome: Outcome) -> float:
    """How far the car drove until it was within the band for good, and the right way round."""
    back = np.abs(outcome["lateral_error"]) <= outcome.band
    back &= np.abs(outcome["heading_error"]) < math.pi / 2
    if not (outcome.trial.metrics["completed"] and back[-1]):
        return math.inf
    steps = np.hypot(np.diff(outcome["x"]), np.diff(outcome["y"]))
    return float(steps[: np.flatnonzero(~back).max(initial=-1) + 1].sum())


FIGURES = {
    "lateral_rmse": Figure("Lateral RMSE", "m", _metric("lateral_rmse")),
    "lateral_max": Figure("Worst lateral error", "m", _metric("lateral_max")),
    "heading_rmse": Figure("Heading RMSE", "rad", _metric("heading_rmse")),
    "heading_max": Figure("Worst heading error", "rad", _metric("heading_max")),
    "y_rmse": Figure("RMSE in Y", "m", _y_rmse),
    "settled_lateral_max": Figure("Settled lateral error", "m", _settled_max("lateral_error")),
    "settled_heading_max": Figure("Settled heading error", "rad", _settled_max("heading_error")),
    "speed_rmse": Figure("Speed RMSE", "m/s", _metric("speed_rmse")),
    "speed_max": Figure(
        "Worst speed error", "m/s", lambda run: np.abs(run["vx"] - run["speed_ref"]).max()
    ),
    "steer_rate_rms": Figure("Steering rate RMS", "rad/s", _metric("steer_rate_rms")),
    "recovery_distance": Figure("Distance to recover", "m", _recovery_distance),
    "recovered": Figure(
        "Runs that recover",
        "%",
        lambda run: 100.0 * math.isfinite(_recovery_distance(run)),
        counts_failures=True,
    ),
    "repair_rate": Figure("Repair steps in", "%", _share_of_steps("repairs")),
    "arbiter_rate": Figure("Arbiter steps in", "%", _share_of_steps("arbiter_interventions")),
    "restoration_rate": Figure("Steps with rows restored", "%", _share_of_steps("restorations")),
    "broken_rate": Figure("Answers that break a row", "%", _share_of_steps("broken_solves")),
    "solve_ms": Figure("Mean solve", "ms", _counter("solve_ms_mean"), timed=True),
    "step_ms": Figure("Mean step", "ms", lambda run: run["step_ms"].mean(), timed=True),
    "step_rate": Figure("Step rate", "Hz", lambda run: 1e3 / run["step_ms"].mean(), timed=True),
    "excess": Figure("Best value, less the minimum", ""),
    "evaluations": Figure("Evaluations to the threshold", ""),
    "iterations": Figure("Iterations to the threshold", ""),
}
