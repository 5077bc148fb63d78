"""A path as text that reads back to the last bit, for scenario files."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from vtrack_ros.core.errors import InputError, unknown
from vtrack_ros.reference.path import Path

_COLUMNS = {
    "points": ("x", "y"),
    "speeds": ("speed",),
    "widths": ("left_width", "right_width"),
    "directions": ("direction",),
    "times": ("time",),
}


def path_to_text(path: Path) -> str:
    """The waypoints as CSV with a header."""
    present = [field for field in _COLUMNS if getattr(path, field) is not None]
    rows = np.column_stack([getattr(path, field) for field in present]).tolist()
    header = ",".join(name for field in present for name in _COLUMNS[field])
    return "\n".join([header, *(",".join(map(repr, row)) for row in rows)]) + "\n"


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
