"""A vehicle file as people write it: any case, decimal commas, units, and `wheelbase`."""

import math
import re
from collections.abc import Mapping
from typing import Any

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.io.cells import number
from vtrack_ros.settings.declaration import Declaration

_DEGREE = math.pi / 180
# The units that a value may be given in, by the SI unit of its key.
UNITS = {
    "kg": {"g": 1e-3, "t": 1e3, "lb": 0.45359237, "lbs": 0.45359237},
    "m": {"cm": 0.01, "mm": 1e-3, "in": 0.0254, "inch": 0.0254, "inches": 0.0254, "ft": 0.3048},
    "rad": {"deg": _DEGREE, "degrees": _DEGREE, "°": _DEGREE},
    "rad/s": {"deg/s": _DEGREE, "°/s": _DEGREE},
    "m/s": {"km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704},
    "s": {"ms": 1e-3},
    "N": {"kn": 1e3},
    "N/rad": {"n/deg": 1 / _DEGREE, "kn/rad": 1e3},
    "W": {"kw": 1e3, "hp": 745.7},
}
_WHEELBASE = "wheelbase"
_QUANTITY = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?) *([^\d\s.,].*)?")


def respelt(
    entries: Mapping[Any, Any], declared: Mapping[str, Declaration], doubts: list[str]
) -> dict[str, Any]:
    """The entries under their declared keys, in SI units. Unknown ones stay as they are."""
    keys = {_letters(key): key for key in (*declared, _WHEELBASE)}
    parameters: dict[str, Any] = {}
    for spelt, value in entries.items():
        key = keys.get(_letters(str(spelt)), str(spelt))
        if key in parameters:
            raise InputError(f"the key '{key}' is repeated, as {brief(spelt)}; keep one")
        if isinstance(value, str) and key in keys.values():
            value = _quantity(key, value, declared["lf" if key == _WHEELBASE else key].unit)
        parameters[key] = value
    if _WHEELBASE in parameters:
        _share_wheelbase(parameters, doubts)
    return parameters


def units_in_comments(text: str, declared: Mapping[str, Declaration]) -> list[str]:
    """A doubt for each line such as `max_speed: 20  # km/h`, whose comment YAML passes over."""
    keys, doubts = {_letters(key): key for key in declared}, []
    line = r"(?m)^ *([\w-]+): +([-+\d.,]+) +# *(?:in +)?[(\[]?([^\s)\]]+)[)\]]? *$"
    for spelt, value, unit in re.findall(line, text):
        key = keys.get(_letters(spelt))
        if key and unit.lower() in UNITS.get(declared[key].unit, ()):
            doubts.append(
                f"'{key}' is read as {value} {declared[key].unit}, though its comment says {unit}; "
                f"write '{key}: {value} {unit}' if that is meant"
            )
    return doubts


def _letters(key: str) -> str:
    return re.sub(r"[-_ ]", "", key.lower())


def _quantity(key: str, text: str, own_unit: str) -> float | str:
    """The number that `text` spells, or the text if it spells none."""
    if not (found := _QUANTITY.fullmatch(text.strip())):
        return text
    digits, unit = found.groups("")
    point, comma = number(digits, "."), number(digits, ",")
    if "," in digits and math.isfinite(point + comma):
        raise InputError(
            f"'{key}' is {brief(text)}, in which the comma may mean {point:g} or {comma:g}; write "
            "one of those"
        )
    if math.isnan(value := comma if math.isnan(point) else point):
        return text
    factors = {"": 1.0, own_unit.lower(): 1.0, **UNITS.get(own_unit, {})}
    if unit.lower() not in factors:
        raise InputError(
            f"'{key}' is in {brief(unit)}, which vtrack cannot convert; give it "
            + (f"in {own_unit}" if own_unit else "as a plain number")
        )
    return value * factors[unit.lower()]


def _share_wheelbase(parameters: dict[str, Any], doubts: list[str]) -> None:
    wheelbase = parameters.pop(_WHEELBASE)
    if type(wheelbase) not in (int, float) or not 0.02 <= wheelbase <= 30:
        raise InputError(f"'wheelbase' is {brief(wheelbase)}, but must be from 0.02 to 30 m")
    given = {key: parameters[key] for key in ("lf", "lr") if key in parameters}
    if any(type(value) not in (int, float) for value in given.values()):
        parameters.update({"lf": wheelbase, "lr": wheelbase} | given)  # its own check names it
    elif not given:
        parameters["lf"] = parameters["lr"] = wheelbase / 2
        doubts.append(
            "it gives 'wheelbase' alone, so the weight is taken to be shared evenly between the "
            f"axles (lf = lr = {wheelbase / 2:g} m); give 'lf' or 'lr' if it is not"
        )
    elif len(given) == 1 and (rest := wheelbase - sum(given.values())) > 0:
        parameters["lr" if "lf" in given else "lf"] = round(rest, 12)
    elif len(given) == 1 or abs(sum(given.values()) - wheelbase) > 0.01 * wheelbase:
        raise InputError(
            f"'wheelbase' is {wheelbase:g} m, which does not fit {' + '.join(given)} = "
            f"{sum(given.values()):g} m"
        )
