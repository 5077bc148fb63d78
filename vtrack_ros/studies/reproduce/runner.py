"""Reproduces papers: their tunings, then their experiments, saving each as it ends."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from vtrack_ros.studies.reproduce.description import Drives, Paper
from vtrack_ros.studies.reproduce.experiments import run_drives, run_functions, run_tuning
from vtrack_ros.studies.reproduce.files import start_results, write_results
from vtrack_ros.studies.reproduce.machine import machine_name
from vtrack_ros.studies.reproduce.results import PaperResult, Reproduction
from vtrack_ros.studies.workers.local import Progress, Workers


def reproduce(
    papers: Mapping[str, Paper],
    *,
    workers: Workers | None = None,
    out: Path | None = None,
    force: bool = False,
    on_progress: Progress | None = None,
) -> Reproduction:
    """Run and judge the papers, given by name. Without `workers`, all is done in this process.

    Files are written only with `out`. When the work is cut short, they hold what had ended.
    """
    if out is not None:
        start_results(out, force)
    result, began = Reproduction(machine_name()), time.monotonic()
    total = sum(len(paper.tunings) + len(paper.experiments) for paper in papers.values())

    def save() -> None:
        result.duration = time.monotonic() - began
        if out is not None:
            write_results(out, result)

    def show(part: str, share: float, label: str) -> None:
        ended = sum(len(paper.tunings) + len(paper.experiments) for paper in result.papers)
        if on_progress is not None:
            on_progress((ended + share) / total, f"{result.papers[-1].name}, {part}: {label}")

    try:
        for name, paper in papers.items():
            result.papers.append(PaperResult(name, paper.title, paper.source))
            _run(paper, result.papers[-1], workers or Workers(), show, save)
        result.complete = True
    finally:
        save()
    return result


def _run(
    paper: Paper,
    result: PaperResult,
    workers: Workers,
    show: Callable[[str, float, str], None],
    save: Callable[[], None],
) -> None:
    for name, search in paper.tunings.items():
        result.tunings.append(run_tuning(name, search, workers, partial(show, name)))
        save()
    tuned = {tuning.name: dict(tuning.after) for tuning in result.tunings}
    for name, experiment in paper.experiments.items():
        if isinstance(experiment, Drives):
            ended = run_drives(name, experiment, tuned, workers, partial(show, name))
        else:
            ended = run_functions(name, experiment, partial(show, name))
        result.experiments.append(ended)
        save()
