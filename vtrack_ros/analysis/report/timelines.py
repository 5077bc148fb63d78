"""Errors, steering, speed and step time, over one time axis."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vtrack_ros.analysis.metrics import steering_of
from vtrack_ros.analysis.recording import Recording
from vtrack_ros.analysis.report.page import COLOURS, GREY, Figure, axis, line_style, plain
from vtrack_ros.analysis.report.thinning import peaks
from vtrack_ros.core.values import Array
from vtrack_ros.settings import TrackerSettings

_MOST_MARKS, _MOST_LABELS = 200, 8
_DOTTED = {"color": COLOURS[1], "width": 1.5, "dash": "dot"}
_MARK = {"type": "line", "y0": 0, "y1": 1, "yref": "paper", "line": _DOTTED}
_LABEL = {"y": 1, "yref": "paper", "xanchor": "right", "yanchor": "top", "bgcolor": "#fcece0"}


class _Panel(NamedTuple):
    title: str
    values: Array
    wanted: Array | None = None
    limits: tuple[float, ...] = ()
    limit_name: str = ""


def _panels(recording: Recording) -> list[_Panel]:
    trace, scenario = recording.run.trace, recording.scenario
    steer, rate = steering_of(recording.run)
    commanded = trace["steer_cmd"] if steer is trace["steer"] else None
    period_ms = 1e3 * scenario.settings[TrackerSettings].period
    lock, fastest = scenario.vehicle.max_steer, scenario.vehicle.max_steer_rate
    known = recording.knows_vehicle
    return [
        _Panel("Lateral<br>error (m)", trace["lateral_error"]),
        _Panel("Heading<br>error (rad)", trace["heading_error"]),
        _Panel("Steering<br>(rad)", steer, commanded, (-lock, lock) * known, "limit"),
        _Panel("Steering<br>rate (rad/s)", rate, None, (-fastest, fastest) * known, "limit"),
        _Panel("Speed<br>(m/s)", trace["vx"], trace["speed_ref"]),
        _Panel("Step time<br>(ms)", trace["step_ms"], None, (period_ms,), "period"),
    ]


def timeline_figure(recordings: Sequence[Recording]) -> Figure:
    """A panel for each quantity that some recording has. Zooming one zooms them all."""
    columns = zip(*map(_panels, recordings), strict=True)
    rows = [row for row in columns if any(np.isfinite(panel.values).any() for panel in row)]
    several, most = len(recordings) > 1, max(6000 // len(recordings), 1000)
    end = max(float(it.run.trace["t"].max(initial=0.0)) for it in recordings)
    data: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"height": 90 + 150 * len(rows), "shapes": [], "annotations": []}
    layout |= {"hovermode": "x", "showlegend": True}
    for number, row in enumerate(rows, 1):
        on = "y" if number == 1 else f"y{number}"
        top = 1 - (number - 1) / len(rows)
        scale = {"type": "log", "dtick": 1} if row[0].limit_name == "period" else {}
        layout[f"yaxis{on[1:]}"] = axis(
            row[0].title, domain=[top - 0.86 / len(rows), top], zerolinecolor="#bbb", **scale
        )
        layout["xaxis"] = axis("Time (s)", anchor=on, zeroline=False, range=[0, end])
        for index, (recording, panel) in enumerate(zip(recordings, row, strict=True)):
            t = recording.run.trace["t"]
            if panel.wanted is not None and index == 0 and not (several and panel.limits):
                style = {"color": GREY if several else COLOURS[4], "width": 3}
                data.append(
                    _series(t, panel.wanted, most, on, "commanded, or the profile", style, data)
                )
            name = plain(recording.label) if several else "driven"
            data.append(_series(t, panel.values, most, on, name, line_style(index), data))
        for limit in sorted({limit for panel in row for limit in panel.limits}):
            data.append(_limit_line(on, limit, row[0].limit_name, end))
    for recording in recordings:
        _mark_troubles(layout, recording)
    return {"data": data, "layout": layout}


def _mark_troubles(layout: dict[str, Any], recording: Recording) -> None:
    """A line through all panels at each fault and fallback, and a label on the first few."""
    for count, event in enumerate(recording.troubles[:_MOST_MARKS]):
        layout["shapes"].append({**_MARK, "x0": event.t, "x1": event.t})
        if count < _MOST_LABELS:
            why = plain(f"{recording.label}: {event.text}")
            label = {"text": plain(event.kind), "hovertext": why}
            place = {"x": event.t, "yshift": -16 * (count % 3), "showarrow": False}
            layout["annotations"].append({**_LABEL, **label, **place})


def _series(
    t: Array, values: Array, most: int, on: str, name: str, line: Any, before: list[dict[str, Any]]
) -> dict[str, Any]:
    rows = peaks(values, most)
    first = np.isfinite(values).any() and not any(
        it.get("legendgroup") == name and it["showlegend"] for it in before
    )
    legend = {"name": name, "legendgroup": name, "showlegend": bool(first)}
    return {"x": t[rows], "y": values[rows], "yaxis": on, "mode": "lines", "line": line, **legend}


def _limit_line(on: str, limit: float, name: str, end: float) -> dict[str, Any]:
    line = {"x": [0, end], "y": [limit, limit], "yaxis": on, "mode": "lines+text"}
    label = {"text": ["", name if limit > 0 else ""], "textposition": "bottom left"}
    style = {"line": {"color": GREY, "dash": "dash", "width": 1}, "textfont": {"color": "#555"}}
    return {**line, **label, **style, "showlegend": False, "hoverinfo": "skip"}
