"""Runs one experiment or tuning, through `compare`, `tune` and the optimisers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.studies.compare.comparison import compare
from vtrack_ros.studies.compare.ranking import Trial
from vtrack_ros.studies.reproduce.description import Cell, Drives, Functions, Search, Values
from vtrack_ros.studies.reproduce.figures import FIGURES, Outcome
from vtrack_ros.studies.reproduce.loading import cell_scenarios, tuning_scenarios
from vtrack_ros.studies.reproduce.machine import LoadMeter
from vtrack_ros.studies.reproduce.results import (
    Curve,
    ExperimentResult,
    Measured,
    Sample,
    TuningResult,
)
from vtrack_ros.studies.reproduce.verdicts import judge
from vtrack_ros.studies.tune.optimisers import optimiser_class
from vtrack_ros.studies.tune.optimisers.functions import PROBLEMS
from vtrack_ros.studies.tune.tuner import tune
from vtrack_ros.studies.workers.local import Progress, Workers


def run_tuning(name: str, search: Search, workers: Workers, on_progress: Progress) -> TuningResult:
    """The settings that `vtrack tune` would write."""
    tuning = tune(
        tuning_scenarios(search),
        optimizer=search.optimizer,
        budget=search.budget,
        objective=search.objective,
        search=search.search,
        workers=workers,
        on_progress=on_progress,
    )
    how = search.controller, search.optimizer, search.objective, search.budget
    return TuningResult(name, *how, tuning.start.settings, tuning.chosen.settings)


def run_drives(
    name: str, drives: Drives, tuned: Mapping[str, Values], workers: Workers, on_progress: Progress
) -> ExperimentResult:
    """Timed drives are done in this process, one at a time, so that none slows another."""
    scenarios = cell_scenarios(drives, tuned)
    timed = any(FIGURES[figure].timed for figure in drives.figures)
    meter = LoadMeter()
    comparison = compare(
        list(scenarios.values()),
        seeds=drives.seeds,
        workers=Workers() if timed else workers,
        keep_runs=True,
        on_progress=on_progress,
    )
    load = meter.cores() if timed else None
    # Each scenario is a group of one row, and the groups keep their order.
    trials = {cell: row.trials for cell, row in zip(scenarios, comparison.rows, strict=True)}
    measured = tuple(
        Measured(
            *cell,
            tuple(_sample(drives, trial) for trial in trials[cell]),
            dict(scenario.settings.given),
        )
        for cell, scenario in scenarios.items()
    )
    rows, curves = judge(drives.claims, measured), tuple(_curves(drives, trials))
    about = name, drives.title, drives.method, drives.seeds
    return ExperimentResult(*about, rows, measured, curves, load)


def run_functions(name: str, functions: Functions, on_progress: Progress) -> ExperimentResult:
    """Every optimiser gets the same evaluations or iterations, population and shifts."""
    cells = list(product(functions.conditions, functions.cases))
    effort, measured = (functions.evaluations, functions.population, functions.iterations), []
    for done, (problem, optimiser) in enumerate(cells):
        on_progress(done / len(cells), f"{optimiser} on {problem}")
        samples = []
        for seed in range(functions.seeds):
            scores, when = PROBLEMS[problem].search(optimiser_class(optimiser), seed, *effort)
            excess = max(float(scores.min()) - PROBLEMS[problem].minimum, 0.0)
            spent = _spent_to(functions.conditions[problem], scores, when)
            samples.append(Sample(seed, {"excess": excess, **spent}))
        measured.append(Measured(optimiser, problem, tuple(samples)))
    about = name, functions.title, functions.method, functions.seeds
    return ExperimentResult(*about, judge(functions.claims, measured), tuple(measured))


def _spent_to(threshold: float | None, scores: Array, iterations: Array) -> dict[str, float | None]:
    if threshold is None or not (scores <= threshold).any():
        return dict.fromkeys(("evaluations", "iterations"), None if threshold is None else math.inf)
    first = int(np.argmax(scores <= threshold))
    return {"evaluations": first + 1.0, "iterations": float(iterations[first])}


def _sample(drives: Drives, trial: Trial) -> Sample:
    outcome, metrics = Outcome(trial, drives.settled_after, drives.band), trial.metrics
    figures = {name: FIGURES[name].measure(outcome) for name in drives.figures}
    ending = metrics["completed"], metrics["reason"], metrics["fallbacks"]
    return Sample(trial.scenario.seed, figures, *ending)


def _curves(drives: Drives, trials: Mapping[Cell, Sequence[Trial]]) -> Iterator[Curve]:
    for plot, condition in drives.plot.items():
        columns = ("x", "y") if plot == "track" else ("t", "lateral_error")
        for case in drives.cases:
            first = trials[case, condition][0]
            assert first.run is not None and first.scenario.path is not None
            label = ", ".join(filter(None, (case, condition)))
            yield _curve(plot, label, *(first.run.trace[column] for column in columns))
            if plot == "track" and case == [*drives.cases][-1]:
                yield _curve(plot, "path", *first.scenario.path.points.T)


def _curve(plot: str, name: str, x: Array, y: Array) -> Curve:
    return Curve(plot, name, x.round(3).tolist(), y.round(5).tolist())
