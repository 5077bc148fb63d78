"""Reads a path file."""

import os
import pathlib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.text import read_text
from vtrack_ros.reference.path import Path
from vtrack_ros.settings import PathSettings, Settings

MAX_BYTES = 500 * 10**6


def load_path(
    file: str | os.PathLike[str], settings: Mapping[str, Any] | Settings | None = None
) -> Path:
    """The path in a TUMFTM or F1TENTH table, whose last comment line names the columns."""
    wanted = (settings if isinstance(settings, Settings) else Settings(settings))[PathSettings]
    names, rows = [], []
    for number, line in enumerate(read_text(pathlib.Path(file), MAX_BYTES).split("\n"), 1):
        cells = [cell.strip() for cell in re.split("[,;]", line.lstrip("#"))]
        if line.startswith("#"):
            names = cells
        elif line.strip():
            try:
                rows.append([float(cell) for cell, _ in zip(cells, names, strict=True)])
            except ValueError:
                raise InputError(f"{file}, line {number}: expected {len(names)} numbers") from None
    if len(rows) < 2 or not {"x_m", "y_m"} <= set(names):
        raise InputError(f"{file}: expected two rows or more, under the names x_m and y_m")
    table = np.array(rows)
    points = table[:, [names.index("x_m"), names.index("y_m")]]
    gap = np.hypot(*(points[0] - points[-1]))
    closed = wanted.closed
    if closed is None:
        closed = len(points) > 3 and gap < 2 * np.median(np.hypot(*np.diff(points, axis=0).T))
    count = len(points) - int(closed and gap < 1e-6)
    column = dict(zip(names, table[:count].T, strict=True))
    widths = None
    if {"w_tr_left_m", "w_tr_right_m"} <= set(names):
        widths = np.column_stack([column["w_tr_left_m"], column["w_tr_right_m"]])
    try:
        return Path(points[:count], bool(closed), column.get("vx_mps"), widths)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
