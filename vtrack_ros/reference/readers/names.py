"""The names and units that people give to columns."""

import math
import re
from typing import NamedTuple

SPEED_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}
_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
UNITS = {
    **dict.fromkeys(("x", "y", "z", "s", "left", "right", "width"), _LENGTHS),
    **dict.fromkeys(("lat", "lon", "yaw"), {"deg": math.pi / 180, "rad": 1.0}),
    **dict.fromkeys(
        ("speed", "velocity", "vx", "vy"),
        {**SPEED_UNITS, "kn": 0.514444, "cm/s": 0.01, "mm/s": 0.001, "ft/s": 0.3048},
    ),
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0},
    "direction": {},
}

_UNIT_SPELLINGS = {
    "m/s": "mps|m s|ms|m per s|m sec|m s 1|met(er|re)s? per second|ms 1",
    "km/h": "kmh|kph|kmph|km h|km hr|km per h(our)?|km h 1",
    "mph": "mph|mi h|miles per hour",
    "kn": "kn|kt|kts|knots?",
    "cm/s": "cm s|cmps",
    "mm/s": "mm s|mmps",
    "ft/s": "ft s|fps",
    "m": "m|met(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "mm": "mm|millimet(er|re)s?",
    "km": "km|kilomet(er|re)s?",
    "ft": "ft|feet",
    "in": "inch(es)?",
    "deg": "deg|degrees?",
    "rad": "rad|radians?",
    "s": "s|secs?|seconds?",
    "ms": "ms|msec|millis(econds)?",
    "us": "us|usec|microseconds",
    "ns": "ns|nsec|nanoseconds",
    "min": "min|minutes",
    "h": "h|hours",
}
_ROLE_SPELLINGS = {
    "x": "x|east(ing)?|e|(p|pos|ref|utm|w|c)x|x(pos|ref|coord)",
    "y": "y|north(ing)?|n|(p|pos|ref|utm|w|c)y|y(pos|ref|coord)",
    "z": "z|(p|pos)z",
    "lat": "lat(itude)?",
    "lon": "lon|lng|long(itude)?",
    "speed": "speed|v|vel|spd|linear x|v?ref v|vref|longitudinal velocity",
    "velocity": "velocity",
    "vx": "vx|(v|vel|velocity) x",
    "vy": "vy|(v|vel|velocity) y",
    "yaw": "yaw|psi|theta|heading|phi|hdg",
    "time": "t|time|(time ?)?stamp|time from start|elapsed",
    "s": "s|dist(ance)?|station|arc ?length",
    "left": "(w|width|dist(ance)?) ?(left|l)|d left|left ?(w|width|dist(ance)?)",
    "right": "(w|width|dist(ance)?) ?(right|r)|d right|right ?(w|width|dist(ance)?)",
    "width": "width|w total",
    "direction": "direction|dir|gear",
}
_FILLER = re.compile(
    "pos|position|pose|field|ref|reference|cycle|target|test|coords?|coordinate|local|map|utm|enu|"
    "gps|gnss|world|global|traj|path|track|tr|twist|header|in|cent(er|re)|waypoint|wp|point|"
    "vehicle|car|desired|odom"
)


class Name(NamedTuple):
    """What a column holds, and in which unit; None if the name does not say."""

    role: str
    unit: str | None


def understand(label: str) -> Name | None:
    """The meaning of a header cell, or None for a column that vtrack has no use for."""
    label = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label[:200].replace("°", " deg "))
    label = re.sub(r"(?i)^cyc(?!le)", " ", label)  # drive cycles: cycSecs, CYCMPS
    for attempt in (label, re.sub(r"[(\[].*?[)\]]", " ", label)):  # "x (east)" has no unit
        words = [
            word for word in re.findall(r"[^\W_]+", attempt.lower()) if not _FILLER.fullmatch(word)
        ]
        for split in range(len(words), -1, -1):
            role = _spelt(_ROLE_SPELLINGS, " ".join(words[:split]))
            rest = " ".join(words[split:])
            if split == 0 and rest in ("mps", "kmh", "kph", "kmph", "mph", "m s", "km h"):
                role = "speed"
            elif split == 0 and rest in ("secs", "sec", "seconds"):
                role = "time"
            if role is None:
                continue
            unit = _spelt({key: _UNIT_SPELLINGS[key] for key in UNITS[role]}, rest)
            if unit or not rest:
                return Name(role, unit)
    return None


def _spelt(spellings: dict[str, str], words: str) -> str | None:
    return next((key for key, pattern in spellings.items() if re.fullmatch(pattern, words)), None)


def is_header(labels: list[str]) -> bool:
    """Whether these cells name a position, or speed against time."""
    roles = {name.role for name in map(understand, labels[:1000]) if name}
    moving = "time" in roles and bool(roles & {"speed", "velocity", "vx"})
    return {"x", "y"} <= roles or {"lat", "lon"} <= roles or moving
