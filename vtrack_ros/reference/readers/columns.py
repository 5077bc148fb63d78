"""A table's columns as a path."""

import numpy as np

from vtrack_ros.core.errors import InputError, brief, unknown
from vtrack_ros.core.values import Array
from vtrack_ros.io.table import Table, parse_table
from vtrack_ros.reference.path import MAX_POINTS
from vtrack_ros.reference.readers.evidence import speed_unit_from_times
from vtrack_ros.reference.readers.geographic import project
from vtrack_ros.reference.readers.headerless import guess_columns, looks_geographic
from vtrack_ros.reference.readers.names import SPEED_UNITS, UNITS, Name, is_header, understand
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.reference.storage import OPEN_MARK
from vtrack_ros.settings import PathSettings

_SKIP = ("", "-", "_", "skip", "ignore", "index", "none")
_TOO_FAST = 70.0  # m/s


class _Columns:
    """The named columns in SI units. Each one that is asked for is noted in `raw.columns`."""

    def __init__(self, table: Table, names: list[Name | None], raw: RawPath) -> None:
        self._table, self._raw = table, raw
        self._found: dict[str, list[tuple[int, str | None]]] = {}
        for index, name in enumerate(names):
            # A column without any number counts as absent, unless the path depends on it.
            if name and (name.role in ("x", "y") or np.isfinite(table.values[:, index]).any()):
                self._found.setdefault(name.role, []).append((index, name.unit))

    def has(self, *roles: str) -> bool:
        return all(role in self._found for role in roles)

    def unit(self, role: str) -> str | None:
        return self._found[role][0][1]

    def label(self, role: str) -> str:
        index, labels = self._found[role][0][0], self._table.labels
        return brief(labels[index]) if labels and labels[index] else f"column {index + 1}"

    def take(self, role: str, assumed: str | None = None) -> Array:
        index, unit = self._found[role][0][0], self.unit(role) or assumed
        if len(self._found[role]) > 1:
            self._raw.doubts.append(
                f"several columns could be {role}, and {self.label(role)} was taken; set "
                "path.columns to choose"
            )
        self._raw.columns[role] = self.label(role) + (f" in {unit}" if unit else "")
        return self._table.column(index) * UNITS[role].get(unit or "", 1.0)

    def hint(self, role: str) -> Array | None:
        """A column that only serves as evidence, if it is there and whole."""
        if not self.has(role) or not np.isfinite(values := self.raw_values(role)).all():
            return None
        return values * UNITS[role].get(self.unit(role) or "", 1.0)

    def raw_values(self, role: str) -> Array:
        return self._table.values[:, self._found[role][0][0]]


def read_table(text: str, source: str, settings: PathSettings) -> RawPath:
    """The path, or the speed against time, in a table."""
    table = parse_table(text, source, MAX_POINTS, is_header, understand)
    raw = RawPath("table", None)
    columns = _Columns(table, _names(table, settings, raw), raw)
    if OPEN_MARK in table.preamble:
        raw.closed = False
    if columns.has("x", "y") and (
        np.ptp(columns.raw_values("x"))
        or np.ptp(columns.raw_values("y"))
        or not columns.has("lat", "lon")
    ):
        raw.points = np.column_stack([columns.take("x", "m"), columns.take("y", "m")])
        if len(raw.points) > 1 and settings.columns is None and looks_geographic(raw.points):
            raise InputError(
                f"{source}: x and y span only {np.ptp(raw.points, axis=0).max():.2g} m, like "
                "degrees; set path.columns to lon,lat or lat,lon, or to x,y if they are metres"
            )
    elif columns.has("lat", "lon"):
        lat, lon = (np.degrees(columns.take(role, "deg")).round(12) for role in ("lat", "lon"))
        raw.points, raw.origin = project(lat, lon, source, settings, table.line_numbers)
    elif not (columns.has("time") and any(map(columns.has, ("speed", "velocity", "vx")))):
        found = ", ".join(map(brief, (table.labels or [])[:12])) or "no header"
        raise InputError(
            f"{source}: needs numbers for x and y, latitude and longitude, or time and speed; "
            f"found {found}. path.columns can name the columns"
        )
    if raw.points is None:
        raw.kind, raw.times = "speed against time", columns.take("time", "s")
        if len(back := np.flatnonzero(np.diff(raw.times) <= 0)):
            raise InputError(
                f"{source}, line {table.line_numbers[back[0] + 1]}: time does not rise"
            )
    else:
        raw.yaws, raw.widths = columns.hint("yaw"), _widths(columns, table)
    raw.speeds = _speeds(columns, raw, settings)
    direction = columns.hint("direction")
    if direction is not None and np.isin(direction, (-1, 1)).all():
        # A speed too small to drive at keeps its sign, where the file has none or 0.
        size = np.abs(raw.speeds) if raw.speeds is not None else np.zeros(len(direction))
        raw.speeds = np.maximum(size, 1e-12) * columns.take("direction")
    return raw


