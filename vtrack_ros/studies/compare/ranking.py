"""The result of a comparison: runs, gathered over their seeds into ranked rows."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from vtrack_ros.analysis.ties import tied
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.trace import Run

FIGURES = (
    *("lateral_rmse", "lateral_max", "heading_rmse", "heading_max", "speed_rmse"),
    *("steer_rate_rms", "step_ms_median", "step_ms_p99", "duration", "edge_margin"),
    "least_gap",
)


@dataclass(frozen=True)
class Trial:
    """One run. `name` is that of its folder; `run` is there if runs were to be kept."""

    name: str
    scenario: Scenario
    metrics: Mapping[str, Any]
    run: Run | None = None


@dataclass(frozen=True)
class Spread:
    """A figure over seeds. `std` is the sample's, and None for a single seed."""

    mean: float
    std: float | None
    min: float
    max: float


@dataclass(frozen=True)
class Row:
    """One controller with one combination of the swept `settings`, over the seeds.

    Rows of one `group` met the same car, path and conditions, and are ranked against each other.
    Rows that tie share a rank. A row without a finished run has none.
    """

    scenario: str
    controller: str
    settings: Mapping[str, Any]
    group: int
    trials: tuple[Trial, ...] = ()
    rank: int | None = None

    @property
    def failures(self) -> int:
        """How many of the runs did not finish."""
        return sum(not trial.metrics["completed"] for trial in self.trials)

    @property
    def fallbacks(self) -> int:
        """Failed solves, over all runs."""
        return sum(trial.metrics["fallbacks"] for trial in self.trials)

    def values(self, figure: str) -> list[float]:
        """A metric of the finished runs only: a run that ends early has flattering errors."""
        finished = (trial.metrics for trial in self.trials if trial.metrics["completed"])
        return [metrics[figure] for metrics in finished if metrics[figure] is not None]

    def spread(self, figure: str) -> Spread | None:
        """Of `values`."""
        if not (values := self.values(figure)):
            return None
        deviation = statistics.stdev(values) if len(values) > 1 else None
        return Spread(statistics.fmean(values), deviation, min(values), max(values))


@dataclass(frozen=True)
class Comparison:
    """Rows by group, the best of each first. It is not `complete` if it was cut short."""

    rows: tuple[Row, ...]
    swept: tuple[str, ...]
    complete: bool = True


def ranked(rows: Sequence[Row]) -> tuple[Row, ...]:
    """The rows that have runs, by their share of failures and then by mean lateral RMSE.

    A row that ties with the best row of the rank above shares that rank, as in 1, 1, 3.
    """

    def merit(row: Row) -> tuple[int, float, float]:
        error = row.spread("lateral_rmse")
        return row.group, row.failures / len(row.trials), error.mean if error else math.inf

    def ties(best: Row, row: Row) -> bool:
        errors = best.values("lateral_rmse"), row.values("lateral_rmse")
        return merit(best)[1] == merit(row)[1] and all(errors) and tied(*errors)

    result = []
    ordered = sorted((row for row in rows if row.trials), key=merit)
    for _, group in groupby(ordered, key=lambda row: row.group):
        best = None
        for place, row in enumerate(group, 1):
            if best is None or not ties(best, row):
                best = replace(row, rank=place)
            result.append(replace(row, rank=best.rank if row.failures < len(row.trials) else None))
    return tuple(result)
