"""Errors, steering, speed and step time, over one time axis."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vtrack_ros.analysis.recording import Recording
from vtrack_ros.analysis.report.page import COLOURS, GREY, Figure, axis, line_style, plain
from vtrack_ros.analysis.report.thinning import peaks
from vtrack_ros.core.values import Array
from vtrack_ros.settings import TrackerSettings

_MOST_MARKS = 200


class _Panel(NamedTuple):
    title: str
    values: Array
    wanted: Array | None = None
    limits: tuple[float, ...] = ()
    limit_name: str = ""


def _panels(recording: Recording) -> list[_Panel]:
    trace, scenario = recording.run.trace, recording.scenario
    has_wheels = np.isfinite(trace["steer"]).any()
    steer = trace["steer"] if has_wheels else trace["steer_cmd"]
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = np.diff(steer, prepend=np.nan) / np.diff(trace["t"], prepend=np.nan)
    lock, fastest = scenario.vehicle.max_steer, scenario.vehicle.max_steer_rate
    known = recording.knows_vehicle
    return [
        _Panel("Lateral<br>error (m)", trace["lateral_error"]),
        _Panel("Heading<br>error (rad)", trace["heading_error"]),
        _Panel(
            "Steering<br>(rad)",
            steer,
            trace["steer_cmd"] if has_wheels else None,
            (-lock, lock) * known,
            "limit",
        ),
        _Panel("Steering<br>rate (rad/s)", rate, None, (-fastest, fastest) * known, "limit"),
        _Panel("Speed<br>(m/s)", trace["vx"], trace["speed_ref"]),
        _Panel(
            "Step time<br>(ms)",
            trace["step_ms"],
            None,
            (1e3 * scenario.settings[TrackerSettings].period,),
            "period",
        ),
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
        for count, event in enumerate(recording.troubles[:_MOST_MARKS]):
            place = {"x0": event.t, "x1": event.t, "y0": 0, "y1": 1, "yref": "paper"}
            layout["shapes"].append(
                {
                    "type": "line",
                    **place,
                    "line": {"color": COLOURS[1], "width": 1.5, "dash": "dot"},
                }
            )
            if count < 8:
                label = {
                    "text": plain(event.kind),
                    "hovertext": plain(f"{recording.label}: {event.text}"),
                }
                place = {
                    "x": event.t,
                    "y": 1,
                    "yref": "paper",
                    "xanchor": "right",
                    "yanchor": "top",
                }
                layout["annotations"].append(
                    {
                        **label,
                        **place,
                        "yshift": -16 * (count % 3),
                        "showarrow": False,
                        "bgcolor": "#fcece0",
                    }
                )
    return {"data": data, "layout": layout}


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
