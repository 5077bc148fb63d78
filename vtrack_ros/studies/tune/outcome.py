"""The result of tuning."""

import statistics
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.trace import Run
from vtrack_ros.studies.tune.objectives import FAILED, Measures
from vtrack_ros.studies.tune.space import Dimension


@dataclass(frozen=True)
class Assessment:
    """How one choice of the searched `settings` did on some runs."""

    settings: Mapping[str, Any]
    score: float
    runs: tuple[Measures, ...]

    @property
    def failures(self) -> int:
        """How many of the runs did not finish."""
        return sum(not run.completed for run in self.runs)

    def mean(self, measure: str) -> float | None:
        """A field of `Measures`, over the finished runs."""
        values = [value for run in self.runs if (value := getattr(run, measure)) is not None]
        return statistics.fmean(values) if values else None


@dataclass(frozen=True)
class Example:
    """One run to look at: the first condition, on the first unseen seed."""

    scenario: Scenario
    run: Run


@dataclass(frozen=True)
class Tuning:
    """A finished search, and the check of its winner on unseen seeds.

    history: the runs spent and the best score so far, after each candidate.
    start, winner: how the starting settings and the search's best did in the check.
    improved: whether the winner did better there. If not, the starting settings are kept.
    settings: what `tuned.yaml` holds; `scenario.varied(settings)` applies them.
    before, after: the starting settings, and `settings`, at work.
    """

    controller: str
    optimizer: str
    objective: str
    budget: int
    seeds: tuple[int, ...]
    check_seeds: tuple[int, ...]
    conditions: tuple[Mapping[str, Any], ...]
    space: tuple[Dimension, ...]
    history: tuple[tuple[int, float], ...]
    failed_candidates: int
    start: Assessment
    winner: Assessment
    improved: bool
    settings: Mapping[str, Any]
    before: Example
    after: Example

    @property
    def chosen(self) -> Assessment:
        """The one of `start` and `winner` that `settings` come from."""
        return self.winner if self.improved else self.start

    @property
    def verdict(self) -> str:
        """The outcome in a sentence."""
        if self.improved:
            return "the tuned settings are better on seeds that the search did not see"
        if self.start.score > FAILED:
            reason = next(run.reason for run in self.start.runs if not run.completed)
            return f"no settings were found that always finish ({reason}); keeping the current ones"
        return "the best found is no better on unseen seeds; keeping the current settings"