def _names(table: Table, settings: PathSettings, raw: RawPath) -> list[Name | None]:
    width = table.values.shape[1]
    if settings.columns is not None:
        labels = [label.strip() for label in settings.columns.split(",")]
        if len(labels) > width:
            raise InputError(f"{table.source}: path.columns names {len(labels)} columns of {width}")
        for label in labels:
            if label.lower() not in _SKIP and not understand(label):
                raise InputError(unknown("name in path.columns", label, [*UNITS, "skip"]))
        return [understand(label) for label in labels]
    if table.labels is None:
        return guess_columns(table, raw.doubts)
    names = [understand(label) for label in table.labels]
    if is_header(table.labels):
        return names
    if any(names):
        return names  # such a header names too little; the caller says what is missing
    raw.doubts.append("the header has no names that vtrack knows, so it was passed over")
    return guess_columns(table, raw.doubts)


def _widths(columns: _Columns, table: Table) -> Array | None:
    if columns.has("left", "right"):
        widths = np.column_stack([columns.take("left", "m"), columns.take("right", "m")])
    elif columns.has("width"):
        widths = np.outer(columns.take("width", "m"), (0.5, 0.5))
    else:
        return None
    return np.abs(widths) if widths.any() else None


def _speeds(columns: _Columns, raw: RawPath, settings: PathSettings) -> Array | None:
    role = next(filter(columns.has, ("speed", "velocity", "vx")), None)
    if role is None:
        return None
    values = np.nan_to_num(columns.raw_values(role))
    unit, times = columns.unit(role), columns.hint("time")
    if settings.speed_unit is not None:
        raw.columns[role] = f"{columns.label(role)} in {settings.speed_unit}"
        scale = SPEED_UNITS[settings.speed_unit] / UNITS[role].get(unit or "", 1.0)
        label, speeds = raw.columns[role], columns.take(role) * scale
        raw.columns[role] = label
        return speeds
    if times is not None and not columns.unit("time") and times[0] > 1e11:
        times = times / 1000 ** round(np.log10(times[0] / 1.5e9) / 3)  # since 1970, in ms to ns
    if unit is None and raw.points is not None:
        unit = speed_unit_from_times(values, raw.points, times)
    autoware = role == "velocity" and columns.has("z")
    if unit is None and values.any() and (autoware or np.abs(values).max() > _TOO_FAST):
        unit = "km/h"
        why = (
            "is km/h in Autoware.AI and m/s elsewhere"
            if autoware
            else "has no unit, and is too high for m/s"
        )
        raw.doubts.append(
            f"{columns.label(role)} {why}; it was read as km/h, the slower. Set path.speed_unit "
            "to m/s or km/h"
        )
    speeds = columns.take(role, unit or "m/s")
    sideways = columns.hint("vy") if role == "vx" else None
    if sideways is not None and np.abs(sideways).max() > 0.5 * np.abs(values).max():
        raw.columns[role] += ", with vy, as a velocity in the map"
        scale = UNITS[role][unit or "m/s"] if columns.unit("vy") is None else 1.0
        return np.asarray(np.hypot(speeds, scale * sideways))
    return speeds
