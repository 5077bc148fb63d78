"""Units that a file states in words beside its numbers, as in `# all coordinates in mm`."""

import re
from collections.abc import Iterable

from vtrack_ros.reference.readers.names import (
    SPEED_ROLES,
    UNITS,
    is_unit,
    understand,
    unit_of,
)

_LENGTH_ROLES = ("x", "y", "z", "left", "right", "width")
_SPEEDS = (*SPEED_ROLES, "vy")
_SUBJECTS = {
    "coord(inate)?s?|positions?|(way)?points|lengths?|dimensions|xy": _LENGTH_ROLES,
    "widths": ("left", "right", "width"),
    "speeds?|velocit(y|ies)|v|vel": _SPEEDS,
    "times": ("time",),
}
_EMPTY = re.compile(
    "all|the|are|is|and|everything|values?|data|numbers|given|measured|expressed|note|units?|in|of"
)
# What comes before the unit, and the unit: after "in", after "unit:", or in brackets.
_STATEMENT = re.compile(
    r"(?i)(.*?)(?:\bin\s+|units?\b(?:\s+(?:are|is))?(?:\s+in\b)?[\s:=]+|[(\[]|:\s*)"
    r"([^\W\d][\w/]{0,15}(?: per \w+)?)(?:[)\]]|\.?\s*$|\.?\s+(?=and\b|\(|from|relative|with))"
)


def stated_units(lines: Iterable[str]) -> tuple[dict[str, tuple[str, str]], list[str]]:
    """The unit for each role with the line that says so, and lines whose unit is of unclear use."""
    stated: dict[str, tuple[str, str]] = {}
    unclear = []
    for whole in lines:
        line = whole[:300].strip('#%/"\ufeff \t,;|')
        for clause in re.split(r";|\.\s|(?<!\b[xy]),", line):
            for before, unit in _STATEMENT.findall(clause):
                if not is_unit(unit):
                    continue
                roles = _roles(before, unit)
                for role in roles:
                    stated.setdefault(role, (unit_of(role, unit) or unit, line))
                if not roles and UNITS["x"].get(unit_of("x", unit) or "m") != 1.0:
                    unclear.append(line)
    return stated, unclear


def _roles(subject: str, unit: str) -> list[str]:
    """The roles that `subject` speaks of. Without one, all that can have this unit."""
    words = [it for it in re.findall(r"[^\W_]+", subject.lower()) if not _EMPTY.fullmatch(it)]
    if not words:
        fitting = [role for role in (*_LENGTH_ROLES, *_SPEEDS) if unit_of(role, unit)]
        convertible = any(unit_of(role, unit) for role in UNITS)
        return fitting if convertible else list(_LENGTH_ROLES)
    roles: list[str] = []
    for word in words:
        group = next((it for key, it in _SUBJECTS.items() if re.fullmatch(key, word)), None)
        name = understand(word)
        roles += group or ([name.role] if name else [])
    # "Waypoints in degrees" says nothing of widths, nor "speed and position in km/h" of x.
    return [role for role in roles if unit_of(role, unit)] or roles[:2]
