"""The report of one drive, or of several side by side."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vtrack_ros.analysis.recording import Recording
from vtrack_ros.analysis.report.context import add_findings, add_settings, add_warnings
from vtrack_ros.analysis.report.learning import add_learning
from vtrack_ros.analysis.report.page import Page, axis, line_style, plain
from vtrack_ros.analysis.report.timelines import timeline_figure
from vtrack_ros.analysis.report.track import track_figure
from vtrack_ros.analysis.ties import tied

METRICS = {
    "lateral_rmse": ("Lateral RMSE", "m"),
    "lateral_max": ("Worst lateral error", "m"),
    "edge_margin": ("Least margin to the edges", "m"),
    "least_gap": ("Least gap to walls and boxes", "m"),
    "speed_rmse": ("Speed RMSE", "m/s"),
    "steer_rate_rms": ("Steering rate RMS", "rad/s"),
    "step_ms_median": ("Median step time", "ms"),
    "fallbacks": ("Failed solves", ""),
}
TITLES = {key: f"{label} ({unit})" if unit else label for key, (label, unit) in METRICS.items()}
MOST_OVERLAID = 21
_FROM_ODOMETRY = "Errors come from the car's own odometry, so they leave out that odometry's error."


def write_drives(file: Path, recordings: Sequence[Recording]) -> None:
    """Write the report."""
    page = _single(recordings[0]) if len(recordings) == 1 else _several(recordings)
    page.write(file)


def add_plots(page: Page, recordings: Sequence[Recording]) -> None:
    """The track, the timelines and the events."""
    drawn = [it for it in recordings if len(it.run.trace["t"])][:MOST_OVERLAID]
    if not drawn:
        page.note("No control step was recorded, so there is nothing to draw.")
        return
    page.heading("From above")
    if len(drawn) < len(recordings):
        page.note(f"{len(drawn)} of the {len(recordings)} runs are drawn.")
    page.plot(track_figure(drawn), "track")
    page.heading("Over time")
    shaded = len(drawn) == 1 and any(it.spans for it in drawn[0].findings[:1])
    page.note(
        "The first finding is shaded. " * shaded
        + "Drag to zoom, double-click to zoom out, click to move the replay there."
    )
    page.plot(timeline_figure(drawn), "timelines")
    events = [(it.label, f"{e.t:.2f}", e.kind, e.text) for it in drawn for e in it.run.events[:500]]
    if events:
        header, *rows = (
            row[len(drawn) == 1 :] for row in [("Run", "Time (s)", "What", "Why"), *events]
        )
        page.heading("Events")
        page.table(header, rows, fold="All" * (len(events) > 20))


def add_error_against_time(page: Page, points: Sequence[tuple[str, Any, Any]]) -> None:
    """Labels, step times and lateral RMSEs as a scatter plot, if there are step times."""
    known = [(plain(label), ms, error) for label, ms, error in points if ms and error]
    if not known:
        return
    data = [
        {"x": [ms], "y": [error], "name": label, "mode": "markers"}
        | {"marker": {"size": 11, "color": line_style(index)["color"], "symbol": index % 5}}
        for index, (label, ms, error) in enumerate(sorted(known, key=lambda point: point[2]))
    ]
    layout = {
        "height": 380 + 10 * min(len(data), MOST_OVERLAID),
        "showlegend": len(data) <= MOST_OVERLAID,
        "xaxis": axis("Median step time (ms)", type="log"),
        "yaxis": axis("Lateral RMSE (m)", type="log"),
    }
    page.heading("Error against step time")
    page.plot({"data": data, "layout": layout})


def _known(recordings: Sequence[Recording]) -> list[str]:
    """The metrics that some of them have."""
    return [key for key in METRICS if any(it.metrics[key] is not None for it in recordings)]


def _single(recording: Recording) -> Page:
    scenario, metrics = recording.scenario, recording.metrics
    car = scenario.vehicle
    facts = [f"{metrics['duration']:.1f} s"]
    if scenario.path is not None:
        facts.append(
            f"{'a loop' if scenario.path.closed else 'a path'} of {scenario.path.length:.1f} m"
        )
    if recording.knows_vehicle:
        facts.append(f"a car of {car.mass:g} kg with a wheelbase of {car.wheelbase:.3g} m")
    page = Page(f"{recording.label} on {scenario.name}", ", ".join(facts))
    word = "Completed" if metrics["completed"] else "Not completed"
    page.verdict(metrics["completed"], f"{word}: {metrics['reason']}")
    add_findings(page, [recording])
    page.tiles((METRICS[key][0], metrics[key], METRICS[key][1]) for key in _known([recording]))
    if recording.run.source != "ground_truth":
        page.note(_FROM_ODOMETRY)
    add_warnings(page, recording.run.warnings)
    add_plots(page, [recording])
    add_learning(page, recording)
    add_settings(page, [recording])
    rows = [row for row in {**metrics, **metrics["counters"]}.items() if row[0] != "counters"]
    page.table(("Metric", "Value"), rows, fold="All metrics")
    return page


def _several(recordings: Sequence[Recording]) -> Page:
    page = Page(
        f"{len(recordings)} drives", ", ".join(sorted({it.scenario.name for it in recordings}))
    )
    measured = (it for it in recordings if it.metrics["lateral_rmse"] is not None)
    finished = [it for it in measured if it.metrics["completed"]]
    text = f"{len(finished)} of {len(recordings)} completed."
    if finished:
        least = min(it.metrics["lateral_rmse"] for it in finished)
        best = [it.label for it in finished if tied([least], [it.metrics["lateral_rmse"]])]
        who = best[0] if len(best) == 1 else f"a tie between {', '.join(best)}"
        text += f" Lowest lateral RMSE: {who}, at {least:.3g} m."
    page.verdict(len(finished) == len(recordings), text)
    add_findings(page, recordings)
    keys = _known(recordings)
    page.table(
        ("Run", "Completed", "Measured by", "Duration (s)", *map(TITLES.__getitem__, keys)),
        [
            (it.label, "yes" if it.metrics["completed"] else f"no: {it.metrics['reason']}")
            + (it.run.source.replace("_", " "), *map(it.metrics.get, ("duration", *keys)))
            for it in recordings
        ],
    )
    if any(it.run.source != "ground_truth" for it in recordings):
        page.note("An error measured by odometry leaves out that odometry's own error.")
    add_warnings(page, (text for it in recordings for text in it.run.warnings))
    points = [
        (it.label, it.metrics["step_ms_median"], it.metrics["lateral_rmse"]) for it in finished
    ]
    add_error_against_time(page, points)
    add_plots(page, recordings)
    add_settings(page, recordings)
    return page
