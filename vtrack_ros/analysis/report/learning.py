"""How the learned vehicle changed during a drive."""

from typing import Any

import numpy as np

from vtrack_ros.analysis.recording import Recording
from vtrack_ros.analysis.report.page import GREY, Figure, Page, axis, line_style
from vtrack_ros.vehicle.parameters import Vehicle

_COLUMNS = 3


def add_learning(page: Page, recording: Recording) -> None:
    """A table and a small plot for each key that changed. Nothing, if the run does not say."""
    if not (history := recording.run.learned):
        return
    page.heading("The learned vehicle")
    given, known = dict(recording.scenario.vehicle), Vehicle.declared()
    keys = [key for key in given if any(key in it.changes for it in history)]
    if not keys:
        page.note("This drive changed nothing of the vehicle file.")
        return
    values = {key: [it.changes.get(key, given[key]) for it in history] for key in keys}
    page.note("The run folder's vehicle.yaml holds the last values. Dashed lines are the file's.")
    page.table(
        ("Key", "Unit", "In the file", "Learned"),
        [(key, known[key].unit, given[key], values[key][-1]) for key in keys],
    )
    page.plot(_figure([it.t for it in history], values, given), "learning")


def _figure(times: list[float], values: dict[str, list[float]], given: dict[str, Any]) -> Figure:
    rows, t = -(-len(values) // _COLUMNS), np.array(times)
    grid = {"rows": rows, "columns": _COLUMNS, "pattern": "independent", "xgap": 0.25, "ygap": 0.4}
    layout: dict[str, Any] = {"height": 60 + 190 * rows, "grid": grid, "showlegend": False}
    layout["annotations"], data = [], []
    for number, (key, series) in enumerate(values.items(), 1):
        tail = "" if number == 1 else str(number)
        on = {"xaxis": f"x{tail}", "yaxis": f"y{tail}", "mode": "lines", "name": key}
        dashed = {"color": GREY, "dash": "dash", "width": 1}
        data.append({"x": t[[0, -1]], "y": [given[key]] * 2, "line": dashed, **on})
        data.append({"x": t, "y": series, "line": line_style(0), **on})
        layout[f"xaxis{tail}"] = axis("Time (s)" * (number > len(values) - _COLUMNS))
        layout[f"yaxis{tail}"] = axis("", zeroline=False)
        place = {"xref": f"x{tail} domain", "yref": f"y{tail} domain", "x": 0.5, "y": 1}
        layout["annotations"].append(
            {"text": key, "yanchor": "bottom", "showarrow": False, **place}
        )
    return {"data": data, "layout": layout}
