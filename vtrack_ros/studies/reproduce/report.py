"""A reproduction's `report.html`."""

from collections.abc import Sequence

from vtrack_ros.analysis.report.page import COLOURS, GREY, Figure, Page, axis, line_style, plain
from vtrack_ros.studies.reproduce import tables
from vtrack_ros.studies.reproduce.figures import FIGURES
from vtrack_ros.studies.reproduce.results import (
    Curve,
    ExperimentResult,
    JudgedClaim,
    Reproduction,
)
from vtrack_ros.studies.reproduce.verdicts import summary

_AXES = {"error": ("Time (s)", "Lateral error (m)"), "track": ("x (m)", "y (m)")}


def report_of(result: Reproduction) -> Page:
    """The main claims first, then each experiment with its plots and all its figures."""
    page = Page("The papers' experiments", tables.provenance(result))
    if not result.complete:
        page.verdict(False, "Not every experiment ran.")
    if (headlines := tables.headline_table(result)).rows:
        page.heading("Main claims")
        page.table(*headlines)
    page.heading("Method")
    for paragraph in tables.METHOD:
        page.note(paragraph)
    for paper in result.papers:
        page.heading(paper.title)
        page.note(paper.source.replace("`", ""))
        if paper.tunings:
            page.table(*tables.tunings_table(paper))
        for experiment in paper.experiments:
            page.heading(f"{paper.title}: {experiment.title}")
            _add_experiment(page, experiment)
    return page


def _add_experiment(page: Page, experiment: ExperimentResult) -> None:
    page.note(tables.method_of(experiment).replace("`", ""))
    for table in tables.experiment_tables(experiment):
        page.table(*table)
    if gains := [row for row in experiment.rows if row.is_gain and row.paper is not None]:
        page.plot(_gains(gains))
    for plot in dict.fromkeys(curve.plot for curve in experiment.curves):
        page.plot(_lines(plot, [curve for curve in experiment.curves if curve.plot == plot]))
    figures = list(experiment.measured[0].samples[0].figures)
    page.table(
        ("Of", "At", *map(tables.figure_title, figures)),
        [
            (it.case, it.condition or "-")
            + tuple(summary([run.figures[name] for run in it.samples]) for name in figures)
            for it in experiment.measured
        ],
        fold="Every case under every condition",
    )


def _gains(rows: Sequence[JudgedClaim]) -> Figure:
    labels = [
        plain(", ".join(filter(None, (FIGURES[row.figure].title, row.subject, row.condition))))
        for row in rows
    ]
    bars = {"type": "bar", "orientation": "h", "y": labels}
    paper = {"name": "Paper", "x": [row.paper for row in rows], "marker": {"color": GREY}}
    ours = {"name": "Ours", "x": [row.ours for row in rows], "marker": {"color": COLOURS[0]}}
    spread = {"error_x": {"array": [row.std for row in rows], "thickness": 1}}
    layout = {
        "height": 130 + 34 * len(rows),
        "xaxis": axis("Gain over the baseline (%)"),
        "yaxis": axis("", autorange="reversed"),
    }
    return {"data": [{**bars, **paper}, {**bars, **ours, **spread}], "layout": layout}


def _lines(plot: str, curves: Sequence[Curve]) -> Figure:
    data = [
        {"name": plain(it.name), "x": it.x, "y": it.y, "mode": "lines", "line": line_style(index)}
        for index, it in enumerate(curves)
    ]
    across, up = _AXES[plot]
    scale = {"scaleanchor": "x"} if plot == "track" else {}
    layout = {"height": 360, "showlegend": True, "xaxis": axis(across), "yaxis": axis(up, **scale)}
    return {"data": data, "layout": layout}
