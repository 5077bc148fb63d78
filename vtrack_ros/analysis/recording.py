"""A drive with what is known about it, and reading one back from its run folder."""

import json
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from vtrack_ros.analysis.diagnosis import diagnose
from vtrack_ros.analysis.diagnosis.finding import Finding
from vtrack_ros.analysis.diagnosis.motion import DriveMotion
from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array
from vtrack_ros.io.text import read_text
from vtrack_ros.scenario.odometry_log import Gap, Jump, OdometryHealth
from vtrack_ros.scenario.scenario import Scenario, load_scenario
from vtrack_ros.scenario.trace import COLUMNS, Event, Learned, Run
from vtrack_ros.scenario.verdict import Verdict

_MAX_BYTES = 2 * 10**9
_TROUBLES = ("fallback", "braking", "stopped", "off_track", "touch")


@dataclass(frozen=True)
class Recording:
    """Without `knows_vehicle` the scenario's car is a stand-in, whose limits mean nothing."""

    label: str
    run: Run
    scenario: Scenario
    knows_vehicle: bool = True

    @cached_property
    def metrics(self) -> dict[str, Any]:
        """The run's figures."""
        return metrics_of(self.run)

    @cached_property
    def motion(self) -> DriveMotion:
        """The signals that are worked out from its trace."""
        return DriveMotion(self.run, self.scenario, self.knows_vehicle)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """What went wrong, the likeliest cause first."""
        return diagnose(self.motion)

    @property
    def troubles(self) -> list[Event]:
        """Its faults and fallbacks, and where it left the track."""
        return [event for event in self.run.events if event.kind in _TROUBLES]


def read_json(file: Path) -> Any:
    """The value in one of vtrack's own JSON files."""
    try:
        return json.loads(read_text(file, _MAX_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{file}: is not valid JSON: {error}") from None


def is_run_folder(folder: Path) -> bool:
    """Whether `read_run_folder` finds its files there."""
    return all((folder / name).is_file() for name in ("scenario.yaml", "trace.csv", "metrics.json"))


def read_run_folder(folder: Path, label: str | None = None) -> Recording:
    """The drive in a folder that has `scenario.yaml`, `trace.csv` and `metrics.json`."""
    scenario = load_scenario(folder / "scenario.yaml", needs_path=False)
    stored = read_json(folder / "metrics.json")
    try:
        run = Run(
            _read_trace(folder / "trace.csv"),
            Verdict(bool(stored["completed"]), str(stored["reason"])),
            None if stored["fallbacks"] is None else int(stored["fallbacks"]),
            tuple(Event(float(e["t"]), str(e["kind"]), str(e["text"])) for e in stored["events"]),
            dict(stored["counters"]),
            str(stored["source"]),
            tuple(map(_learned_of, stored.get("learned", ()))),
            least_gap=None if (gap := stored.get("least_gap")) is None else float(gap),
            edge_margin=None if (margin := stored.get("edge_margin")) is None else float(margin),
            odometry=_health_of(stored.get("odometry")),
            warnings=tuple(map(str, stored.get("warnings", ()))),
        )
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder / 'metrics.json'}: is not as vtrack writes it: {error!r}"
        ) from None
    return Recording(label or scenario.controller, run, scenario)


def _learned_of(row: Any) -> Learned:
    changes = {str(key): float(value) for key, value in dict(row["changes"]).items()}
    return Learned(float(row["t"]), changes)


def _health_of(stored: Any) -> OdometryHealth | None:
    if stored is None:
        return None
    return OdometryHealth(
        float(stored["interval"]),
        None if stored["latency"] is None else float(stored["latency"]),
        float(stored["lost"]),
        float(stored["noise"]),
        tuple(Gap(*map(float, row)) for row in stored["gaps"]),
        tuple(Jump(*map(float, row)) for row in stored["jumps"]),
    )


def _read_trace(file: Path) -> dict[str, Array]:
    header, *lines = read_text(file, _MAX_BYTES).strip().split("\n")
    names = header.strip().split(",")
    if missing := [name for name in COLUMNS if name not in names]:
        raise InputError(f"{file}, line 1: has no column {', '.join(missing)}")
    if lines and lines[-1].count(",") < len(names) - 1:
        warnings.warn(f"{file}: its last row is cut off, and was left out", stacklevel=2)
        lines.pop()
    try:
        table = np.loadtxt(lines, delimiter=",", ndmin=2) if lines else np.empty((0, len(names)))
        return dict(zip(names, table.T, strict=True))
    except ValueError as error:
        raise InputError(f"{file}: is not a table of numbers under its header: {error}") from None
