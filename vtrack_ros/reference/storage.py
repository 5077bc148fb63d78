"""A path as text: exact for scenario files, and as CSV for people and other programs."""

import io
import pathlib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from vtrack_ros.core.errors import InputError, unknown
from vtrack_ros.reference.path import Path

OPEN_MARK = "# This path is open."  # for ends that lie close enough to pass for a loop
_COLUMNS = {
    "points": ("x", "y"),
    "speeds": ("speed",),
    "widths": ("left_width", "right_width"),
    "directions": ("direction",),
    "times": ("time",),
}
_WRITTEN_HEAD = re.compile(
    rf"(# The origin is at .*\n)?({OPEN_MARK}\n)?(x_m,y_m|time_s)"
    r"(,speed_mps)?(,left_width_m,right_width_m)?(,direction)?\n"
)


def path_to_text(path: Path) -> str:
    """The waypoints as CSV with a header."""
    present = [field for field in _COLUMNS if getattr(path, field) is not None]
    rows = np.column_stack([getattr(path, field) for field in present]).tolist()
    header = ",".join(name for field in present for name in _COLUMNS[field])
    return "\n".join([header, *(",".join(map(repr, row)) for row in rows)]) + "\n"


def path_to_csv(path: Path) -> str:
    """A table with units in its header, which `load_path` reads back. A loop repeats its start."""
    lines, columns = [], {"x_m": path.points[:, 0], "y_m": path.points[:, 1]}
    if path.origin is not None:
        lines.append("# The origin is at latitude {!r} and longitude {!r}.".format(*path.origin))
    if path.times is not None:
        columns = {"time_s": path.times}
    elif not path.closed:
        lines.append(OPEN_MARK)
    if path.speeds is not None:
        columns["speed_mps"] = path.speeds * (1 if path.directions is None else path.directions)
    if path.widths is not None:
        columns["left_width_m"], columns["right_width_m"] = path.widths.T
    if path.directions is not None:
        columns["direction"] = path.directions
    rows = np.column_stack(list(columns.values())).tolist()
    lines += [",".join(columns), *(",".join(map(repr, row)) for row in rows + rows[: path.closed])]
    return "\n".join(lines) + "\n"


def is_written_csv(file: pathlib.Path) -> bool:
    """Whether a file is spelt to the digit as `path_to_csv` does it. It may raise if not."""
    head = _WRITTEN_HEAD.match(text := file.read_text(encoding="utf-8"))
    cells = re.split("[,\n]", text[head.end() : -1]) if head else []
    return bool(cells) and all(repr(float(cell)) == cell for cell in cells)


def path_from_text(text: str, closed: bool) -> Path:
    """The inverse of `path_to_text`. Nothing is cleaned or guessed."""
    header, _, body = text.strip().partition("\n")
    names = [name.strip() for name in header.split(",")]
    known = [name for group in _COLUMNS.values() for name in group]
    for name in names:
        if name not in known:
            raise InputError(unknown("column", name, known))
    if "\n" not in body or not {"x", "y"} <= set(names):
        raise InputError("a path needs the columns x and y, and two rows or more")
    try:
        table = np.loadtxt(io.StringIO(body), delimiter=",", ndmin=2)
        column = dict(zip(names, table.T, strict=True))
    except ValueError as error:
        raise InputError(f"the path's table is broken: {error}") from None
    fields: Mapping[str, Any] = {
        field: np.column_stack([column[name] for name in group]).squeeze()
        for field, group in _COLUMNS.items()
        if set(group) <= set(names)
    }
    return Path(closed=closed, **fields)
