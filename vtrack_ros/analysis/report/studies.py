"""The reports of `compare` and `tune`, made from the files in their folders."""

import json
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from vtrack_ros.analysis.output_folder import has_keys, proven
from vtrack_ros.analysis.recording import Recording, read_json, read_run_folder
from vtrack_ros.analysis.report.context import add_findings, add_settings, add_warnings
from vtrack_ros.analysis.report.drives import (
    MOST_OVERLAID,
    TITLES,
    add_error_against_time,
    add_plots,
)
from vtrack_ros.analysis.report.page import Page, axis, line_style, plain, shown
from vtrack_ros.analysis.ties import TIE_RULE
from vtrack_ros.core.errors import InputError
from vtrack_ros.core.notices import shown_warnings
from vtrack_ros.io.text import write_text

_COMPARED = (
    "lateral_rmse",
    "lateral_max",
    "edge_margin",
    "least_gap",
    "steer_rate_rms",
    "step_ms_median",
)
_MOST_NAMED = 6  # rankings, in the verdict


def keep_warnings(folder: Path) -> None:
    """Add those that the terminal has shown to a study's results, for its later reports."""
    for file in (folder / "comparison.json", folder / "tuning.json"):
        if shown_warnings() and proven(file, has_keys("format_version")):
            document = {**read_json(file), "warnings": shown_warnings()}
            write_text(file, json.dumps(document, indent=2) + "\n")


def study_page(folder: Path) -> Page | None:
    """The report of a comparison's or a tuning's folder; None for any other."""
    for name, make in (("comparison.json", _comparison), ("tuning.json", _tuning)):
        if (folder / name).is_file():
            try:
                return make(folder, read_json(folder / name))
            except (KeyError, TypeError, IndexError) as error:
                raise InputError(
                    f"{folder / name}: is not as vtrack writes it: {error!r}"
                ) from None
    return None


def _comparison(folder: Path, document: Mapping[str, Any]) -> Page:
    rows, swept = document["rows"], document["swept"]
    scenarios = ", ".join(dict.fromkeys(row["scenario"] for row in rows))
    runs, failures = (
        sum(map(count, rows)) for count in (lambda r: len(r["runs"]), lambda r: r["failures"])
    )
    page = Page(
        f"Comparison on {scenarios}",
        f"{runs} runs" + "; it was cut short" * (not document["complete"]),
    )
    firsts = groupby((row for row in rows if row["rank"] == 1), key=lambda row: row["group"])
    winners = [_winners([*group]) for _, group in firsts]
    text = " ".join(winners[:_MOST_NAMED]) or "No controller finished."
    page.verdict(bool(winners), text + f" {failures} of the runs failed." * bool(failures))
    drawn = [row for row in rows if row["runs"]]
    recordings = [_telling_run(folder, row) for row in drawn[:MOST_OVERLAID]]
    add_findings(page, recordings)
    compared = [key for key in _COMPARED if any(row.get(key) for row in rows)]
    page.table(
        ("Rank", "Controller", *swept, *map(TITLES.__getitem__, compared), "Failed"),
        [
            (row["rank"], row["controller"], *map(row["settings"].get, swept))
            + (
                *(_spread(row[key]) for key in compared),
                f"{row['failures']} of {len(row['runs'])}",
            )
            for row in rows
        ],
    )
    page.note(
        f"Mean \u00b1 standard deviation over the seeds that finished. {TIE_RULE} Findings "
        "and plots are of each row's first seed, or of its first that failed."
    )
    add_warnings(page, map(str, document.get("warnings", ())))
    points = [
        (_label(row), row["step_ms_median"]["mean"], row["lateral_rmse"]["mean"])
        for row in rows
        if row["step_ms_median"] and row["lateral_rmse"] and not row["failures"]
    ]
    add_error_against_time(page, points)
    if len(drawn) > MOST_OVERLAID:
        page.note(f"The first {MOST_OVERLAID} of the {len(drawn)} rows are drawn.")
    add_plots(page, recordings)
    add_settings(page, recordings)
    return page


def _telling_run(folder: Path, row: Mapping[str, Any]) -> Recording:
    run = min(row["runs"], key=lambda run: bool(run["completed"]))
    return read_run_folder(folder / run["folder"], _label(row))


def _winners(rows: Sequence[Mapping[str, Any]]) -> str:
    """Of one ranking."""
    if len(rows) == 1:
        return f"Ranked first: {_label(rows[0])}, {_spread(rows[0]['lateral_rmse'])} m."
    low, high = (shown(row["lateral_rmse"]["mean"]) for row in (rows[0], rows[-1]))
    return f"A tie for first place, at {low} to {high} m: {', '.join(map(_label, rows))}."


def _label(row: Mapping[str, Any]) -> str:
    return " ".join(
        [row["controller"], *(f"{key}={value}" for key, value in row["settings"].items())]
    )


def _spread(spread: Mapping[str, Any] | None) -> str:
    if spread is None:
        return "-"
    return shown(spread["mean"]) + ("" if spread["std"] is None else f" \u00b1 {spread['std']:.2g}")


def _tuning(folder: Path, document: Mapping[str, Any]) -> Page:
    start, winner = document["check"]["start"], document["check"]["winner"]
    page = Page(
        f"Tuning of {document['controller']}",
        "{runs} runs by {optimizer}, for the objective {objective}".format_map(document),
    )
    page.verdict(document["improved"], document["verdict"][:1].upper() + document["verdict"][1:])
    recordings = [read_run_folder(folder / name, name) for name in ("before", "after")]
    add_findings(page, recordings)
    outcome = "Tuned" if document["improved"] else "Rejected"
    measured = [(title, key) for key, title in TITLES.items() if key in start]
    page.table(
        ("On seeds that the search never saw", "Before", outcome),
        [
            (title, start[key], winner[key])
            for title, key in [("Score", "score"), *measured, ("Failed runs", "failures")]
        ],
    )
    add_warnings(page, map(str, document.get("warnings", ())))
    page.heading("Tuned settings")
    page.table(
        ("Setting", "Before", outcome, "Searched from", "to"),
        [
            (it["key"], *(s["settings"][it["key"]] for s in (start, winner)), it["low"], it["high"])
            for it in document["space"]
        ],
    )
    page.heading("Convergence")
    history = {key: [point[key] for point in document["history"]] for key in ("runs", "best_score")}
    series = {"x": history["runs"], "y": history["best_score"], "mode": "lines"}
    layout = {
        "height": 340,
        "xaxis": axis("Closed-loop runs (count)"),
        "yaxis": axis(plain(f"Best score, {document['objective']} (lower is better)")),
    }
    page.plot({"data": [{**series, "line": {**line_style(0), "shape": "hv"}}], "layout": layout})
    add_plots(page, recordings)
    add_settings(page, recordings[:1])
    return page
