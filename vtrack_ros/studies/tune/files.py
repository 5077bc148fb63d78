"""`tuned.yaml`, `tuning.json`, and the run folders from before and after."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vtrack_ros.analysis.run_folder import write_run, write_scenario
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings import Settings
from vtrack_ros.settings.declaration import AUTO
from vtrack_ros.settings.parameter_file import format_parameters
from vtrack_ros.studies.tune.objectives import FAILED
from vtrack_ros.studies.tune.outcome import Assessment, Tuning
from vtrack_ros.studies.tune.space import controller_keys

FORMAT_VERSION = 1
FILES = ("tuned.yaml", "tuning.json", "report.html", "before", "after")
MEASURES = (
    *("lateral_rmse", "lateral_max", "speed_rmse", "steer_rate_rms", "jerk_rms"),
    *("itae_lateral", "itae_longitudinal"),
)
# Not the controller's own, but part of the loop that its weights are tuned for.
_OF_THE_LOOP = (
    *("tracker.period", "tracker.remove_steer_offset", "speed.gain"),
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


def write_tuning(folder: Path, tuning: Tuning) -> None:
    """Write the results. `tuned.yaml` comes last and whole, so it marks a finished search."""
    for name, example in (("before", tuning.before), ("after", tuning.after)):
        (folder / name).mkdir()
        write_scenario(folder / name, example.scenario)
        write_run(folder / name, example.run)
    (folder / "tuning.json").write_text(json.dumps(_document(tuning), indent=2) + "\n", "utf-8")
    state = "Tuned" if tuning.improved else "Unchanged: tuning found no better"
    heading = f"# {state} settings for {tuning.controller}. Use with --params or params_file:=.\n"
    draft = folder / "tuned.yaml.part"
    draft.write_text(heading + format_parameters(tuning.settings), "utf-8")
    draft.replace(folder / "tuned.yaml")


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
