"""The names and units that people give to columns."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from vtrack_ros.core.errors import InputError, brief

SPEED_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}
SPEED_ROLES = ("speed", "velocity", "vx", "speed_cmd", "speed_limit")  # the likeliest first
_LENGTHS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0}
_LENGTHS |= {"in": 0.0254, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
_SPEEDS = {**SPEED_UNITS, "kn": 0.514444, "cm/s": 0.01, "mm/s": 0.001, "m/min": 1 / 60}
_SPEEDS |= {"ft/s": 0.3048, "in/s": 0.0254}
_TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
UNITS: dict[str, dict[str, float]] = {
    **dict.fromkeys(("x", "y", "z", "s", "left", "right", "width"), _LENGTHS),
    **dict.fromkeys(("lat", "lon", "yaw"), {"deg": math.pi / 180, "rad": 1.0}),
    **dict.fromkeys((*SPEED_ROLES, "vy"), _SPEEDS),
    "time": _TIMES,
    **{role: {} for role in ("direction", "qz", "qw")},
}

_UNIT_SPELLINGS = {
    "m/s": "mps|m s|ms|m per s|m sec|m s ?[1¹]|met(er|re)s? (per )?sec(ond)?|ms ?[1¹]",
    "km/h": "kmh|kph|kmph|km h|km hr|km per h(our)?|km h ?[1¹]|kilomet(er|re)s? (per )?hour",
    "mph": "mph|mi h|miles per hour",
    "kn": "kn|kt|kts|knots?",
    "cm/s": "cm s|cmps",
    "mm/s": "mm s|mmps",
    "ft/s": "ft s|fps",
    "in/s": "in s|ips",
    "m/min": "m min",
    "dm": "dm|decimet(er|re)s?",
    "yd": "yds?|yards?",
    "mi": "mi|miles?",
    "m": "m|met(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "mm": "mm|millimet(er|re)s?",
    "km": "km|kilomet(er|re)s?",
    "ft": "ft|feet|foot",
    "in": "in|inch(es)?",
    "deg": "(dec(imal)? )?(deg|degrees?)( [ne]| north| east)?|dd",
    "rad": "rad|radians?",
    "s": "s|secs?|seconds?|(hh? )?mm? ss?|min sec?",
    "ms": "ms|msec|millis(econds)?",
    "us": "[uµμ]s|usec|microseconds",
    "ns": "ns|nsec|nanoseconds",
    "min": "min|minutes",
    "h": "h|hours|hh? mm",
}
# Units that a name may end in, and that no factor turns into SI.
_OTHER_UNITS = re.compile(
    "px|pix|pixels?|cells?|tiles?|ticks?|counts?|steps?|e?rpm|pct|percent|pwm|[uµμn]m|nmi|e7|1e7|"
    "(px|pixels?|cells?|ticks?|rad|deg|km) s|deg|degrees?|rad|mils?"
)
_SPEED = "(speed|spd|vx?|vel|velocity)"
_WANTED = "(des|desired|cmd|command(ed)?|set|setpoint|target|ref|goal|plan(ned)?|opt|profile)"
_LIMIT = "(max|maximum|lim|limit|top)"
_ROLE_SPELLINGS = {
    "x": "x|east(ing)?|e|(p|pos|ref|utm|w|c)x|x(pos|ref|coord)",
    "y": "y|north(ing)?|n|(p|pos|ref|utm|w|c)y|y(pos|ref|coord)",
    "z": "z|(p|pos)z",
    "lat": "lat(itude)?",
    "lon": "lon|lng|long(itude)?",
    "speed": f"speed|v|vel|spd|linear x|v?ref v|vref|(longitudinal|linear|ground) ?{_SPEED}|sog",
    "speed_cmd": f"{_SPEED} ?{_WANTED}|{_WANTED} ?{_SPEED}",
    "speed_limit": f"{_SPEED} ?{_LIMIT}|{_LIMIT} ?{_SPEED}",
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
    **{f"q{it}": f"(q|quat|quaternion|orientation|rotation) ?{it}|{it} quat" for it in "zw"},
}
_FILLER = re.compile(
    "pos|position|pose|field|ref|reference|cycle|target|test|coords?|coordinate|local|map|utm|enu|"
    "gps|gnss|world|global|traj|path|track|tr|twist|header|cent(er|re)|waypoint|wp|point|"
    "vehicle|car|desired|odom|location|translation|transform"
)
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
# What brackets may say of a column besides its unit.
_REMARK = re.compile(
    r"east(ing)?|north(ing)?|[enxy]|up|forwards?|left|right|lateral|longitudinal|frame|axis|in|of|"
    r"wgs|wgs84|epsg|zone|\d+[a-z]?|decimal|signed|optional|measured|actual|planned|raw|filtered|"
    r"smoothed|max|limit|abs(olute)?|rel(ative)?|utc|unix|epoch|float\d*|double|base|link|rear|axle"
)
_FACTOR = re.compile(r"(?i)^\W*\d|[x*×/] *\d")  # as in (0.1 m) or (m x 100)
_LIKE_SPEED = re.compile(
    r"speed|spd|veloc|(?<![a-z])(vel|v|vx|kmh|kph|mph|mps|km h|m s|knots)(?![a-z])(?! ?[2²])|"
    "geschw|tempo|vitesse|snelheid|hastighe|скорость|速度|속도"
)
_NOT_FORWARD = re.compile(
    r"(?<![a-z])(y|z|vy|vz|lat|cov|std|var|err|wind)(?![a-z])|ang|yaw|steer|lateral|vertical|"
    "covariance|error|accel|engine|motor|rpm|rad s|unit|加速度|角速度"
)


class Name(NamedTuple):
    """What a column holds, and in which unit; None if the name does not say.

    A unit that is not among the role's `UNITS` is one that the name states, but vtrack cannot use.
    """

    role: str
    unit: str | None

    def factor(self, label: str) -> float:
        """What brings the column to SI units. `label` names it if that cannot be done."""
        if self.unit is None or self.unit in UNITS[self.role]:
            return UNITS[self.role].get(self.unit or "", 1.0)
        raise InputError(
            f"{label} is in {brief(self.unit)}, which vtrack cannot convert; it knows "
            f"{', '.join(UNITS[self.role])}"
        )


@lru_cache(maxsize=4096)
def understand(label: str) -> Name | None:
    """The meaning of a header cell, or None for a column that vtrack has no use for."""
    label = re.sub(r"(?i)^cyc(?!le)", " ", label[:200])  # drive cycles: cycSecs, CYCMPS
    if not any(map(str.isalpha, label)):
        return None
    if name := _plain_name(label):
        return name
    if not (name := _plain_name(_BRACKETS.sub(" ", label))) or not UNITS[name.role]:
        return name
    units = [name.unit] if name.unit else []
    for remark in re.split("[,;]", ",".join(_BRACKETS.findall(label))):
        words = _words(remark)
        meant = " ".join(word for word in words if not _REMARK.fullmatch(word))
        unit = unit_of(name.role, remark) or unit_of(name.role, meant)
        if unit and not _FACTOR.search(remark):
            units.append(unit)
        elif meant and _plain_name(remark) != (name.role, None):
            units.append(remark.strip())
    known = [unit for unit in units if unit in UNITS[name.role]]
    return Name(name.role, " and ".join(dict.fromkeys(known or units)) or None)


def _plain_name(label: str) -> Name | None:
    words = _words(label)
    for split in range(len(words), -1, -1):
        role, rest = _spelt(_ROLE_SPELLINGS, " ".join(words[:split])), " ".join(words[split:])
        if split == 0 and rest in ("mps", "kmh", "kph", "kmph", "mph", "m s", "km h"):
            role = "speed"
        elif split == 0 and rest in ("secs", "sec", "seconds"):
            role = "time"
        if role is None:
            continue
        if (unit := unit_of(role, rest)) or not rest:
            return Name(role, unit)
        # A lone letter and a word, as in n_steps, are no name and unit.
        if _OTHER_UNITS.fullmatch(rest) and words[0] not in ("e", "n", "s", "t"):
            return Name(role, rest)
    return None


def _words(text: str) -> list[str]:
    text = re.sub(r"%(?!\w)", " percent ", text.replace("°", " deg "))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return [word for word in re.findall(r"[^\W_]+", text.lower()) if not _FILLER.fullmatch(word)]


def unit_of(role: str, text: str) -> str | None:
    """The unit of `role` that `text` spells, as "mm" or "in mm" do."""
    spellings = {key: f"(in )?({_UNIT_SPELLINGS[key]})" for key in UNITS[role]}
    return _spelt(spellings, " ".join(_words(text)))


def is_unit(cell: str) -> bool:
    """Whether the cell is a unit of any kind, be it one that cannot be converted."""
    known = any(unit_of(role, cell[:200]) for role in ("x", "lat", "speed", "time"))
    return known or bool(_OTHER_UNITS.fullmatch(" ".join(_words(cell[:200]))))


def looks_like_speed(label: str) -> bool:
    """Whether a name that vtrack does not know may yet be that of the car's forward speed."""
    words = " ".join(_words(label[:200]))
    return bool(_LIKE_SPEED.search(words) and not _NOT_FORWARD.search(words))


def looks_like_reverse(label: str) -> bool:
    """Whether a name is that of a flag for driving backwards."""
    return bool(
        re.fullmatch(
            "(is |in )?(rev|revers(e|ed|ing)|backwards?)( flag| gear)?",
            " ".join(_words(label[:200])),
        )
    )


def _spelt(spellings: dict[str, str], words: str) -> str | None:
    return next((key for key, pattern in spellings.items() if re.fullmatch(pattern, words)), None)


def is_header(labels: list[str]) -> bool:
    """Whether these cells name a position, or speed against time."""
    roles = {name.role for name in map(understand, labels[:1000]) if name}
    moving = "time" in roles and not roles.isdisjoint(SPEED_ROLES)
    return {"x", "y"} <= roles or {"lat", "lon"} <= roles or moving
