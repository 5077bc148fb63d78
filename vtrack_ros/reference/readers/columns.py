"""A table's columns as a path."""

import re
from collections.abc import Mapping

import numpy as np

from vtrack_ros.core.errors import InputError, brief, unknown
from vtrack_ros.core.values import Array
from vtrack_ros.io.table import Table, parse_table
from vtrack_ros.reference.path import MAX_POINTS, NO_SPEED
from vtrack_ros.reference.readers.choice import choose
from vtrack_ros.reference.readers.geographic import project
from vtrack_ros.reference.readers.headerless import guess_columns, looks_geographic
from vtrack_ros.reference.readers.named_columns import NamedColumns
from vtrack_ros.reference.readers.names import (
    SPEED_ROLES,
    UNITS,
    Name,
    is_header,
    is_unit,
    looks_like_reverse,
    understand,
)
from vtrack_ros.reference.readers.poses import read_poses
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.reference.readers.remarks import Remarks, read_remarks
from vtrack_ros.reference.readers.speed_columns import read_speeds, unused_speeds
from vtrack_ros.reference.storage import OPEN_MARK
from vtrack_ros.settings import PathSettings

_SKIP = ("", "-", "_", "skip", "ignore", "index", "none")
_CONE = re.compile(r"(?i)(big|small|large)?[ _]?(blue|yellow|orange)([ _]\w+)?")
_CONE_COLUMN = re.compile("(?i)tag|cone")
_REMARKS = 500  # lines above a table in which units are looked for
_STEEP = 2.0  # times longer in x and z than in x and y, which no road is


def read_table(text: str, source: str, settings: PathSettings) -> RawPath:
    """The path, or the speed against time, in the text of a table."""
    return path_in_table(
        parse_table(text, source, MAX_POINTS, is_header, is_unit), "table", settings
    )


def read_sheets(sheets: Mapping[str, str], source: str, settings: PathSettings) -> RawPath:
    """The path in the first sheet whose header names one, or else in the first with a table."""
    tables, refusals = {}, []
    for name, text in sheets.items():
        try:
            place = f"{source}, sheet {brief(name)}"
            tables[name] = parse_table(text, place, MAX_POINTS, is_header, is_unit)
            tables[name].counted = "row"
        except InputError as error:
            if name == settings.topic or any(
                is_header(it.split("\t")) for it in text.split("\n", 50)[:50]
            ):
                raise
            refusals.append(error)
    if not tables:
        raise refusals[0] if refusals else InputError(f"{source}: has no visible sheet with cells")
    chosen = RawPath("workbook", None)
    names = sorted(tables, key=lambda name: not is_header(tables[name].labels or []))
    raw = path_in_table(tables[choose(names, chosen, source, settings)], "workbook", settings)
    raw.doubts += chosen.doubts
    raw.heeded |= chosen.heeded
    return raw


def path_in_table(table: Table, kind: str, settings: PathSettings) -> RawPath:
    """The path, or the speed against time, in a table that came from a file of this `kind`."""
    remarks = read_remarks([*table.preamble[-_REMARKS:], *_unit_columns(table)])
    if settings.columns is None and _may_be_poses(table, remarks) and (raw := read_poses(table)):
        return raw
    raw = RawPath(kind, None, doubts=list(table.doubts), heeded={"columns"})
    columns = NamedColumns(table, _names(table, settings, raw), remarks.units, raw)
    if OPEN_MARK in table.preamble:
        raw.closed = False
    _read_positions(columns, raw, settings)
    if raw.points is None:
        raw.kind, raw.times = "speed against time", columns.take("time", "s")
        if len(back := np.flatnonzero(np.diff(raw.times) <= 0)):
            raise InputError(f"{table.place(back[0] + 1)}: time does not rise")
    else:
        raw.yaws, raw.widths = _yaws(columns), _widths(columns, raw)
        if remarks.scale and "x" in raw.columns and not columns.unit("x"):
            raw.doubts.append(
                f"it says {brief(remarks.scale[0])}, but x and y were read in m; path.columns "
                "can give their unit, such as x_mm,y_mm"
            )
    raw.speeds = read_speeds(columns, raw, settings)
    if settings.columns is None:
        raw.doubts += unused_speeds(columns, raw)
    if remarks.speeds and (raw.speeds is None or table.counted == "point"):
        raw.doubts.append(f"it says {brief(remarks.speeds[0])}, which is not used; give --speed")
    _read_direction(columns, raw, settings)
    return raw


def _unit_columns(table: Table) -> list[str]:
    """A column such as `speed_unit`, as a remark."""
    return [
        f"{label}: {table.first_text[index][1]}"
        for index, label in enumerate(table.labels or ())
        if index in table.first_text and re.search("(?i)units?$", label)
    ]


def _may_be_poses(table: Table, remarks: Remarks) -> bool:
    """Whether the header, if there is one, says nothing that the format of poses does not."""
    names = [understand(label) for label in table.labels or ()]
    in_other_units = read_remarks(table.labels or ()).scale or remarks.scale
    if len(table.values) < 2 or in_other_units or remarks.units.get("x", ("m",))[0] != "m":
        return False
    as_tum = [("x", None), ("y", None), ("z", None), None, None, ("qz", None), ("qw", None)]
    return names[1:] == as_tum or not is_header(table.labels or [])


