"""Warnings about settings that a user gave, and that can have no effect on this drive."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from vtrack_ros.control.registry import controller_class, controllers, settings_for
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings import Settings
from vtrack_ros.settings.declaration import AUTO
from vtrack_ros.settings.parameter_file import File, parameter_files, tuned_for

_ONLY_SIMULATED = ("plant.", "sensors.", "start.", "sim."), "vtrack does not simulate this car"
_NOT_SIMULATED = ("topics.",), "a simulation has topics of its own"
OF_A_FILE = tuple(
    f"path.{it}" for it in ("closed", "columns", "speed_unit", "smoothing", "origin", "topic")
)
# The vehicle's parameter that a setting cannot pass.
_CAPS = {
    "speed.max": "max_speed",
    "speed.max_reverse": "max_speed",
    "speed.max_accel": "max_accel",
    "speed.max_decel": "max_decel",
}
# A setting, and the other one's value that turns it off.
_NEEDS = {
    "plant.friction_change_time": ("plant.friction_after", AUTO),
    "plant.wind_direction": ("plant.wind_speed", 0),
    "sensors.outlier_size": ("sensors.outliers", 0),
    "sensors.outage_start": ("sensors.outage_duration", 0),
    "start.manual_steer": ("start.manual_time", 0),
    "speed.max_lateral_accel": ("speed.profile", "constant"),
    "estimator.process_noise": ("estimator.filter", "none"),
    "topics.twist_stamped": ("topics.twist", AUTO),
}
_SHOWN = 4


def cautions(
    scenario: Scenario,
    params: File | Sequence[File] | None,
    typed: Mapping[str, Any],
    *,
    simulated: bool,
    drivers: Sequence[str] = (),
    sweep: Mapping[str, Sequence[Any]] | None = None,
) -> list[str]:
    """The warnings for a scenario made with the files `params` and the `typed` settings.

    `drivers` are controllers that replace its own, and `sweep` has the values that a study tries.
    """
    drivers = drivers or [scenario.controller]
    for name in drivers:
        controller_class(name)
    found = [
        f"{file} was tuned for {tuned}, not for {' or '.join(drivers)}; give --controller {tuned}"
        for file in parameter_files(params)
        if (tuned := tuned_for(file)) and tuned not in drivers
    ]
    # One parameter file may serve the car and the simulation, so only what was typed counts here.
    other, reason = _NOT_SIMULATED if simulated else _ONLY_SIMULATED
    if misplaced := [f"{key}={value}" for key, value in typed.items() if key.startswith(other)]:
        found.append(_no_effect(misplaced, reason))
    # A file may list every setting, as a parameter dump does. A default in it is no choice.
    defaults, values = settings_for(scenario.controller, None).flat(), scenario.settings.flat()
    chosen = [key for key in scenario.chosen if key in typed or values[key] != defaults[key]]
    keys = [key for key in chosen if not key.startswith(other)]
    return found + _idle_settings(scenario, keys, drivers, sweep or {})


def _idle_settings(
    scenario: Scenario,
    keys: Collection[str],
    drivers: Sequence[str],
    sweep: Mapping[str, Sequence[Any]],
) -> list[str]:
    """A warning for those of `keys`, and of the swept values, that count for none of `drivers`."""
    ends = [
        scenario.settings.updated({key: values[end] for key, values in sweep.items()})
        for end in ((0, -1) if sweep else (0,))
    ]
    tried: list[tuple[str, dict[str, Any]]] = [(key, {}) for key in keys if key not in sweep]
    tried += [(key, {key: value}) for key, values in sweep.items() for value in values[:100]]
    found: dict[str, list[str]] = {}
    for key, change in tried:
        variants = [settings.updated(change) if change else settings for settings in ends]
        reasons = [_reason(key, settings, scenario, drivers) for settings in variants]
        if all(reasons):
            value = variants[0].flat()[key]
            shown = f"{value:g}" if isinstance(value, float) else str(value)
            found.setdefault(str(reasons[0]), []).append(f"{key}={shown}")
    return [_no_effect(names, reason) for reason, names in found.items()]


def _no_effect(names: Sequence[str], reason: str) -> str:
    more = f" and {len(names) - _SHOWN} more" if len(names) > _SHOWN else ""
    return f"{', '.join(names[:_SHOWN])}{more} {'have' if names[1:] else 'has'} no effect: {reason}"


def _reason(key: str, settings: Settings, scenario: Scenario, drivers: Sequence[str]) -> str | None:
    values, path, car = settings.flat(), scenario.path, scenario.vehicle
    if (value := values[key]) == AUTO:
        return None
    if key in _NEEDS and values[(needs := _NEEDS[key])[0]] == needs[1]:
        return f"{needs[0]} is {needs[1]}"
    if key.startswith("sensors.scan") and not scenario.has_surroundings:
        return "only a scenario with a map or boxes has a lidar"
    if key in _CAPS:
        cap = getattr(car, name := _CAPS[key])
        has_speeds = path is not None and (
            path.times is not None or values["speed.profile"] == "limits"
        )
        fastest = path.max_speed if path and has_speeds and key == "speed.max" else None
        if value > cap:
            origin = "derived from its size" if name in car.derived else "in its file"
            return f"the vehicle's {name} is {cap:g}, {origin}; set {name} in the vehicle file"
        if fastest and value > 1.001 * fastest and path is not None:
            remedy = "; speed.profile=constant ignores them" if path.times is None else ""
            return f"the path's own speeds reach only {fastest:.3g} m/s{remedy}"
    if path is not None:
        if key == "path.laps" and not path.closed:
            return "the path is open; path.closed=true makes a loop of it"
        if key == "path.stop_at_end" and path.closed:
            return "the path is a loop; path.laps stops the car on it"
        if key == "speed.max_reverse" and all(leg.direction > 0 for leg in path.legs):
            return "the path never reverses"
    if key in OF_A_FILE and path is not None and not scenario.reads_path_file:
        return "it applies when a path file is read, and this scenario's path is built in or stored"
    return _unread_by(key, settings, drivers)


def _unread_by(key: str, settings: Settings, drivers: Sequence[str]) -> str | None:
    section = key.partition(".")[0]
    owners = [
        name for name, it in controllers().items() if section in (s.section for s in it.sections)
    ]
    if not owners:
        return None
    if not (readers := [name for name in drivers if name in owners]):
        return f"{section}.* is for {', '.join(owners)}, not {' or '.join(drivers)}"
    if all(key in controller_class(it).ignored(settings_for(it, settings)) for it in readers):
        return f"{' and '.join(readers)} makes no use of it with these settings"
    return None
