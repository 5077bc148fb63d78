"""`tuned.yaml`, `tuning.json`, and the run folders from before and after."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vtrack_ros.analysis.output_folder import Proof, has_keys, own_files, prepare_folder, proven
from vtrack_ros.analysis.recording import read_json
from vtrack_ros.analysis.report.page import is_report
from vtrack_ros.analysis.run_folder import RUN_FILES, run_files, write_run, write_scenario
from vtrack_ros.io.text import write_text
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings import Settings
from vtrack_ros.settings.declaration import AUTO
from vtrack_ros.settings.parameter_file import (
    TUNED_USE,
    format_parameters,
    read_parameters,
    tuned_heading,
)
from vtrack_ros.studies.tune import journal
from vtrack_ros.studies.tune.objectives import FAILED
from vtrack_ros.studies.tune.outcome import Assessment, Tuning
from vtrack_ros.studies.tune.space import controller_keys

FORMAT_VERSION = 1
_EXAMPLES = ("before", "after")
MEASURES = (
    *("lateral_rmse", "lateral_max", "speed_rmse", "steer_rate_rms", "jerk_rms"),
    *("itae_lateral", "itae_longitudinal"),
)
# Not the controller's own, but part of the loop that its weights are tuned for.
_OF_THE_LOOP = (
    *("tracker.as_published", "tracker.period", "tracker.remove_steer_offset", "speed.gain"),
    *("estimator.filter", "estimator.process_noise"),
)
_OF_THE_COMPUTER = ("mppi.threads", "mppi.backend")


def settings_for_the_car(cases: Sequence[Scenario], tuned: Mapping[str, Any]) -> dict[str, Any]:
    """`tuned`, and the control settings that were away from their defaults in every case."""
    defaults, (first, *others) = Settings().flat(), (case.settings.flat() for case in cases)
    relied_on = {
        key: first[key]
        for key in (*controller_keys(cases[0].controller), *_OF_THE_LOOP)
        if key not in _OF_THE_COMPUTER and first[key] != defaults[key]
        if all(other[key] == first[key] for other in others)
    }
    return {key: value for key, value in sorted({**relied_on, **tuned}.items()) if value != AUTO}


def check_folder(folder: Path, force: bool, inputs: Iterable[Path]) -> None:
    """Refuse a folder that could not take the results. An earlier search's all stay for now."""
    resumes = proven(folder / journal.NAME, journal.is_journal)
    prepare_folder(folder, _WRITES, _earlier, force=force or resumes, inputs=inputs, keep=_WRITES)


def write_tuning(folder: Path, tuning: Tuning) -> None:
    """Replace the results. The folder is never without a `tuned.yaml` once it has had one."""
    prepare_folder(folder, _WRITES, _earlier, force=True, keep=(journal.NAME, "tuned.yaml"))
    heading = tuned_heading(tuning.controller, tuning.improved)
    write_text(folder / "tuned.yaml", heading + format_parameters(tuning.settings))
    for name, example in zip(_EXAMPLES, (tuning.before, tuning.after), strict=True):
        (folder / name).mkdir(exist_ok=True)
        write_scenario(folder / name, example.scenario)
        write_run(folder / name, example.scenario, example.run)
    write_text(folder / "tuning.json", json.dumps(_document(tuning), indent=2) + "\n")


def _is_tuned(file: Path) -> bool:
    """One that has been edited holds the user's own work."""
    heading, _, body = file.read_text(encoding="utf-8").partition("\n")
    values, record = read_parameters(file), file.with_name("tuning.json")
    found = read_json(record)["after"] if record.exists() else {}
    unchanged = all(values.get(key, AUTO) == value for key, value in found.items())
    return heading.endswith(TUNED_USE) and body == format_parameters(values) and unchanged


_PROOFS: dict[str, Proof] = {
    journal.NAME: journal.is_journal,
    "tuning.json": has_keys("format_version", "optimizer", "before", "after", "history"),
    "tuned.yaml": _is_tuned,
    "report.html": is_report,
}
_WRITES = [*_PROOFS, *(f"{name}/{file}" for name in _EXAMPLES for file in RUN_FILES)]


def _earlier(folder: Path) -> list[Path]:
    files = own_files(folder, _PROOFS, journal.NAME, "tuning.json")
    examples = (file for name in _EXAMPLES for file in run_files(folder / name))
    return files and [*files, *(it for it in examples if it.parent.name in _EXAMPLES)]


def _document(tuning: Tuning) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "controller": tuning.controller,
        "optimizer": tuning.optimizer,
        "objective": tuning.objective,
        "budget": tuning.budget,
        "runs": tuning.history[-1][0],
        "failed_candidates": tuning.failed_candidates,
        "seeds": tuning.seeds,
        "conditions": tuning.conditions,
        "space": [{**asdict(part), "logarithmic": part.logarithmic} for part in tuning.space],
        "improved": tuning.improved,
        "verdict": tuning.verdict,
        "before": tuning.start.settings,
        "after": tuning.chosen.settings,
        "check": {
            "seeds": tuning.check_seeds,
            "start": _assessment(tuning.start),
            "winner": _assessment(tuning.winner),
        },
        "history": [{"runs": runs, "best_score": _score(best)} for runs, best in tuning.history],
    }


def _assessment(assessment: Assessment) -> dict[str, Any]:
    return {
        "settings": assessment.settings,
        "score": _score(assessment.score),
        "runs": len(assessment.runs),
        "failures": assessment.failures,
        **{name: assessment.mean(name) for name in MEASURES},
    }


def _score(score: float) -> float | None:
    return score if score < FAILED else None
