"""Tuning: search from the current settings, then check the winner on unseen seeds."""

import hashlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from vtrack_ros.core.errors import InputError
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.studies.conditions import MAX_RUNS, Sweep, as_list, check_size, seeds_from, swept
from vtrack_ros.studies.tune import optimisers
from vtrack_ros.studies.tune.files import check_folder, settings_for_the_car, write_tuning
from vtrack_ros.studies.tune.journal import BUDGET, CODE, open_journal
from vtrack_ros.studies.tune.objectives import FAILED, objective_named
from vtrack_ros.studies.tune.optimisers.interface import Optimiser
from vtrack_ros.studies.tune.outcome import Assessment, Example, Tuning
from vtrack_ros.studies.tune.scoring import Scorer
from vtrack_ros.studies.tune.space import Ranges, Space
from vtrack_ros.studies.tune.version import code_digest
from vtrack_ros.studies.workers.evaluation import drive
from vtrack_ros.studies.workers.local import Progress, Workers


def tune(
    scenarios: Scenario | Sequence[Scenario],
    *,
    optimizer: str | None = None,
    budget: int = 400,
    objective: str = "balanced",
    search: Ranges | None = None,
    sweep: Sweep | None = None,
    seeds: int = 1,
    check_seeds: int = 3,
    population: int | None = None,
    workers: Workers | None = None,
    out: Path | None = None,
    force: bool = False,
    on_progress: Progress | None = None,
) -> Tuning:
    """Tune the scenarios' controller for all of them, at each point of `sweep`, on `seeds` seeds.

    `budget` is the search's closed-loop runs, the start's included; the check's come on top.
    Files are written only with `out`, and the same call on the same `out` resumes, also with
    a larger `budget`. The result does not depend on `workers`; without any, the runs are done in
    this process.
    """
    listed, sweep, workers = as_list(scenarios), sweep or {}, workers or Workers()
    first, optimizer = listed[0], optimisers.DEFAULT if optimizer is None else optimizer
    method, merit = optimisers.optimiser_class(optimizer), objective_named(objective)
    space = Space(first, search)
    _check_alike(listed, space, sweep)
    conditions = [variant for scenario in listed for variant in swept(scenario, sweep)]
    seen = seeds_from(first.seed, seeds)
    unseen = seeds_from(first.seed + seeds, check_seeds)
    check_size(len(conditions) * (seeds + 2 * check_seeds))
    cases = [case.varied(seed=seed) for seed in seen + unseen for _, case in conditions]
    each = len(conditions) * seeds
    if not 2 * each <= budget <= MAX_RUNS:
        raise InputError(
            f"the budget is {budget} runs, but must be from {2 * each} to {MAX_RUNS}: the start "
            f"and each candidate take {each}"
        )
    # A start that is out of range, "auto" or rounded is a candidate besides the optimiser's.
    extra = space.values_at(space.start) != space.current
    box = np.ones(len(space.start))
    optimiser = method(-box, box, budget // each - extra, first.seed, space.start, population)
    inputs = {
        "optimizer": optimizer,
        BUDGET: budget,
        "objective": objective,
        "population": optimiser.population,
        "seeds": [seen, unseen],
        "search": [astuple(part) for part in space.dimensions],
        "scenario or settings": [_digest(case) for _, case in conditions],
        CODE: code_digest(first.controller),
    }
    workers.prepare(cases)
    if out is not None:
        check_folder(out, force, (file for scenario in listed for file in scenario.sources))
    with open_journal(out, inputs, force) as journal:
        optimiser.earlier_budgets = [runs // each - extra for runs in journal.budgets]
        tally = _Tally(each, budget // each * each + 2 * (len(cases) - each), on_progress)
        numbered = list(enumerate(cases))
        scorer, checker = (
            Scorer(dict(part), space.current, merit, journal, workers, tally.count_run)
            for part in (numbered[:each], numbered[each:])
        )
        best = _search(optimiser, space, scorer, tally)
        start, winner = checker.assess([space.current, best.settings])
    improved = winner.score < min(start.score, FAILED) and best.score < FAILED
    chosen = winner if improved else start
    shown = [cases[each], cases[each].varied(chosen.settings)]
    runs = dict(workers.map(drive, shown))
    tuning = Tuning(
        controller=first.controller,
        optimizer=optimizer,
        objective=objective,
        budget=budget,
        seeds=tuple(seen),
        check_seeds=tuple(unseen),
        conditions=tuple({"scenario": case.name, **point} for point, case in conditions),
        space=space.dimensions,
        history=tuple(tally.history),
        failed_candidates=tally.failed,
        start=start,
        winner=winner,
        improved=improved,
        settings=settings_for_the_car([case for _, case in conditions], chosen.settings),
        before=Example(shown[0], runs[0][0]),
        after=Example(shown[1], runs[1][0]),
    )
    if out is not None:
        write_tuning(out, tuning)
    if on_progress is not None:
        on_progress(1.0, tally.label)
    return tuning


@dataclass
class _Tally:
    """The course of a search whose candidates take `each` runs, of `total` with the check."""

    each: int
    total: int
    on_progress: Progress | None
    history: list[tuple[int, float]] = field(default_factory=list)
    failed: int = 0
    runs: int = 0

    @property
    def label(self) -> str:
        if not self.history or self.history[-1][1] > FAILED:
            return "no finished run yet"
        start, best = self.history[0][1], self.history[-1][1]
        return f"best score {best:.4g}" + (f", from {start:.4g}" if start < FAILED else "")

    def count_run(self) -> None:
        self.runs += 1
        if self.on_progress is not None:
            self.on_progress(min(self.runs / self.total, 1.0), self.label)

    def count_candidate(self, candidate: Assessment, best: Assessment) -> None:
        self.runs = self.each * (len(self.history) + 1)
        self.history.append((self.runs, best.score))
        self.failed += candidate.failures > 0


def _search(optimiser: Optimiser, space: Space, scorer: Scorer, tally: _Tally) -> Assessment:
    """The best of the current settings and of all that the optimiser asks for."""
    (best,) = scorer.assess([space.current])
    if space.values_at(space.start) != space.current:
        tally.count_candidate(best, best)
    while not optimiser.done:
        batch = scorer.assess([space.values_at(point) for point in optimiser.ask()])
        optimiser.tell(np.array([candidate.score for candidate in batch]))
        for candidate in batch:
            best = candidate if candidate.score < best.score else best
            tally.count_candidate(candidate, best)
    return best


def _check_alike(scenarios: Sequence[Scenario], space: Space, sweep: Sweep) -> None:
    for key in sweep.keys() & space.current.keys():
        raise InputError(f"'{key}' is both swept and tuned; name what to tune with --search")

    def subject(scenario: Scenario) -> dict[str, Any]:
        values = scenario.settings.flat()
        tuned = {f"--set {key}": values[key] for key in space.current}
        return {"--controller": scenario.controller, "--vehicle": dict(scenario.vehicle), **tuned}

    first = subject(scenarios[0])
    for other in scenarios[1:]:
        for option, value in subject(other).items():
            if value != first[option]:
                raise InputError(
                    f"'{scenarios[0].name}' and '{other.name}' cannot be tuned together as they "
                    f"are; make them agree with {option}"
                )


def _digest(scenario: Scenario) -> str:
    return hashlib.sha256(scenario.to_yaml().encode()).hexdigest()[:16]
