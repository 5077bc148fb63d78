"""Scores candidate settings on a fixed set of cases, running only what the journal lacks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from vtrack_ros.core.errors import InputError
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.studies.tune.journal import Journal
from vtrack_ros.studies.tune.objectives import Measures, Objective, measure, score
from vtrack_ros.studies.tune.outcome import Assessment
from vtrack_ros.studies.workers.local import Workers

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Scorer:
    """Scores candidates on `cases`, which are scenarios by their number in the journal.

    `on_run` hears of each new run.
    """

    cases: Mapping[int, Scenario]
    start: Values
    objective: Objective
    journal: Journal
    workers: Workers
    on_run: Callable[[], None]

    def assess(self, candidates: Sequence[Values]) -> list[Assessment]:
        """How each candidate does. Their runs are all handed to the workers at once."""
        self._run([self.start, *candidates])
        starts = self._measures(self.start)
        return [
            Assessment(values, score(self.objective, runs, starts), runs)
            for values, runs in zip(candidates, map(self._measures, candidates), strict=True)
        ]

    def _run(self, candidates: Sequence[Values]) -> None:
        due: list[tuple[Values, int]] = []
        scenarios = []
        for values in {tuple(values.items()): values for values in candidates}.values():
            for number, case in self.cases.items():
                if self.journal.find(values, number) is not None:
                    continue
                try:
                    scenarios.append(case.varied(values))
                    due.append((values, number))
                except InputError as error:  # each is in range, but together they are refused
                    self.journal.add(values, number, Measures(False, str(error), 0.0))
        for index, measures in self.workers.map(measure, scenarios) if scenarios else ():
            self.journal.add(*due[index], measures)
            self.on_run()

    def _measures(self, values: Values) -> tuple[Measures, ...]:
        found = (self.journal.find(values, number) for number in self.cases)
        return tuple(measures for measures in found if measures is not None)
