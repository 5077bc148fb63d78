"""A log that is a table, with a named column for each signal."""

import math
import re
import warnings
from pathlib import Path

import numpy as np

from vtrack_ros.analysis.logs.signals import Signals
from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.core.values import Array
from vtrack_ros.io.table import Table, parse_table
from vtrack_ros.io.text import read_text
from vtrack_ros.reference.readers import MAX_BYTES, names

_MAX_ROWS = 2_000_000
_NEEDED = ("t", "x", "y", "yaw", "vx", "steer_cmd")
_AS_IN_PATHS = {"time": "t", "x": "x", "y": "y", "yaw": "yaw"}
_AS_IN_PATHS |= dict.fromkeys(("vx", "speed", "velocity"), "vx")
_DEGREE, _COMMAND = math.pi / 180, "(cmd|command)"
_OWN = {  # the spellings of each column, and those of its units
    "yaw_rate": ("yaw ?rate|omega|wz", {"rad( ?s| per s)?": 1.0, "deg( ?s| per s)?|dps": _DEGREE}),
    "steer_cmd": (f"steer(ing)?( angle)? ?{_COMMAND}", {"rad": 1.0, "deg": _DEGREE}),
    "speed_cmd": (f"speed ?{_COMMAND}", {"m s|mps": 1.0, "km ?h|kph": 1 / 3.6}),
    "accel_cmd": (f"accel(eration)? ?{_COMMAND}", {"m s ?[2²]|mps2": 1.0}),
}
_COARSE = 0.045  # s between commands, half of which is a noticeable share of a dead time
_REORDERED = 0.5  # s by which a row may be out of order, before the clock has started again


def signals_of_table(file: Path) -> Signals:
    """An empty cell is no sample, so each signal may have its own rate."""
    text = read_text(file, MAX_BYTES)
    table = parse_table(text, str(file), _MAX_ROWS, _is_header, _is_unit, sparse=True)
    for doubt in table.doubts:
        warnings.warn(f"{file}: {doubt}", stacklevel=2)
    columns = _columns(table)
    t = _one_clock(columns["t"])
    sent = t[np.isfinite(columns["steer_cmd"])]
    if len(sent) > 1 and (period := np.median(np.abs(np.diff(sent)))) > _COARSE:
        warnings.warn(
            f"{file}: its commands are {period:.2g} s apart. If the car got others between them, "
            f"the dead times come out about {period / 2:.2g} s too short",
            stacklevel=2,
        )

    def signal(*keys: str) -> Array:
        return np.column_stack([t, *(columns.get(key, math.nan * t) for key in keys)])

    return Signals(signal("x", "y", "yaw"), *map(signal, ("vx", *_OWN)))


def _understand(label: str) -> tuple[str, float] | None:
    """The signal that a header cell names, and the factor that brings it to SI units, or NaN."""
    words = " ".join(re.findall(r"[^\W_]+", label[:200].replace("°", " deg ").lower()))
    for key, (spelling, units) in _OWN.items():
        for unit, factor in {"": 1.0, **units}.items():
            if re.fullmatch(f"({spelling}) ?({unit})", words):
                return key, factor
    if (name := names.understand(label)) and name.role in _AS_IN_PATHS:
        factor = names.UNITS[name.role].get(name.unit, math.nan) if name.unit else 1.0
        return _AS_IN_PATHS[name.role], factor
    return None


def _is_unit(cell: str) -> bool:
    return names.is_unit(cell) or any(_understand(f"{key} ({cell})") for key in _OWN if cell)


def _is_header(labels: list[str]) -> bool:
    return len({found[0] for found in map(_understand, labels[:1000]) if found}) >= 3


def _columns(table: Table) -> dict[str, Array]:
    labels, columns = table.labels or [], {}
    meanings = [(index, *found) for index, it in enumerate(labels) if (found := _understand(it))]
    for key in dict.fromkeys(key for _, key, _ in meanings):
        rivals = [(index, factor) for index, other, factor in meanings if other == key]
        exact = [it for it in rivals if re.match(rf"{key}\b", labels[it[0]].lower())]
        if len(rivals := exact or rivals) > 1:
            both = " and ".join(brief(labels[index]) for index, _ in rivals)
            raise InputError(f"{table.source}: both {both} could be {key}; keep one")
        ((index, factor),) = rivals
        if math.isnan(factor):
            raise InputError(
                f"{table.source}: vtrack cannot convert the unit of {table.name(index)}"
            )
        columns[key] = factor * (table.column(index) if key == "t" else table.samples(index))
    if missing := [key for key in _NEEDED if key not in columns]:
        raise InputError(
            f"{table.source}: has no column {', '.join(missing)}. A log's header names t, x, y, "
            "yaw, vx, yaw_rate, steer_cmd and perhaps speed_cmd"
        )
    return columns


def _one_clock(t: Array) -> Array:
    """Logs that were joined end to end follow one another, with a gap."""
    steps = np.diff(t, prepend=t[0])
    if np.median(steps) < 0.0:  # newest first
        return t
    return np.asarray(t + np.cumsum(np.where(steps < -_REORDERED, 10.0 - steps, 0.0)))
