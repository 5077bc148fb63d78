"""The track from above, with the replay."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vtrack_ros.analysis.recording import Recording
from vtrack_ros.analysis.report.page import COLOURS, GREY, Figure, axis, line_style, plain
from vtrack_ros.analysis.report.surroundings import surroundings_lines
from vtrack_ros.analysis.report.thinning import evenly, peaks
from vtrack_ros.reference.geometry import X, Y
from vtrack_ros.reference.path import Path

_MOST_MARKS = 200


def track_figure(recordings: Sequence[Recording]) -> Figure:
    """One drive coloured by its error, or several overlaid."""
    data = surroundings_lines(recordings)
    underlay = len(data)
    paths = [path for it in recordings if (path := it.scenario.path) is not None]
    for path in {path.points.tobytes(): path for path in paths}.values():
        data += _path_lines(path, named=len(data) == underlay)
    several = len(recordings) > 1
    for index, recording in enumerate(recordings):
        data.append(_driven(recording, index, len(recordings)) if several else _coloured(recording))
    data += _events(recordings)
    cars: list[dict[str, Any]] = []
    for index, recording in enumerate(recordings):
        trace = recording.run.trace
        known = np.flatnonzero(np.isfinite(trace["x"] + trace["y"] + trace["yaw"]))
        if len(known):
            rows = evenly(len(known), 20_000 // len(recordings))
            poses = {key: trace[key][known][rows] for key in ("t", "x", "y")}
            poses["yaw"] = np.unwrap(trace["yaw"][known])[rows]
            cars.append(
                {**poses, "trace": len(data), "length": 1.6 * recording.scenario.vehicle.wheelbase}
            )
            colour = line_style(index)["color"] if several else COLOURS[1]
            data.append(
                {"mode": "lines", "fill": "toself", "fillcolor": colour, "showlegend": False}
                | {"line": {"color": "white", "width": 1}, "hoverinfo": "skip"}
            )
    wide, high = np.ptp(paths[0].points, axis=0) if paths else (1.0, 1.0)
    layout = {
        "height": round(min(max(140 + 950 * high / max(wide, 1e-6), 300), 620)),
        "xaxis": axis("x (m)", exponentformat="none", zeroline=False),
        "yaxis": axis("y (m)", exponentformat="none", zeroline=False, scaleanchor="x"),
    }
    figure: Figure = {"data": data, "layout": layout}
    if cars:
        figure["replay"] = {"cars": cars, "duration": max(float(car["t"][-1]) for car in cars)}
    return figure


def _path_lines(path: Path, named: bool) -> list[dict[str, Any]]:
    table = np.vstack([leg.table for leg in path.legs])
    table = table[evenly(len(table), 6000)]
    line = {"mode": "lines", "hoverinfo": "skip", "showlegend": named}
    lines = [
        line
        | {
            "x": table[:, X],
            "y": table[:, Y],
            "name": "path",
            "line": {"color": GREY, "width": 1, "dash": "dot"},
        }
    ]
    if path.widths is not None:
        left, right = (side[evenly(len(side), 6000)] for side in path.edges())
        x, y = np.vstack([left, (np.nan, np.nan), right]).T
        lines.append(line | {"x": x, "y": y, "name": "edges", "line": {"color": GREY, "width": 1}})
    return lines


def _coloured(recording: Recording) -> dict[str, Any]:
    trace = recording.run.trace
    error = np.abs(trace["lateral_error"])
    rows = np.union1d(peaks(error, 1000), evenly(len(error), 2000))
    colours = {"color": error[rows], "colorscale": "Viridis", "reversescale": True, "cmin": 0}
    bar = {"title": {"text": "Lateral error (m)", "side": "right"}, "thickness": 14}
    return {
        "x": trace["x"][rows],
        "y": trace["y"][rows],
        "customdata": trace["t"][rows],
        "mode": "markers",
        "showlegend": False,
        "marker": {**colours, "size": 6, "colorbar": bar},
        "hovertemplate": "%{marker.color:.3f} m at %{customdata:.2f} s<extra></extra>",
    }


def _driven(recording: Recording, index: int, count: int) -> dict[str, Any]:
    trace = recording.run.trace
    most = max(12_000 // count, 1000)
    rows = np.union1d(peaks(trace["lateral_error"], most // 3), evenly(len(trace["t"]), most))
    line = {"mode": "lines", "name": plain(recording.label), "line": line_style(index)}
    return line | {"x": trace["x"][rows], "y": trace["y"][rows]}


def _events(recordings: Sequence[Recording]) -> list[dict[str, Any]]:
    marks = []
    for recording in recordings:
        trace = recording.run.trace
        known = np.isfinite(trace["x"])
        for event in recording.troubles[:_MOST_MARKS] if known.any() else ():
            x, y = (float(np.interp(event.t, trace["t"][known], trace[key][known])) for key in "xy")
            marks.append(
                (x, y, plain(f"{recording.label}, {event.t:.2f} s, {event.kind}: {event.text}"))
            )
    if not marks:
        return []
    xs, ys, texts = zip(*marks, strict=True)
    style = {"symbol": "x", "size": 13, "color": "black"}
    mark = {"mode": "markers", "name": "fault or fallback", "marker": style, "hoverinfo": "text"}
    return [mark | {"x": xs, "y": ys, "text": texts}]
