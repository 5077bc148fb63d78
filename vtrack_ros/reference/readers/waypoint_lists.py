"""Lists of waypoints anywhere in a JSON or YAML document, such as ForzaETH's or Nav2's."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.io.table import Table
from vtrack_ros.reference.path import MAX_POINTS
from vtrack_ros.reference.readers.arrays import MAX_COLUMNS, rectangular, table_of
from vtrack_ros.reference.readers.choice import choose, listed
from vtrack_ros.reference.readers.columns import path_in_table
from vtrack_ros.reference.readers.names import is_header, looks_like_speed
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

MAX_LISTS = 1000
MAX_CELLS = 20_000_000
_RACELINE = "global_traj_wpnts_iqp"  # ForzaETH's line of least curvature
_PATH_WORDS = re.compile(
    "(?i)path|point|wpnt|wps|route|traj|pose|position|line|track|coord|lap|goal|course|mission|xy"
)
_OTHER_WORDS = re.compile("(?i)obstacle|cone|marker|bound|fence|wall|footprint|polygon|rally|zone")
_POSITION = re.compile(r"(?i)(^|\.)(pos|position|pose|point|xy|xyz|translation|location)$")


class _Found(NamedTuple):
    """Waypoints, or a column for each name; and the plain values that stand around them."""

    content: list[Any] | dict[str, list[Any]]
    around: dict[str, Any]
    count: int  # type: ignore[assignment]
    named: bool


def read_waypoints(
    data: Any, kind: str, comments: list[str], source: str, settings: PathSettings
) -> RawPath:
    """The list that `path.topic` names, or else the likeliest. Its keys are read as columns."""
    lists: dict[str, _Found] = {}
    for name, found in _lists(data, "", {}):
        lists[name] = found
        if len(lists) > MAX_LISTS:
            raise InputError(f"{source}: has more than the limit of {MAX_LISTS} lists of points")
    names = [name for name in lists if settings.topic or _may_be_path(name, lists[name])]
    if not names:
        others = f". It has points in {listed(list(lists))}, which path.topic can name" * bool(
            lists
        )
        raise InputError(
            f"{source}: is {kind} without a list of waypoints that each have x and y, or latitude "
            f"and longitude{others}"
        )
    names.sort(key=lambda it: (it != _RACELINE, not _PATH_WORDS.search(it), -lists[it].count))
    chosen = RawPath(kind, None)
    found = lists[name := choose(names, chosen, source, settings)]
    table = _table(found, f"{source}, {brief(name)}" if name else source)
    table.preamble = comments + [
        f"{k}: {v}" for k, v in found.around.items() if not isinstance(v, list)
    ]
    raw = path_in_table(table, kind, settings)
    raw.doubts += chosen.doubts
    raw.heeded |= chosen.heeded
    for key, value in found.around.items():
        if (
            re.fullmatch("(?i)(is_?)?(closed|loop)(_?(loop|path|track))?", key)
            and type(value) is bool
        ):
            raw.closed = value
        elif looks_like_speed(key) and _is_row(value) and key not in (table.labels or ()):
            raw.doubts.append(f"{brief(key)} is not used; give each waypoint its own speed")
    return raw


def _may_be_path(name: str, found: _Found) -> bool:
    """Bare numbers could be anything, so their key must say that they are a path."""
    return not _OTHER_WORDS.search(name) and (
        found.named or not name or bool(_PATH_WORDS.search(name) or _header(found))
    )


def _header(found: _Found) -> list[str] | None:
    """The names of bare numbers, if a row beside them gives some."""
    rows = (row for row in found.around.values() if _is_row(row) and len(row) <= MAX_COLUMNS)
    return next((row for row in rows if {*map(type, row)} == {str} and is_header(row)), None)


def _lists(node: Any, name: str, around: dict[str, Any]) -> Iterator[tuple[str, _Found]]:
    if isinstance(node, dict):
        children = {str(key): value for key, value in node.items()}
        around = around | dict(_statements(children))
        columns = {key: it for key, it in children.items() if _is_row(it) and len(it) > 1}
        if is_header(list(columns)):
            yield name, _Found(columns, around, max(map(len, columns.values())), True)
            return
        # A mapping of waypoints by their names, as Nav2's panel saves them.
        keys = [key for key, value in children.items() if isinstance(value, dict)]
        numbered = all(re.search(r"\d$", key) for key in keys)
        members = [children[key] for key in _in_order(keys)]
        if (numbered or _PATH_WORDS.search(name)) and _are_waypoints(members):
            yield name, _Found(members, around, len(members), True)
            return
    elif isinstance(node, list):
        if _are_waypoints(node):
            yield name, _Found(node, around, len(node), True)
            return
        if len(node) > 1 and _is_row(node[0]) and len(node[0]) > 1:
            yield name, _Found(node, around, len(node), False)
            return
        children = {str(at): it for at, it in enumerate(node) if isinstance(it, dict | list)}
    else:
        return
    for key, child in children.items():
        plain = key == "wpnts" and name  # ForzaETH's lines go by the name above
        yield from _lists(child, name if plain else f"{name}.{key}".lstrip("."), around)


def _in_order(keys: list[str]) -> list[str]:
    """A program that sorts keys as text puts wp10 before wp2. Any other order is the author's."""
    if keys != sorted(keys):
        return keys
    return sorted(keys, key=lambda key: re.sub(r"\d+", lambda number: number[0].zfill(20), key))


