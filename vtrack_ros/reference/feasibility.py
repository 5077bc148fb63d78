"""Where a path asks more of a car than it can give."""

import numpy as np

from vtrack_ros.reference.geometry import HEADING, X, Y
from vtrack_ros.reference.path import Leg, Path
from vtrack_ros.settings import PathSettings, Settings
from vtrack_ros.vehicle.parameters import Vehicle

_SHOWN = 5


def _curvatures(leg: Leg, span: float) -> np.ndarray:
    """The size of the mean curvature over `span` metres from each row on."""
    rows = min(max(round(span / leg.spacing), 1), len(leg.table) - 1)
    heading = leg.table[:, HEADING]
    return np.abs(heading[rows:] - heading[:-rows]) / (rows * leg.spacing)


def tightest_radius(path: Path) -> float | None:
    """In metres; None for a straight line."""
    sharpest = max(float(_curvatures(leg, 0.0).max()) for leg in path.legs)
    return 1 / sharpest if sharpest > 1e-9 else None


def tight_turns(path: Path, car: Vehicle, least: float) -> list[tuple[float, ...]]:
    """The radius, the metres along the path, x and y of each turn of a radius under `least`."""
    turns, start = [], 0.0
    for leg in path.legs:
        curvature = _curvatures(leg, car.wheelbase / 4)
        tight = np.flatnonzero(curvature * least > 1.02)
        for turn in np.split(
            tight, np.flatnonzero(np.diff(tight) * leg.spacing > car.wheelbase) + 1
        ):
            if len(turn):
                row = turn[np.argmax(curvature[turn])]
                turns.append(
                    (1 / curvature[row], start + row * leg.spacing, *leg.table[row, [X, Y]])
                )
        start += leg.length
    return turns


def warnings_for(path: Path, car: Vehicle, settings: Settings) -> list[str]:
    """The turns that are tighter than the vehicle's lock, and a schedule that it cannot keep."""
    least, found = car.min_radius(settings[PathSettings].point), []
    if turns := tight_turns(path, car, least):
        worst = sorted(sorted(turns)[:_SHOWN], key=lambda turn: turn[1])
        places = "; ".join(
            f"radius {r:.3g} m at {s:.1f} m (x {x:.1f}, y {y:.1f})" for r, s, x, y in worst
        )
        more = f"; and {len(turns) - _SHOWN} more" if len(turns) > _SHOWN else ""
        found.append(
            f"this car cannot turn tightly enough for the path: its smallest radius is {least:.3g} "
            f"m, and the path has {places}{more}"
        )
    if path.times is not None and (path.max_speed or 0.0) > car.max_speed:
        found.append(
            f"the schedule reaches {path.max_speed:.1f} m/s, so it is capped at this car's "
            f"max_speed of {car.max_speed:g} m/s"
        )
    return found
