"""Works out from the numbers what the columns of a table without names are."""

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.io.table import Table
from vtrack_ros.reference.path import steps_of
from vtrack_ros.reference.readers.evidence import fits_as_heading, speed_unit_from_times
from vtrack_ros.reference.readers.names import Name

_DECIDE = "set path.columns, such as x,y,yaw,speed, to say what they are"


def guess_columns(table: Table, doubts: list[str]) -> list[Name | None]:
    """A name for each column that the data explains. Anything else is left unused, with a doubt."""
    names: list[Name | None] = [None] * table.values.shape[1]
    free = [index for index in range(len(names)) if table.is_numeric(index)]
    if len(free) < 2:
        return names
    if free[0] > 0:
        doubts.append(f"there is no header, and column 1 is not numbers, so it is not x; {_DECIDE}")
    data = {index: table.values[:, index] for index in free}
    whole = np.isfinite(table.values[:, free]).all(axis=1)
    data = {index: values[whole] for index, values in data.items()}
    if whole.sum() < 2:
        names[free[0]], names[free[1]] = Name("x", None), Name("y", None)
        return names
    while len(free) > 2 and (role := _leading_role(*(data[index] for index in free[:3]))):
        if role.endswith("?"):
            role = role[:-1]
            doubts.append(
                f"there is no header, and column {free[0] + 1} was read as {role}; {_DECIDE}"
            )
        index = free.pop(0)
        names[index] = Name("time", None) if role == "time" else None
    first, second, *others = free
    points = np.column_stack([data[first], data[second]])
    roles = ("x", "y")
    if looks_geographic(points):
        roles = ("lon", "lat") if abs(points[0, 0]) > 90 else ("lat", "lon")
        if np.abs(points[0]).max() <= 90:
            doubts.append(
                "there is no header, and the degrees were read as latitude, then longitude; "
                "set path.columns=lon,lat if not"
            )
        lat, lon = points.T if roles[0] == "lat" else points.T[::-1]
        points = 111_200 * np.column_stack([lon * np.cos(np.radians(lat[0])), lat])
    names[first], names[second] = Name(roles[0], None), Name(roles[1], None)

    times = next((data[i] for i, name in enumerate(names) if name == ("time", None)), None)
    unexplained = []
    for index in others:
        values, taken = data[index], {name.role for name in names if name}
        if "yaw" not in taken and fits_as_heading(values, points):
            names[index] = Name("yaw", None)
        elif "speed" not in taken and (unit := speed_unit_from_times(values, points, times)):
            names[index] = Name("speed", unit)
        elif values.any():
            unexplained.append(str(index + 1))
    if unexplained and Name("speed", "m/s") not in names:
        doubts.append(
            f"there is no header, so column {', '.join(unexplained)} is not used, and no speed is "
            f"taken from it; {_DECIDE}"
        )
    return names


def looks_geographic(points: Array) -> bool:
    """Whether the pairs would be absurdly close together as metres, and sensible as degrees."""
    size, span = np.abs(points).max(axis=0), float(np.ptp(points, axis=0).max())
    step = float(np.median(steps_of(points)))
    small = 0 < span < 0.2 or (0 < span < 3 and step < 3e-4 and size.max() > 5 * span)
    return bool(small and size.min() <= 90 and 3 * span < size.max() <= 180)


def _leading_role(first: Array, second: Array, third: Array) -> str:
    """What a rising first column is if it is not x: with "?" where it could be."""
    steps = np.diff(first)
    rest = np.column_stack([second, third])
    if (steps < 0).any() or not steps.any():
        return ""
    if first[0] > 1e8:
        return "time"
    moves = np.diff(rest, axis=0)
    if np.allclose(steps, np.hypot(*moves.T), rtol=0.05, atol=0.02 * steps.mean()) and np.ptp(
        third
    ):
        return "distance"
    if looks_geographic(rest) and not looks_geographic(np.column_stack([first, second])):
        return "time"
    as_path = np.column_stack([first, second])
    if not np.ptp(third) or fits_as_heading(third, as_path):
        counts = (steps == 1).all() and first[0] in (0, 1) and (np.diff(second) > 0).all()
        return "an index?" if counts and not np.ptp(third) else ""
    if (steps == 1).all() and first[0] == round(first[0]):
        return "an index?"
    # As x, an even first column would make the next two y and, say, a speed, which zig-zag.
    zigzags = (np.sum(moves[1:] * moves[:-1], axis=1) < 0).mean() if len(moves) > 1 else 1.0
    even = np.ptp(steps) < 0.5 * steps.mean() and steps.mean() <= 1.0
    loops = (np.diff(second) > 0).any() and (np.diff(second) < 0).any() and third.min() < 0
    wide = np.ptp(third) > 0.1 * np.ptp(second) and np.ptp(second) > np.ptp(first)
    return "time?" if even and zigzags < 0.3 and (loops or wide) else ""
