"""An occupancy grid, and the cells at the surface of its walls."""

import base64
import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.core.values import Array

MAX_CELLS = 100_000_000
MAX_SURFACE = 10_000_000  # cells
_RESOLUTIONS = (0.001, 10.0)  # m
_MAX_ORIGIN = 1e8  # m
_BAND = 1_000_000  # cells worked on at a time, to bound the memory and let other threads run


class OccupancyMap:
    """Square cells in the path's frame, each occupied or not.

    `occupied` is (rows, columns), with row 0 at the bottom. `origin` is the x, y and yaw of its
    lower left corner. An occupied cell beside a free one is on the surface: those of row r are in
    the columns `surface[row_starts[r] : row_starts[r + 1]]`, in rising order.
    """

    def __init__(self, occupied: Any, resolution: float, origin: Any = (0.0, 0.0, 0.0)) -> None:
        self.occupied: NDArray[np.bool_] = np.ascontiguousarray(occupied, bool)
        if self.occupied.ndim != 2:
            raise InputError("a map's cells must be a table of rows and columns")
        check_size(*self.occupied.shape)
        low, high = _RESOLUTIONS
        if not low <= (size := number(resolution)) <= high:
            raise InputError(
                f"'resolution' is {brief(resolution)}, but must be from {low:g} to {high:g} metres "
                "for each cell"
            )
        pose = [number(it) for it in origin] if isinstance(origin, list | tuple) else []
        if len(pose) != 3 or not all(abs(it) <= _MAX_ORIGIN for it in pose):
            raise InputError(f"'origin' is {brief(origin)}, but must be three numbers: [x, y, yaw]")
        self.resolution, self.origin = size, (pose[0], pose[1], pose[2])
        self.surface, self.row_starts = _surface_of(self.occupied)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, OccupancyMap)
            and (self.resolution, self.origin) == (other.resolution, other.origin)
            and np.array_equal(self.occupied, other.occupied)
        )

    def surface_points(self) -> Array:
        """The centres (n, 2) of the surface's cells."""
        rows = np.repeat(np.arange(len(self.occupied)), np.diff(self.row_starts))
        x, y, yaw = self.origin
        cos, sin = math.cos(yaw), math.sin(yaw)
        cells = (np.column_stack([self.surface, rows]) + 0.5) * self.resolution
        return np.asarray(cells @ np.array([[cos, sin], [-sin, cos]]) + (x, y))

    def to_entry(self) -> dict[str, Any]:
        """The map as plain data, for a file that depends on no other."""
        rows, columns = self.occupied.shape
        cells = base64.encodebytes(zlib.compress(np.packbits(self.occupied).tobytes())).decode()
        geometry = {"resolution": self.resolution, "origin": list(self.origin)}
        return {**geometry, "rows": rows, "columns": columns, "cells": cells}

    @classmethod
    def from_entry(cls, entry: Mapping[str, Any]) -> "OccupancyMap":
        """The inverse of `to_entry`."""
        keys = ("resolution", "origin", "rows", "columns", "cells")
        if entry.keys() != set(keys) or {type(entry["rows"]), type(entry["columns"])} != {int}:
            raise InputError(f"'map' must name a map's YAML file, or hold {', '.join(keys)}")
        rows, columns = entry["rows"], entry["columns"]
        check_size(rows, columns)
        size = -(-rows * columns // 8)
        try:
            packed = zlib.decompressobj().decompress(base64.b64decode(entry["cells"]), size + 1)
        except (ValueError, TypeError, zlib.error):
            packed = b""
        if len(packed) != size:
            raise InputError("the map's 'cells' are damaged; name the map's own YAML file instead")
        bits = np.unpackbits(np.frombuffer(packed, np.uint8), count=rows * columns)
        return cls(bits.view(bool).reshape(rows, columns), entry["resolution"], entry["origin"])


def check_size(rows: int, columns: int) -> None:
    """Raise InputError for a map that is empty or too large."""
    if min(rows, columns) < 1:
        raise InputError("the map has no cells")
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"the map has {columns} x {rows} cells, more than the limit of {MAX_CELLS // 10**6} "
            "million; crop it, or lower its resolution"
        )


def number(value: Any) -> float:
    """A file's value as a number; NaN if it is none."""
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _surface_of(occupied: NDArray[np.bool_]) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    rows, width = occupied.shape
    counts, columns, band = np.zeros(rows + 1, np.int64), [], max(_BAND // width, 1)
    for first in range(0, rows, band):
        last = min(first + band, rows)
        beyond = (int(first == 0), int(last == rows))  # What lies off the map is free.
        cells = np.pad(occupied[max(first - 1, 0) : last + 1], (beyond, (1, 1)))
        inner = cells[:-2, 1:-1] & cells[2:, 1:-1] & cells[1:-1, :-2] & cells[1:-1, 2:]
        row, column = np.divmod(np.flatnonzero(cells[1:-1, 1:-1] & ~inner), width)
        counts[first + 1 : last + 1] = np.bincount(row, minlength=last - first)
        columns.append(column.astype(np.int32))
        if counts.sum() > MAX_SURFACE:
            raise InputError(
                f"the map's walls have more than the limit of {MAX_SURFACE // 10**6} million cells "
                "at their surface; check that it is a map and not a photograph, or crop it"
            )
    return np.concatenate(columns), np.cumsum(counts)
