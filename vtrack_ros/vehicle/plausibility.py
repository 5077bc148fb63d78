"""Parameters that a car could have, but hardly this one: usually a slip of units."""

import math
from collections.abc import Mapping

from vtrack_ros.core.values import GRAVITY

# Mass over wheelbase cubed, in kg/m^3. It is about 100 from a 1:10 car to a saloon, 15 for a solar
# car and 1000 for a forklift.
_DENSITY, _LEAST_DENSITY, _MOST_DENSITY = 100.0, 5.0, 4000.0
_LENGTHS = {"cm": 0.01, "mm": 0.001, "inches": 0.0254, "feet": 0.3048}
_MASSES = {"grams": 0.001, "tonnes": 1000.0}
_LOPSIDED = 6.0  # times further from one axle than from the other
_LONGEST = 10.0  # m between the axles of any road vehicle


def implausible(given: Mapping[str, float]) -> list[str]:
    """A doubt, with the likely unit, for each of a file's own parameters that fits no such car."""
    mass, lf, lr = given["mass"], given["lf"], given["lr"]
    wheelbase = lf + lr
    if not 1 / _LOPSIDED < lf / lr < _LOPSIDED:
        key, other = ("lf", "lr") if lf > lr else ("lr", "lf")
        hint = _hint(given[key], given[other], _LENGTHS, "m")
        return [f"'{key}' is {given[key]:g} m, but '{other}' only {given[other]:g} m{hint}"]
    density = mass / wheelbase**3
    if not _LEAST_DENSITY <= density <= _MOST_DENSITY or wheelbase > _LONGEST:
        return [_size_against_mass(mass, wheelbase)]  # all else is judged by these two

    grip = given.get("friction", 0.85) * GRAVITY
    # The least, the usual and the most for this car; the unit; and those that it is mistaken for.
    expected = {
        "cog_height": (0.0, 0.2 * wheelbase, 1.2 * wheelbase, "m", _LENGTHS),
        "width": (0.15 * wheelbase, 0.7 * wheelbase, 2.5 * wheelbase, "m", _LENGTHS),
        "length": (0.9 * wheelbase, 1.7 * wheelbase, 4.0 * wheelbase, "m", _LENGTHS),
        "max_speed": (0.0, 20 * wheelbase**0.5, 50 * wheelbase**0.5, "m/s", {"km/h": 1 / 3.6}),
        "max_power": (0.3 * mass, 50 * mass, math.inf, "W", {"kW": 1000.0}),
        "max_drive_force": (0.05 * mass, 4 * mass, math.inf, "N", {"kN": 1000.0}),
        "max_brake_force": (0.05 * mass, 8 * mass, math.inf, "N", {"kN": 1000.0}),
        "max_accel": (0.0, 0.4 * grip, 2 * grip, "m/s^2", {}),
        "max_decel": (0.0, 0.7 * grip, 2 * grip, "m/s^2", {}),
        "yaw_inertia": (mass * lf * lr / 6, mass * lf * lr, 8 * mass * lf * lr, "kg m^2", {}),
    }
    return [
        f"'{key}' is {given[key]:g} {unit}, where a car like this has about {usual:.2g} {unit}"
        + _hint(given[key], usual, others, unit)
        for key, (least, usual, most, unit, others) in expected.items()
        if key in given and not least <= given[key] <= most
    ]


def _size_against_mass(mass: float, wheelbase: float) -> str:
    def misfit(mass: float, wheelbase: float) -> float:
        return abs(math.log(mass / wheelbase**3 / _DENSITY)) + 10 * (wheelbase > _LONGEST)

    guesses = [
        (misfit(mass * it, wheelbase), f"'mass' is in {unit}, write {mass * it:g}")
        for unit, it in _MASSES.items()
    ] + [
        (misfit(mass, wheelbase * it), f"'lf' and 'lr' are in {unit}, multiply them by {it:g}")
        for unit, it in _LENGTHS.items()
    ]
    return (
        f"a 'mass' of {mass:g} kg does not fit a wheelbase ('lf' + 'lr') of {wheelbase:g} m; if "
        f"{min(guesses)[1]}"
    )


def _hint(value: float, usual: float, units: Mapping[str, float], own: str) -> str:
    """The unit in which `value` comes nearest to the usual one, if any is nearer than its own."""

    def misfit(factor: float) -> float:
        # Teams far more often measure in metric units.
        imperial = factor in (_LENGTHS["inches"], _LENGTHS["feet"])
        return abs(math.log(value * factor / usual)) + 0.7 * imperial

    unit, factor = min([(own, 1.0), *units.items()], key=lambda it: misfit(it[1]))
    return f"; if that is in {unit}, write {value * factor:.4g}" if unit != own else ""
