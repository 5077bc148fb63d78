"""What a file states in words beside its numbers, as in `# all coordinates in mm`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from vtrack_ros.reference.readers.names import (
    SPEED_ROLES,
    is_unit,
    looks_like_speed,
    understand,
    unit_of,
)

_LENGTHS = ("x", "y", "z", "left", "right", "width")
_SPEEDS = (*SPEED_ROLES, "vy")
_SUBJECTS = {
    "coord(inate)?s?|positions?|(way)?points|lengths?|dimensions|xy": _LENGTHS,
    "widths": ("left", "right", "width"),
    "speeds?|velocit(y|ies)|v|vel": _SPEEDS,
    "times": ("time",),
}
_EMPTY = re.compile(
    "all|the|are|is|and|everything|values?|data|numbers|given|measured|expressed|note|units?|in|of"
)
# What comes before the unit, and the unit: after a word such as "in", a colon or a bracket.
_STATEMENT = re.compile(
    r"(?i)(.*?)(?:^\s*|\b(?:in|are|is)\s+|(?<=unit)\s+|(?<=units)\s+|[(\[]|[:=]\s*)"
    r"([^\W\d][\w/]{0,15}(?: per \w+)?)(?:[)\]]|\.?\s*$|\.?\s+(?=and\b|\(|from|relative|with))"
)
_OTHER_LENGTH = re.compile(
    r"(?i)(?<![\w/:-])(?<!\d )(mm|cm|(milli|centi)met(er|re)s|inches|feet|ft|px|pixels)(?![\w/:-])"
)
_NUMBER_OF = re.compile(r"(.{1,40}?)\s*[:=,;\t]\s*([-+]?\d*\.?\d+)")


@dataclass
class Remarks:
    """`units` has each role's unit with the line that gives it. The other lines are not acted on:
    those that may be about the `scale` of x and y, and those that give one of the `speeds`."""

    units: dict[str, tuple[str, str]] = field(default_factory=dict)
    scale: list[str] = field(default_factory=list)
    speeds: list[str] = field(default_factory=list)


def read_remarks(lines: Iterable[str]) -> Remarks:
    """What these titles, comments or `key: value` lines say of the numbers."""
    remarks = Remarks()
    for whole in lines:
        line = whole[:300].strip('#%/"\ufeff \t,;|')
        understood = False
        clauses = re.split(r"[;\t]|\.\s|(?<!\b[xy]),", line)
        if not all(is_unit(it) or not _subject(it) or "unit" in it.lower() for it in clauses):
            clauses = [it for it in clauses if not is_unit(it)]  # as in "Length,5.7,km"
        for clause in clauses:
            for before, unit in _STATEMENT.findall(clause):
                for role in _roles(before, unit) if is_unit(unit) else ():
                    remarks.units.setdefault(role, (unit_of(role, unit) or unit, line))
                    understood = True
        key, value = found.groups() if (found := _NUMBER_OF.match(line)) else ("", "1")
        if looks_like_speed(key):
            remarks.speeds.append(line)
        scaled = key.lower() in ("scale", "resolution") and float(value) != 1
        if scaled or (not understood and _OTHER_LENGTH.search(line)):
            remarks.scale.append(line)
    return remarks


def _subject(text: str) -> list[str]:
    return [it for it in re.findall(r"[^\W_]+", text.lower()) if not _EMPTY.fullmatch(it)]


def _roles(subject: str, unit: str) -> list[str]:
    """The roles that `subject` speaks of. Without one, all that can have this unit."""
    words = _subject(subject)
    if "length" in words and unit_of("x", unit) in ("km", "mi"):  # that of the whole lap
        return []
    if not words:
        if unit.lower() in ("in", "ms"):  # a word of its own, and a time rather than a speed
            return list(_LENGTHS) if unit.lower() == "in" and "unit" in subject.lower() else []
        fitting = [role for role in (*_LENGTHS, *_SPEEDS) if unit_of(role, unit)]
        return fitting or list(_LENGTHS if _OTHER_LENGTH.fullmatch(unit) else ())
    roles: list[str] = []
    for word in words:
        group = next((it for key, it in _SUBJECTS.items() if re.fullmatch(key, word)), None)
        name = understand(word)
        roles += group or ([name.role] if name else [])
    # "Speed and position in km/h" says nothing of x.
    return [role for role in roles if unit_of(role, unit)] or roles[:2]
