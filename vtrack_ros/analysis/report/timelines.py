"""Errors, steering, lateral acceleration, speed and step time, over one time axis."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vtrack_ros.analysis.diagnosis import FEWEST_ROWS
from vtrack_ros.analysis.diagnosis.grip import grip_found
from vtrack_ros.analysis.metrics import steering_of
from vtrack_ros.analysis.recording import Recording
from vtrack_ros.analysis.report.page import COLOURS, GREY, Figure, axis, line_style, plain
from vtrack_ros.analysis.report.thinning import peaks
from vtrack_ros.core.values import Array
from vtrack_ros.settings import TrackerSettings

_MOST_MARKS, _MOST_LABELS = 200, 8
_DOTTED = {"color": COLOURS[1], "width": 1.5, "dash": "dot"}
_MARK = {"type": "line", "y0": 0, "y1": 1, "yref": "paper", "line": _DOTTED}
_BAND = {"type": "rect", "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
_BAND |= {"fillcolor": "#fdf1d6", "line": {"color": "#fdf1d6", "width": 2}}
_LABEL = {"y": 1, "yref": "paper", "xanchor": "right", "yanchor": "top", "bgcolor": "#fcece0"}


class _Panel(NamedTuple):
    title: str
    values: Array
    wanted: Array | None = None
    limits: tuple[tuple[str, float], ...] = ()  # with their names
    logarithmic: bool = False
    beside: tuple[str, Array] | None = None  # a further line, for a single drive


def _either_way(name: str, limit: float) -> tuple[tuple[str, float], ...]:
    return (name, limit), ("", -limit)


def _lateral_accel(recording: Recording) -> _Panel:
    """Against the grip of the vehicle file, and any less that a slide has shown."""
    motion, grip = recording.motion, recording.scenario.vehicle.grip
    limits = _either_way("grip", grip) * recording.knows_vehicle
    for finding in recording.findings:
        found = grip_found(motion, finding.spans) if finding.kind == "grip" else math.inf
        if found < (0.85 * grip if recording.knows_vehicle else math.inf):
            limits += _either_way("grip in the slide", found)
    lateral, whole = np.full((2, len(recording.run.trace["t"])), np.nan)
    if len(motion.t) >= FEWEST_ROWS:
        lateral[motion.rows], whole[motion.rows] = motion.lateral_accel, motion.accel
    return _Panel(
        "Lateral accel.<br>(m/s²)", lateral, None, limits, beside=("whole acceleration", whole)
    )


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
        _Panel("Steering<br>(rad)", steer, commanded, _either_way("limit", lock) * known),
        _Panel("Steering<br>rate (rad/s)", rate, None, _either_way("limit", fastest) * known),
        _lateral_accel(recording),
        _Panel("Speed<br>(m/s)", trace["vx"], trace["speed_ref"]),
        _Panel("Step time<br>(ms)", trace["step_ms"], None, (("period", period_ms),), True),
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
        scale = {"type": "log", "dtick": 1} if row[0].logarithmic else {}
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
            if panel.beside and not several:
                name, values = panel.beside
                data.append(_series(t, values, most, on, name, line_style(2), data))
            name = plain(recording.label) if several else "driven"
            data.append(_series(t, panel.values, most, on, name, line_style(index), data))
        limits = {limit for panel in row for limit in panel.limits[: 2 if several else None]}
        data += [_limit_line(on, limit, name, end) for name, limit in sorted(limits)]
    for recording in recordings:
        _mark_troubles(layout, recording)
    spans = [] if several else [span for it in recordings[0].findings[:1] for span in it.spans]
    layout["shapes"] += [{**_BAND, "x0": start, "x1": end} for start, end in spans[:_MOST_MARKS]]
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
    label = {"text": ["", name], "textposition": "bottom left"}
    style = {"line": {"color": GREY, "dash": "dash", "width": 1}, "textfont": {"color": "#555"}}
    return {**line, **label, **style, "showlegend": False, "hoverinfo": "skip"}