def _names(table: Table, settings: PathSettings, raw: RawPath) -> list[Name | None]:
    width = table.values.shape[1]
    names = [understand(label) for label in table.labels or ()]
    if settings.columns is not None:
        labels = [label.strip() for label in settings.columns.split(",")]
        if len(labels) > width:
            raise InputError(f"{table.source}: path.columns names {len(labels)} columns of {width}")
        for label in labels:
            if label.lower() not in _SKIP and not understand(label):
                raise InputError(unknown("name in path.columns", label, [*UNITS, "skip"]))
        return _with_header_units([understand(label) for label in labels], table)
    for index, (_, cell) in table.first_text.items():
        if _CONE.fullmatch(cell) and _CONE_COLUMN.search(table.name(index)):
            raise InputError(
                f"{table.source}: lists cones, such as {brief(cell)}, not a path between them. If "
                "the points are a path, set path.columns"
            )
    if table.labels is None:
        return guess_columns(table, raw.doubts)
    if any(names):
        return names  # if such a header names too little, the caller says what is missing
    raw.doubts.append("the header has no names that vtrack knows, so it was passed over")
    return _with_header_units(guess_columns(table, raw.doubts), table)


def _with_header_units(names: list[Name | None], table: Table) -> list[Name | None]:
    """A column that was named without a unit keeps the one that ends its name in the header."""
    for index, (name, label) in enumerate(zip(names, table.labels or (), strict=False)):
        if name and not name.unit and UNITS[name.role]:
            own, tails = (
                understand(label),
                re.findall(r"[(\[_ ]([^()\[\]_ ]+)[)\]]?$", label[-200:]),
            )
            if own and own.unit and UNITS[own.role] is UNITS[name.role]:
                names[index] = Name(name.role, own.unit)
            elif tails and is_unit(tails[0]):
                names[index] = understand(f"{name.role} ({tails[0]})")
    return names


def _read_positions(columns: NamedColumns, raw: RawPath, settings: PathSettings) -> None:
    table = columns.table
    if columns.has("x", "y") and (
        np.ptp(columns.raw_values("x"))
        or np.ptp(columns.raw_values("y"))
        or not columns.has("lat", "lon")
    ):
        # One unit for both is often given once, as in `x (mm), y`.
        unit = columns.unit("x") or columns.unit("y") or "m"
        raw.points = np.column_stack([columns.take("x", unit), columns.take("y", unit)])
        if len(raw.points) > 1 and settings.columns is None:
            _check_plane(columns, raw, unit)
    elif columns.has("lat", "lon"):
        lat, lon = (np.degrees(columns.take(role, "deg")).round(12) for role in ("lat", "lon"))
        raw.points, raw.origin = project(
            lat, lon, table.source, settings, table.line_numbers, table.counted
        )
    elif not (columns.has("time") and any(map(columns.has, SPEED_ROLES))):
        found = ", ".join(map(brief, (table.labels or [])[:12])) or "no header"
        raise InputError(
            f"{table.source}: needs numbers for x and y, latitude and longitude, or time and "
            f"speed; found {found}. path.columns can name the columns"
        )


def _check_plane(columns: NamedColumns, raw: RawPath, unit: str) -> None:
    assert raw.points is not None
    if looks_geographic(raw.points):
        raise InputError(
            f"{columns.table.source}: x and y span only {np.ptp(raw.points, axis=0).max():.2g} m, "
            "like degrees; set path.columns to lon,lat or lat,lon, or to x,y if they are metres"
        )
    if (heights := columns.hint("z")) is not None:
        rise = np.ptp(heights) * (1.0 if columns.unit("z") else UNITS["z"].get(unit, 1.0))
        if rise > _STEEP * np.ptp(raw.points[:, 1]) and rise > 0.3 * np.ptp(raw.points[:, 0]):
            raw.doubts.append(
                f"z spans {rise:.3g} m, far more than y, but the path was read from x and y; if y "
                "is the height, name z as y in path.columns"
            )


def _yaws(columns: NamedColumns) -> Array | None:
    z, w = columns.hint("qz"), columns.hint("qw")
    if columns.has("yaw") or z is None or w is None:
        return columns.hint("yaw")
    return np.asarray(2 * np.arctan2(z, w))


def _widths(columns: NamedColumns, raw: RawPath) -> Array | None:
    if columns.has("left", "right"):
        widths = np.column_stack([columns.take("left", "m"), columns.take("right", "m")])
    elif columns.has("width"):
        widths = np.outer(columns.take("width", "m"), (0.5, 0.5))
    else:
        for side in filter(columns.has, ("left", "right")):
            raw.doubts.append(f"{columns.label(side)} is not used, as the other side has no width")
        return None
    return np.abs(widths) if widths.any() else None


def _read_direction(columns: NamedColumns, raw: RawPath, settings: PathSettings) -> None:
    direction, table = columns.hint("direction"), columns.table
    if direction is not None and np.isin(direction, (-1, 1)).all():
        # A speed too small to drive at keeps its sign, where the file has none or 0.
        size = np.abs(raw.speeds) if raw.speeds is not None else np.zeros(len(direction))
        raw.speeds = np.maximum(size, NO_SPEED / 100) * columns.take("direction")
        return
    for index, label in enumerate(table.labels or () if settings.columns is None else ()):
        values = table.values[:, index]
        few = 1 < len(np.unique(values)) <= 3 and values.min() <= 0  # not a gearbox's 1 to 6
        gear = understand(label) == ("direction", None) and (few or index in table.first_text)
        if gear or (looks_like_reverse(label) and values.any()):
            raw.doubts.append(
                f"{table.name(index)} is not used: write 1 for forwards and -1 for backwards"
            )
