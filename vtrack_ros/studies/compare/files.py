"""`comparison.csv` and `comparison.json`."""

import csv
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vtrack_ros.analysis.output_folder import (
    Proof,
    begins_with,
    has_keys,
    own_files,
    prepare_folder,
)
from vtrack_ros.analysis.recording import read_json
from vtrack_ros.analysis.report.page import is_report
from vtrack_ros.analysis.run_folder import RUN_FILES, run_files
from vtrack_ros.io.text import write_text
from vtrack_ros.studies.compare.ranking import FIGURES, Comparison, Row

FORMAT_VERSION = 1
RUNS = "runs"
_PROOFS: dict[str, Proof] = {
    "comparison.json": has_keys("format_version", "complete", "swept", "rows"),
    "comparison.csv": begins_with("rank,controller,scenario,"),
    "report.html": is_report,
}


def start_comparison(
    folder: Path, names: Sequence[str], force: bool, inputs: Iterable[Path]
) -> None:
    """Make way for the runs of these `names`, and note them as ours in case of a kill."""
    writes = [*_PROOFS, *(f"{RUNS}/{name}/{file}" for name in names for file in RUN_FILES)]
    prepare_folder(folder, writes, _earlier_comparison, force=force, inputs=inputs)
    write_comparison(folder, Comparison((), (), complete=False), names)


def _earlier_comparison(folder: Path) -> list[Path]:
    """runs/ may also hold recorded drives, so only the runs that the comparison names are its."""
    files, runs = own_files(folder, _PROOFS, "comparison.json"), folder / RUNS
    if files and runs.is_dir() and not runs.is_symlink():
        named = _folders_in(read_json(folder / "comparison.json"))
        for run in (it for it in runs.iterdir() if f"{RUNS}/{it.name}" in named):
            files += [file for file in run_files(run) if file.parent == run]  # ours have no bag
    return files


def _folders_in(document: Any) -> set[str]:
    try:
        ended = {run["folder"] for row in document["rows"] for run in row["runs"]}
        return ended | set(document.get("planned", ()))
    except (KeyError, TypeError):
        return set()


def write_comparison(folder: Path, comparison: Comparison, planned: Sequence[str]) -> None:
    """Write both files. `planned` names every run, and those in `comparison` have their folders."""
    document = {
        "format_version": FORMAT_VERSION,
        "complete": comparison.complete,
        "swept": comparison.swept,
        "rows": [_record(row) for row in comparison.rows],
    }
    if not comparison.complete:  # its other runs may have folders too
        document["planned"] = [f"{RUNS}/{name}" for name in planned]
    write_text(folder / "comparison.json", json.dumps(document, indent=2) + "\n")
    header = ["rank", "controller", "scenario", *comparison.swept, "runs", "failures", "fallbacks"]
    header += [f"{figure}{suffix}" for figure in FIGURES for suffix in ("", "_std")]
    with (folder / "comparison.csv").open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(header)
        table.writerows(map(_as_text, _cells(row)) for row in comparison.rows)


def _record(row: Row) -> dict[str, Any]:
    spreads = {figure: row.spread(figure) for figure in FIGURES}
    return {
        "rank": row.rank,
        "group": row.group,
        "controller": row.controller,
        "scenario": row.scenario,
        "settings": dict(row.settings),
        "failures": row.failures,
        "fallbacks": row.fallbacks,
        **{figure: spread and asdict(spread) for figure, spread in spreads.items()},
        "runs": [
            {"folder": f"{RUNS}/{trial.name}", "seed": trial.scenario.seed, **trial.metrics}
            for trial in row.trials
        ],
    }


def _cells(row: Row) -> list[Any]:
    cells = [row.rank, row.controller, row.scenario, *row.settings.values()]
    cells += [len(row.trials), row.failures, row.fallbacks]
    for spread in map(row.spread, FIGURES):
        cells += [spread.mean, spread.std] if spread else [None, None]
    return cells


def _as_text(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if not isinstance(cell, str):
        return cell
    text = "".join(letter if letter.isprintable() else " " for letter in cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