def _statements(node: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """A mapping's plain values and rows, and what the mappings in it say of units."""
    for key, value in node.items():
        if isinstance(value, dict):
            for label, unit in _cells(value):
                if isinstance(unit, str) and "unit" in f"{key} {label}".lower():
                    yield label, unit
        elif not isinstance(value, list) or _is_row(value):
            yield key, value


def _is_row(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and not isinstance(node[0], dict | list)


def _are_waypoints(nodes: Sequence[Any]) -> bool:
    """Told by the first two, so that a fault in any one of them is named and not passed over."""
    firsts = [dict(_cells(node)) for node in nodes[:2] if isinstance(node, dict)]
    holds_lists = any(isinstance(value, list) for cells in firsts for value in cells.values())
    return len(firsts) == 2 and not holds_lists and any(is_header(list(it)) for it in firsts)


def _cells(node: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A waypoint's values by dotted keys. Of other lists, only those of points are kept."""
    for key, value in node.items():
        label = f"{prefix}{key}"
        if isinstance(value, dict):
            yield from _cells(value, f"{label}.")
        elif not isinstance(value, list):
            yield label, value
        elif _is_row(value) and len(value) in (2, 3) and _POSITION.search(label):
            yield from zip((f"{label}.{axis}" for axis in "xyz"), value, strict=False)
        elif len(value) > 1 and not _is_row(value) and _PATH_WORDS.search(label):
            yield label, value


def _table(found: _Found, source: str) -> Table:
    if found.count > MAX_POINTS:
        raise InputError(f"{source}: has more than the limit of {MAX_POINTS} points")
    content = found.content
    if isinstance(content, dict):
        whole = {key: column for key, column in content.items() if len(column) == found.count}
        for key in content.keys() - whole.keys():
            if not is_header(list(whole)) or looks_like_speed(key):
                raise InputError(
                    f"{source}: {brief(key)} has {len(content[key])} values, and not {found.count}"
                )
        return _filled(
            [dict(zip(whole, row, strict=True)) for row in zip(*whole.values(), strict=True)],
            source,
        )
    for number, point in enumerate(content, 1):
        if not (isinstance(point, dict) if found.named else _is_row(point)):
            raise InputError(f"{source}, point {number}: {brief(point)} is not like the first")
    if found.named:
        return _filled([dict(_cells(point)) for point in content], source)
    header = _header(found)
    if all(isinstance(cell, str) for cell in content[0]) and is_header(content[0]):
        header, *content = content
    if header:
        return _filled([dict(zip(header, row, strict=False)) for row in content], source)
    return table_of(rectangular([list(map(_number, row)) for row in content], source), source)


def _filled(rows: list[dict[str, Any]], source: str) -> Table:
    labels = list(dict.fromkeys(key for row in rows for key in row))
    if len(labels) > MAX_COLUMNS or len(labels) * len(rows) > MAX_CELLS:
        raise InputError(f"{source}: its waypoints have more keys than the limit allows")
    values = np.array([[_number(row.get(label)) for label in labels] for row in rows])
    table = Table(source, labels, values, range(1, len(rows) + 1), counted="point")
    for index in map(int, np.flatnonzero(np.isnan(values).any(axis=0))):
        for row in map(int, np.flatnonzero(np.isnan(values[:, index]))):
            cell = rows[row].get(labels[index])
            table.note_bad_cell(row, index, "" if cell is None else str(cell))
    return table


def _number(value: Any) -> float:
    """A finite number, also one in quotes; else NaN."""
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
    return number if math.isfinite(number) else math.nan
