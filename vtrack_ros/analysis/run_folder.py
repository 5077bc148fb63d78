"""Run folders: making one, and writing a run into it."""

import json
import shutil
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from vtrack_ros.analysis.bag_drive import drive_from_bag
from vtrack_ros.analysis.bag_run import run_from_bag
from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.analysis.recording import Recording
from vtrack_ros.analysis.report.drives import write_drives
from vtrack_ros.core.errors import InputError
from vtrack_ros.io.bags.opening import open_bag
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.trace import COLUMNS, Run
from vtrack_ros.scenario.verdict import Verdict

_RUN_FILES = ("scenario.yaml", "trace.csv", "metrics.json", "report.html", "bag")


def prepare_folder(
    out: Path | None, label: str, *, force: bool = False, ours: tuple[str, ...] = _RUN_FILES
) -> Path:
    """An output folder: `out`, or a new one under runs/.

    One that holds anything is refused without `force`. Even then only `ours`, the names that
    vtrack is about to write, are removed.
    """
    try:
        if out is None:
            return _new_folder(label)
        if out.exists() and not out.is_dir():
            raise InputError(f"{out}: is a file; --out needs a folder")
        if out.is_dir() and any(out.iterdir()) and not force:
            raise InputError(f"{out}: is not empty; choose another --out, or give --force")
        out.mkdir(parents=True, exist_ok=True)
        for old in (out / name for name in ours):
            if old.is_dir() and not old.is_symlink():
                shutil.rmtree(old)
            else:
                old.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
    return out


def write_scenario(folder: Path, scenario: Scenario) -> None:
    """Write `scenario.yaml`, which repeats the run."""
    (folder / "scenario.yaml").write_text(scenario.to_yaml(), encoding="utf-8")


def write_run(folder: Path, run: Run) -> dict[str, Any]:
    """Write `trace.csv` and `metrics.json`. Returns the metrics."""
    table = np.column_stack([run.trace[name] for name in COLUMNS])
    np.savetxt(folder / "trace.csv", table, "%.6f", ",", header=",".join(COLUMNS), comments="")
    return write_metrics(folder, run)


def finish_folder(folder: Path, scenario: Scenario, run: Run) -> dict[str, Any]:
    """`write_run`, and `report.html`."""
    metrics = write_run(folder, run)
    write_drives(folder / "report.html", [Recording(scenario.controller, run, scenario)])
    return metrics


def recorded_run(folder: Path, scenario: Scenario, unfinished: Verdict, *, simulated: bool) -> Run:
    """The run in the folder's bag, which is made whole first if its recorder was killed."""
    from vtrack_ros.io.bags.writing import mend  # a `direct` run does without the bag's libraries

    mend(folder / "bag")
    with open_bag(folder / "bag") as bag:
        return (run_from_bag if simulated else drive_from_bag)(bag, scenario, unfinished)


def write_metrics(folder: Path, run: Run) -> dict[str, Any]:
    """Write `metrics.json`. Returns the metrics."""
    metrics = metrics_of(run)
    stored = {**metrics, "events": [asdict(event) for event in run.events]}
    (folder / "metrics.json").write_text(json.dumps(stored, indent=2) + "\n", encoding="utf-8")
    return metrics


def _new_folder(label: str) -> Path:
    safe = "".join(letter if letter.isalnum() else "_" for letter in label)[:80]
    stem = f"{time.strftime('%Y%m%d-%H%M%S')}_{safe}"
    folder, attempt = Path("runs", stem), 1
    folder.parent.mkdir(exist_ok=True)
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            attempt += 1
            folder = folder.with_name(f"{stem}_{attempt}")
        else:
            return folder
