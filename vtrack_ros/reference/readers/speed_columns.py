"""A table's speeds: which column, in which unit, and which others were passed over."""

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.reference.readers.evidence import speed_unit_from_times
from vtrack_ros.reference.readers.named_columns import NamedColumns
from vtrack_ros.reference.readers.names import SPEED_ROLES, UNITS, looks_like_speed, understand
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

_TOO_FAST = 70.0  # m/s
_SHOWN = 8


def read_speeds(columns: NamedColumns, raw: RawPath, settings: PathSettings) -> Array | None:
    """The likeliest column that is not all 0, within a column of speed limits if there is one."""
    roles = list(filter(columns.has, SPEED_ROLES))
    if not roles:
        return None
    moving = [role for role in roles if np.nan_to_num(columns.raw_values(role)).any()]
    role = (moving or roles)[0]
    speeds = _in_si(columns, role, raw, settings)
    limited = role != "speed_limit" and "speed_limit" in moving and raw.points is not None
    if limited and np.isfinite(columns.raw_values("speed_limit")).all():
        limits = np.abs(_in_si(columns, "speed_limit", raw, settings))
        limits[limits == 0] = np.inf  # as maps mark a road without a limit
        return np.asarray(np.clip(speeds, -limits, limits))
    return speeds


def _in_si(columns: NamedColumns, role: str, raw: RawPath, settings: PathSettings) -> Array:
    raw.heeded.add("speed_unit")
    unit = settings.speed_unit or columns.unit(role) or _guess_unit(columns, role, raw) or "m/s"
    speeds = columns.take(role, unit, insist=settings.speed_unit is not None)
    sideways = columns.hint("vy") if role == "vx" else None
    if sideways is not None:
        sideways = sideways * (UNITS[role][unit] if columns.unit("vy") is None else 1.0)
        if np.abs(sideways).max() > 0.5 * np.abs(speeds).max():
            raw.columns[role] += ", with vy, as a velocity in the map"
            return np.asarray(np.hypot(speeds, sideways))
    return speeds


def _times(columns: NamedColumns) -> Array | None:
    times = columns.hint("time")
    if times is not None and not columns.unit("time") and times[0] > 1e11:
        return np.asarray(
            times / 1000 ** round(np.log10(times[0] / 1.5e9) / 3)
        )  # ms to ns, since 1970
    return times


def _guess_unit(columns: NamedColumns, role: str, raw: RawPath) -> str | None:
    values = np.nan_to_num(columns.raw_values(role))
    if raw.points is not None and (
        unit := speed_unit_from_times(values, raw.points, _times(columns))
    ):
        return unit
    autoware = role == "velocity" and columns.has("z")
    if not values.any() or not (autoware or np.abs(values).max() > _TOO_FAST):
        return None
    why = (
        "is km/h in Autoware.AI and m/s elsewhere"
        if autoware
        else "has no unit, and is too high for m/s"
    )
    raw.doubts.append(
        f"{columns.label(role)} {why}; it was read as km/h, the slower. Set path.speed_unit "
        "to m/s or km/h"
    )
    return "km/h"


def unused_speeds(columns: NamedColumns, raw: RawPath) -> list[str]:
    """A doubt that names the unused columns which look like speeds, by name or by their numbers."""
    table, found = columns.table, []
    for index, label in enumerate(table.labels or ()):
        values = np.nan_to_num(table.values[:, index])
        if index in columns.used or not (values.any() or index in table.first_text):
            continue
        if name := understand(label):
            suspect = name.role in SPEED_ROLES
        elif not (suspect := looks_like_speed(label)) and raw.speeds is None:
            assert raw.points is not None
            nameless = not label and index > 0 and bool(values.any())
            suspect = nameless or bool(speed_unit_from_times(values, raw.points, _times(columns)))
        if suspect:
            text = (
                f" (it holds '{table.first_text[index][1][:20]}')"
                if index in table.first_text
                else ""
            )
            found.append(table.name(index) + text)
    if not found:
        return []
    taken = next((raw.columns[role] for role in SPEED_ROLES if role in raw.columns), None)
    outcome = f"they come from {taken}" if taken else "the path has none"
    return [
        f"no speeds are taken from {', '.join(found[:_SHOWN])}: {outcome}. path.columns can name "
        "the column to use"
    ]
