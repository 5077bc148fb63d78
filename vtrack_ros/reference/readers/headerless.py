"""Works out from the numbers what the columns of a table without names are."""

import re

import numpy as np

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.core.values import Array
from vtrack_ros.io.table import Table
from vtrack_ros.reference.path import steps_of, turns_of
from vtrack_ros.reference.readers.evidence import fits_as_heading, speed_unit_from_times
from vtrack_ros.reference.readers.names import Name
from vtrack_ros.reference.readers.poses import are_quaternions

_DECIDE = "set path.columns, such as x,y,yaw,speed, to say what they are"
_MOST_UNEXPLAINED = 4  # columns beside x and y, as in a track's middle line with both its edges
_MOST_TITLES = 5  # lines of plain text above a table without a header


def guess_columns(table: Table, doubts: list[str]) -> list[Name | None]:
    """A name for each column that the data explains. A few others are left unused, with a doubt.

    A table that shows signs of being some other format is refused.
    """
    names: list[Name | None] = [None] * table.values.shape[1]
    free = [index for index in range(len(names)) if table.is_numeric(index)]
    if len(free) < 2:
        return names
    _check_layout(table, free[0])
    if free[0] > 0:
        doubts.append(f"there is no header, and column 1 is not numbers, so it is not x; {_DECIDE}")
    data = {index: table.values[:, index] for index in free}
    whole = np.isfinite(table.values[:, free]).all(axis=1)
    data = {index: values[whole] for index, values in data.items()}
    if whole.sum() < 2:
        names[free[0]], names[free[1]] = Name("x", None), Name("y", None)
        return names
    along_it = False
    while len(free) > 2 and (role := _leading_role(*(data[index] for index in free[:3]))):
        if role.endswith("?"):
            role = role[:-1]
            doubts.append(
                f"there is no header, and column {free[0] + 1} was read as {role}; {_DECIDE}"
            )
        index, along_it = free.pop(0), along_it or role == "distance"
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
    unexplained, quaternion = [], _quaternion_among(others, data)
    for index in others:
        values, taken = data[index], {name.role for name in names if name}
        if index in quaternion:
            continue
        if "yaw" not in taken and fits_as_heading(values, points):
            names[index] = Name("yaw", None)
        elif "speed" not in taken and (unit := speed_unit_from_times(values, points, times)):
            names[index] = Name("speed", unit)
        elif values.any():
            unexplained.append(str(index + 1))
    confirmed = roles[0] != "x" or any(name and name.role in ("yaw", "speed") for name in names)
    if len(unexplained) > _MOST_UNEXPLAINED and not (confirmed or along_it):
        raise _unknown_format(table, f"{len(names)} columns of which nothing shows x and y")
    if _are_scattered(points):
        raise _unknown_format(
            table, f"columns {first + 1} and {second + 1} jump about as no path does"
        )
    if unexplained and Name("speed", "m/s") not in names:
        doubts.append(
            f"there is no header, so column {', '.join(unexplained)} is not used, and no speed is "
            f"taken from it; {_DECIDE}"
        )
    return names


def _unknown_format(table: Table, sign: str) -> InputError:
    return InputError(
        f"{table.source}: is in no format that vtrack knows: it has no header that names x and y, "
        f"and {sign}. If it is a path, {_DECIDE}"
    )


def _check_layout(table: Table, first_number: int) -> None:
    """Many formats begin each row with a keyword, or the file with a description of their own."""
    for index in range(first_number):
        word = table.first_text.get(index, (0, ""))[1]
        if re.fullmatch(r"[$@]\w+|v|[A-Z]{3,}(_[A-Z\d:]+)+|[A-Z]{4,}\d?", word):
            raise _unknown_format(table, f"its rows begin with the keyword {brief(word)}")
    titles = [
        line
        for line in table.preamble
        if re.match(r"\W*[^\W\d]", line) and line.lstrip()[0] not in "#%/"
    ]
    if table.counted == "line" and len(titles) > _MOST_TITLES:
        raise _unknown_format(table, f"begins with {len(titles)} lines such as {brief(titles[0])}")


def _quaternion_among(indices: list[int], data: dict[int, Array]) -> list[int]:
    """Four neighbouring columns that are an orientation, and so certainly no speed."""
    for start in range(min(len(indices) - 4, 2), -1, -1):
        if are_quaternions(np.column_stack([data[it] for it in indices[start : start + 4]])):
            return indices[start : start + 4]
    return []


def _are_scattered(points: Array) -> bool:
    """Whether long steps turn back at random, as between the points of a cloud."""
    points = points[np.append(True, steps_of(points) > 0)]
    if len(points) < 20 or np.median(steps_of(points)) < 0.1 * np.ptp(points, axis=0).max():
        return False
    return bool(np.mean(np.abs(turns_of(points)) > 2.0) > 0.35)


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
