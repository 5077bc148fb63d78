"""The report of `vtrack identify`: the fitted values, and measured against predicted motion."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vtrack_ros.analysis.fit_summary import fitted_values, verdict_on
from vtrack_ros.analysis.report.context import add_warnings
from vtrack_ros.analysis.report.page import COLOURS, GREY, Figure, Page, axis, is_report_titled
from vtrack_ros.analysis.report.thinning import peaks
from vtrack_ros.estimation.identification.batch import Fit, HeldOut
from vtrack_ros.estimation.identification.segments import DURATION
from vtrack_ros.vehicle.parameters import Vehicle

_TITLE = "Identified vehicle"
_MOST_POINTS, _MOST_LOGS = 12_000, 8  # of a line, and that are drawn
_HELD_OUT = (
    "Stretches of up to 5 s are dealt to four groups, each predicted by a fit to the other three. "
    "vehicle.yaml holds the fit to all four. The yaw rate is predicted from the commands and the "
    "measured speed, and starts from the measured one 0.5 to 1 s earlier. The speed is predicted "
    "up to 0.5 s ahead, with the speed loop acting on the measured speed. Gaps and standstills are "
    "left out. Drag to zoom."
)

is_identification = is_report_titled(_TITLE)


def write_identification(
    file: Path, given: Vehicle, fit: Fit, names: Sequence[str], advice: Sequence[tuple[str, str]]
) -> None:
    """Write the report. `names` are those of the logs."""
    page = Page(_TITLE, f"From {', '.join(names)}")
    page.verdict(*verdict_on(fit))
    signals = (("Yaw rate", "rad/s", fit.yaw_rate), ("Speed", "m/s", fit.speed))
    checks = [(label, unit, check) for label, unit, check in signals if check]
    page.tiles(
        (f"{label} error, {which}", error, unit)
        for label, unit, check in checks
        for which, error in zip(("as given", "fitted"), check.errors, strict=True)
    )
    add_warnings(page)
    if fitted := fitted_values(given, fit):
        page.heading("What the logs tell")
        page.table(("Key", "Unit", "As given", "Fitted", "Standard deviation"), fitted)
    if advice:
        page.heading("Left alone")
        page.table(("Key", "To find it"), advice)
    if checks:
        page.heading("Measured against predicted")
        page.note(_HELD_OUT)
    for number, name in enumerate(names[:_MOST_LOGS]):
        if drawn := [it for it in checks if (it[2].log == number).any()]:
            page.note(name)
            page.plot(_figure(drawn, number))
    if len(names) > _MOST_LOGS:
        page.note(f"The first {_MOST_LOGS} of the {len(names)} logs are drawn.")
    page.write(file)


def _figure(checks: Sequence[tuple[str, str, HeldOut]], log: int) -> Figure:
    """For each signal, a panel of its values and one of the errors."""
    data, panels = [], 2 * len(checks)
    layout: Figure = {"height": 80 + 190 * panels, "hovermode": "x", "showlegend": True}
    for number in range(panels):
        (label, unit, check), as_error = checks[number // 2], number % 2
        tail, top = str(number + 1) * (number > 0), 1 - number / panels
        title = f"{label}<br>{'error ' * as_error}({unit})"
        layout[f"yaxis{tail}"] = axis(title, domain=[top - 0.88 / panels, top])
        layout["xaxis"] = axis("Time (s)", anchor=f"y{tail}", zeroline=False)
        t = check.t[check.log == log]
        gaps = t.shape[1] * (1 + np.flatnonzero(np.diff(t[:, 0]) > 1.5 * DURATION))
        for name, values, colour, width in (
            ("measured", check.measured, GREY, 3),
            ("as given", check.filed, COLOURS[1], 1),
            ("fitted", check.fitted, COLOURS[0], 1.5),
        )[as_error:]:
            series = (values - as_error * check.measured)[check.log == log]
            x, y = (np.insert(it.ravel(), gaps, np.nan) for it in (t, series))
            rows = np.union1d(peaks(y, _MOST_POINTS), np.flatnonzero(np.isnan(y)))
            line = {"mode": "lines", "line": {"color": colour, "width": width}, "yaxis": f"y{tail}"}
            legend = {"name": name, "legendgroup": name, "showlegend": number == 0}
            data.append({"x": x[rows], "y": y[rows], **line, **legend})
    return {"data": data, "layout": layout}
