"""`comparison.csv` and `comparison.json`."""

import csv
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vtrack_ros.studies.compare.ranking import FIGURES, Comparison, Row

FORMAT_VERSION = 1
RUNS = "runs"
FILES = ("comparison.csv", "comparison.json", "report.html", RUNS)


def write_comparison(folder: Path, comparison: Comparison) -> None:
    """Write both files. The run folders that they name are already there."""
    document = {
        "format_version": FORMAT_VERSION,
        "complete": comparison.complete,
        "swept": comparison.swept,
        "rows": [_record(row) for row in comparison.rows],
    }
    (folder / "comparison.json").write_text(json.dumps(document, indent=2) + "\n", "utf-8")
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
