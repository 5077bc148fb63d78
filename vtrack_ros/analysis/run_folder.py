"""Run folders: making one, recognising its files, and writing a run into it."""

import io
import json
import time
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vtrack_ros.analysis.bag_drive import drive_from_bag
from vtrack_ros.analysis.bag_run import run_from_bag
from vtrack_ros.analysis.diagnosis.finding import Finding
from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.analysis.output_folder import (
    Proof,
    begins_with,
    has_keys,
    new_folder,
    own_files,
    prepare_folder,
    proven,
)
from vtrack_ros.analysis.recording import Recording, read_json
from vtrack_ros.analysis.report.drives import write_drives
from vtrack_ros.analysis.report.page import is_report
from vtrack_ros.analysis.vehicle_file import LEARNED, is_written_vehicle, write_vehicle
from vtrack_ros.core.notices import shown_warnings
from vtrack_ros.io.bags.opening import open_bag
from vtrack_ros.io.text import write_text
from vtrack_ros.io.topics import JOINT_STATES, SCENARIO
from vtrack_ros.scenario.scenario import Scenario, is_written_scenario
from vtrack_ros.scenario.trace import COLUMNS, Run, TraceBuilder
from vtrack_ros.scenario.verdict import Verdict

RUN_FILES = ("scenario.yaml", "trace.csv", "metrics.json", "vehicle.yaml", "report.html", "bag")
_HEADER = ",".join(COLUMNS) + "\n"
_STEER = COLUMNS.index("steer")
_CUT_OFF = Verdict(False, "vtrack ended before the drive did")
_SAVE_PERIOD = 1.0  # s, and so about the most that a killed run loses
_SAVE_SHARE = 0.05  # of the time that saving may take; a run of hours is saved less often

is_metrics = has_keys("completed", "reason", "source", "lateral_rmse", "counters", "events")


def start_folder(
    out: Path | None, scenario: Scenario, *, simulated: bool = True, force: bool = False
) -> Path:
    """A run folder that holds the scenario: `out`, or a new one under runs/."""
    if out is None:
        out = new_folder(f"{scenario.name}_{scenario.controller}")
    else:
        ours = partial(run_files, simulated=simulated)
        prepare_folder(out, RUN_FILES, ours, force=force, inputs=scenario.sources)
    write_scenario(out, scenario)
    return out


def run_files(folder: Path, simulated: bool = True) -> list[Path]:
    """The files of a simulated run in `folder`, or those of a drive with an outside car."""

    def is_trace(file: Path) -> bool:
        with file.open(encoding="utf-8") as stream:
            header, row = stream.readline(len(_HEADER)), stream.readline(1000).split(",")
        # Only a simulation knows the wheels' angle.
        return header == _HEADER and (row == [""] or (row[_STEER] != "nan") == simulated)

    def is_its_metrics(file: Path) -> bool:
        return is_metrics(file) and (read_json(file)["source"] == "ground_truth") == simulated

    proofs: dict[str, Proof] = {"scenario.yaml": is_written_scenario, "trace.csv": is_trace}
    proofs |= {"metrics.json": is_its_metrics, "report.html": is_report}
    proofs["vehicle.yaml"] = is_written_vehicle(LEARNED)
    files, bag = own_files(folder, proofs, "scenario.yaml"), folder / "bag"
    if files and proven(bag / "bag.mcap", partial(_is_bag_of, folder, simulated)):
        index = begins_with("rosbag2_bagfile_information:")
        files += own_files(bag, {"bag.mcap": Path.is_file, "metadata.yaml": index}, "bag.mcap")
    return files


def _is_bag_of(folder: Path, simulated: bool, file: Path) -> bool:
    """Our recorder copies the folder's scenario into the bag, unless it dies before it records."""
    if not file.stat().st_size:
        return True
    with open_bag(file) as bag:
        copies = [message.data for *_, message in bag.messages(bag.names_of(SCENARIO))]
        same = copies == [(folder / "scenario.yaml").read_text(encoding="utf-8")]
        return not bag.topics or (same and bool(bag.names_of(JOINT_STATES)) == simulated)


def write_scenario(folder: Path, scenario: Scenario) -> None:
    """Write `scenario.yaml`, which repeats the run."""
    write_text(folder / "scenario.yaml", scenario.to_yaml())


def write_run(folder: Path, scenario: Scenario, run: Run) -> dict[str, Any]:
    """Write `trace.csv`, `vehicle.yaml` and `metrics.json`. Returns the metrics."""
    write_text(folder / "trace.csv", _HEADER + _rows(run, 0))
    metrics = write_metrics(folder, run)
    _write_learned(folder, scenario, run)
    return metrics


def _write_learned(folder: Path, scenario: Scenario, run: Run) -> None:
    given, changes = scenario.vehicle, run.learned[-1].changes if run.learned else {}
    comments = {key: f"learned; was {getattr(given, key):g}" for key in changes}
    write_vehicle(folder / "vehicle.yaml", LEARNED, given, changes, comments)


class Autosave:
    """Keeps a run folder up to date with `trace`, so that it opens even after a kill."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self.trace, self._scenario = TraceBuilder(), scenario
        self._folder, self._saved, self._due = folder, 0, 0.0
        write_run(folder, scenario, self.trace.finish(_CUT_OFF))

    def save_if_due(self) -> None:
        """Append the new rows, and write the vehicle and the metrics so far."""
        if (began := time.monotonic()) < self._due:
            return
        run = self.trace.finish(_CUT_OFF)
        with (self._folder / "trace.csv").open("a", encoding="utf-8") as file:
            file.write(_rows(run, self._saved))
        _write_learned(self._folder, self._scenario, run)
        write_metrics(self._folder, run)
        self._saved = len(run.trace["t"])
        self._due = began + max(_SAVE_PERIOD, (time.monotonic() - began) / _SAVE_SHARE)


def _rows(run: Run, first: int) -> str:
    text = io.StringIO()
    np.savetxt(text, np.column_stack([run.trace[name][first:] for name in COLUMNS]), "%.6f", ",")
    return text.getvalue()


def finish_folder(folder: Path, scenario: Scenario, run: Run) -> dict[str, Any]:
    """`write_run`, and `report.html`. Returns the metrics with the findings."""
    write_run(folder, scenario, run)  # first, so that nothing which follows can lose the drive
    recording = Recording(scenario.controller, run, scenario)
    write_drives(folder / "report.html", [recording])
    return write_metrics(folder, run, recording.findings)


def recorded_run(folder: Path, scenario: Scenario, unfinished: Verdict, *, simulated: bool) -> Run:
    """The run in the folder's bag, which is made whole first if its recorder was killed."""
    from vtrack_ros.io.bags.writing import mend  # a `direct` run does without the bag's libraries

    mend(folder / "bag")
    with open_bag(folder / "bag") as bag:
        return (run_from_bag if simulated else drive_from_bag)(bag, scenario, unfinished)


def write_metrics(
    folder: Path, run: Run, findings: Sequence[Finding] | None = None
) -> dict[str, Any]:
    """Write `metrics.json`, with the warnings shown so far. Returns the metrics and findings."""
    metrics = metrics_of(run)
    if findings is not None:
        metrics["findings"] = [asdict(finding) for finding in findings]
    stored = {**metrics, "events": [asdict(event) for event in run.events]}
    stored["warnings"] = list(dict.fromkeys([*run.warnings, *shown_warnings()]))
    stored["odometry"] = run.odometry and asdict(run.odometry)
    stored["learned"] = [asdict(row) for row in run.learned]
    write_text(folder / "metrics.json", json.dumps(stored, indent=2) + "\n")
    return metrics
