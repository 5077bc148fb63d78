"""Controllers side by side: controllers x swept settings x seeds, under the same conditions."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.analysis.run_folder import write_run, write_scenario
from vtrack_ros.control import registry
from vtrack_ros.core.errors import InputError
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.studies.compare.files import RUNS, start_comparison, write_comparison
from vtrack_ros.studies.compare.ranking import Comparison, Row, Trial, ranked
from vtrack_ros.studies.conditions import Sweep, as_list, check_size, seeds_from, swept
from vtrack_ros.studies.workers.evaluation import drive
from vtrack_ros.studies.workers.local import Progress, Workers


def compare(
    scenarios: Scenario | Sequence[Scenario],
    controllers: Sequence[str] | None = None,
    *,
    seeds: int = 1,
    sweep: Sweep | None = None,
    workers: Workers | None = None,
    out: Path | None = None,
    force: bool = False,
    keep_runs: bool = False,
    on_progress: Progress | None = None,
) -> Comparison:
    """Run every controller (default: the scenario's own) on `seeds` seeds from the scenario's.

    Files are written only with `out`, and then also when the work is cut short. `keep_runs`
    keeps each trace in the result. Without `workers`, the runs are done in this process.
    """
    sweep, workers = sweep or {}, workers or Workers()
    rows, jobs = _plan(as_list(scenarios), controllers, seeds, sweep)
    cases = [scenario for _, scenario in jobs]
    names = _folder_names([(rows[row], scenario.seed) for row, scenario in jobs])
    workers.prepare(cases)
    if out is not None:
        start_comparison(out, names, force, (file for case in cases for file in case.sources))
    trials: dict[int, Trial] = {}
    try:
        for index, (run, _) in workers.map(drive, cases):
            if out is not None:
                folder = out / RUNS / names[index]
                folder.mkdir(parents=True, exist_ok=True)
                write_scenario(folder, cases[index])
                write_run(folder, cases[index], run)
            kept = run if keep_runs else None
            trials[index] = Trial(names[index], cases[index], metrics_of(run), kept)
            if on_progress is not None:
                on_progress(len(trials) / len(jobs), f"{len(trials)} of {len(jobs)} runs")
    finally:
        for index in sorted(trials):
            row = jobs[index][0]
            rows[row] = replace(rows[row], trials=(*rows[row].trials, trials[index]))
        comparison = Comparison(ranked(rows), tuple(sweep), len(trials) == len(jobs))
        if out is not None:
            write_comparison(out, comparison, names)
    return comparison


def _plan(
    scenarios: list[Scenario], controllers: Sequence[str] | None, seeds: int, sweep: Sweep
) -> tuple[list[Row], list[tuple[int, Scenario]]]:
    """The empty rows, and each run with its row's index."""
    if controllers is not None and len(set(controllers)) != max(len(controllers), 1):
        raise InputError("--controllers must name at least one controller, and each only once")
    # A controller's own settings make rivals. All others change the task, and so the group.
    own = {part.section for kind in registry.controllers().values() for part in kind.sections}
    of_the_task = [key for key in sweep if key.partition(".")[0] not in own]
    variants = [swept(scenario, sweep) for scenario in scenarios]
    check_size(sum(map(len, variants)) * len(controllers or [None]) * seeds)
    groups: dict[tuple[object, ...], int] = {}
    rows: list[Row] = []
    jobs: list[tuple[int, Scenario]] = []
    for number, scenario in enumerate(scenarios):
        for point, variant in variants[number]:
            group = groups.setdefault((number, *(point[key] for key in of_the_task)), len(groups))
            for name in controllers or [scenario.controller]:
                registry.controller_class(name)
                for seed in seeds_from(scenario.seed, seeds):
                    jobs.append((len(rows), replace(variant, controller=name, seed=seed)))
                rows.append(Row(scenario.name, name, point, group))
    # Seed by seed, so that a change in the machine's load falls on all controllers alike.
    return rows, [job for offset in range(seeds) for job in jobs[offset::seeds]]


def _folder_names(runs: Sequence[tuple[Row, int]]) -> list[str]:
    """Names that are safe, and distinct even on a file system that ignores case."""
    several = len({row.scenario for row, _ in runs}) > 1
    names, taken = [], set()
    for number, (row, seed) in enumerate(runs):
        parts = [row.scenario] * several + [row.controller]
        parts += [f"{key}-{value}" for key, value in row.settings.items()]
        stem = re.sub(r"[^A-Za-z0-9._-]", "_", "_".join(parts)).lstrip(".-")[:120]
        name = f"{stem}_seed{seed}"
        if name.lower() in taken:
            name = f"{name}_{number}"
        taken.add(name.lower())
        names.append(name)
    return names
