"""A scenario: everything that decides a run, and its file."""

import os
import pathlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from vtrack_ros.control.registry import controller_class, controllers, make_settings, settings_for
from vtrack_ros.control.tracking.tracker import Tracker
from vtrack_ros.core.errors import InputError, brief, unknown
from vtrack_ros.io import yaml_file
from vtrack_ros.io.resources import config_dir
from vtrack_ros.reference.loading import load_path
from vtrack_ros.reference.manoeuvres import MANOEUVRES, manoeuvre
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.route import Route
from vtrack_ros.reference.storage import path_from_text, path_to_text
from vtrack_ros.scenario.boxes import Box, boxes_of
from vtrack_ros.scenario.mistaken import right_option
from vtrack_ros.settings import PlantSettings, Settings
from vtrack_ros.settings.parameter_file import File, parameter_files, with_parameters
from vtrack_ros.surroundings.map_file import load_map
from vtrack_ros.surroundings.occupancy import OccupancyMap
from vtrack_ros.vehicle.parameters import Vehicle, load_vehicle, vehicle_names, vehicle_of

FORMAT_VERSION = 2
_DEFAULTS = {"controller": "ls_mppi", "vehicle": "sedan", "path": "circuit", "seed": 0}
_SURROUNDINGS = {"map", "boxes"}
_KEYS = {*_DEFAULTS, *_SURROUNDINGS, "format_version", "name", "description", "settings"}
_DERIVED = "derived"  # the keys that were defaults, which the identifier trusts less
# What a scenario says about driving its own path, and does not hold for another.
_PATH_BOUND = ("start.", "sim.", "path.", "speed.profile")


@dataclass(frozen=True)
class Scenario:
    """The car, the path, the controller, every setting and the seed. It pickles whole.

    Only an outside car's scenario may be without a path: plans then bring one. `sources` are the
    files that it was read from, which no output may replace. `chosen` are the settings that the
    user gave, as against a built-in or a stored scenario. Only a simulation has the `boxes`.
    """

    name: str
    controller: str
    vehicle: Vehicle
    path: Path | None
    settings: Settings
    seed: int
    sources: tuple[pathlib.Path, ...] = field(default=(), compare=False)
    chosen: tuple[str, ...] = field(default=(), compare=False)
    reads_path_file: bool = field(default=False, compare=False)
    map: OccupancyMap | None = None
    boxes: tuple[Box, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "settings", settings_for(self.controller, self.settings))
        car = self.vehicle
        full_size = 600 <= car.mass <= 3500 and 1.9 <= car.wheelbase <= 3.6
        if self.settings[PlantSettings].model == "multibody" and not full_size:
            raise InputError(
                "plant.model=multibody is a passenger car (600-3500 kg, wheelbase 1.9-3.6 m), "
                f"but this vehicle has {car.mass:g} kg and {car.wheelbase:.3g} m"
            )

    def varied(
        self,
        settings: Mapping[str, Any] | None = None,
        *,
        controller: str | None = None,
        seed: int | None = None,
    ) -> "Scenario":
        """A copy with some settings, the controller or the seed changed."""
        return replace(
            self,
            settings=self.settings.updated(settings or {}),
            controller=controller or self.controller,
            seed=self.seed if seed is None else seed,
        )

    @property
    def has_surroundings(self) -> bool:
        """Whether there is anything for a simulated car to see and to touch."""
        return self.map is not None or bool(self.boxes)

    def route(self) -> Route:
        """The path with this car's speed profile."""
        if self.path is None:
            raise InputError(f"the scenario '{self.name}' has no path; give one with --path")
        return Route(self.path, self.vehicle, self.settings)

    def tracker(self) -> Tracker:
        """A Tracker that has the path and the map. It knows the vehicle file, never the plant."""
        tracker = Tracker(self.controller, self.vehicle, self.path, self.settings, self.seed)
        tracker.set_map(self.map)
        return tracker

    def to_yaml(self) -> str:
        """A scenario file that depends on no other file and on no default."""
        path = self.path
        return yaml_file.dump(
            {
                "format_version": FORMAT_VERSION,
                "name": self.name,
                "controller": self.controller,
                "seed": self.seed,
                "vehicle": {**dict(self.vehicle), _DERIVED: list(self.vehicle.derived)},
                "settings": self.settings.flat(),
                "path": path and {"closed": path.closed, "table": path_to_text(path)},
                **({"boxes": [box.to_entry() for box in self.boxes]} if self.boxes else {}),
                **({"map": self.map.to_entry()} if self.map else {}),
            }
        )


def scenario_names() -> list[str]:
    """The built-in scenarios."""
    return sorted(file.stem for file in (config_dir() / "scenarios").glob("*.yaml"))


def load_scenario(
    name_or_file: File | None = "circuit",
    *,
    path: File | None = None,
    vehicle: File | None = None,
    controller: str | None = None,
    seed: int | None = None,
    params: File | Sequence[File] | None = None,
    settings: Mapping[str, Any] | None = None,
    needs_path: bool = True,
    map: File | None = None,
) -> Scenario:
    """A built-in scenario or a scenario file. Later wins: that, `params` in their order, and
    the other arguments.

    None names no scenario: the defaults, with no path but the one given.
    """
    data: dict[str, Any]
    if name_or_file is None:
        file, data = pathlib.Path("plan"), {**_DEFAULTS, "path": None}
    else:
        file = _find(name_or_file)
        data = {**_DEFAULTS, **_read(file)}
    if needs_path and path is None and data["path"] is None:
        raise InputError(f"{file}: has no path; give one with --path")
    for key in ("path", "vehicle", "map"):
        if isinstance(data.get(key), str):
            data[key] = os.path.expanduser(data[key])
    try:
        own = make_settings(data.get("settings") or {}).given
        if stored := isinstance(data["vehicle"], dict) and bool(own) and is_written_scenario(file):
            own = _chosen(data["controller"], own)
        if path is not None:
            own = {key: value for key, value in own.items() if not key.startswith(_PATH_BOUND)}
        if controller is None:
            controller_class(data["controller"])
        car = _vehicle(data["vehicle"], file) if vehicle is None else None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    car = car or load_vehicle(vehicle or "")
    parameters = parameter_files(params)
    chosen = with_parameters(make_settings(own), parameters).updated(settings or {})
    ours = own if stored or file.is_relative_to(config_dir()) else {}
    by_user = [key for key, value in chosen.given.items() if key not in ours or ours[key] != value]
    if controller is not None:
        controller_class(controller)
    seed = data["seed"] if seed is None else seed
    if type(seed) is not int or not 0 <= seed < 2**32:
        raise InputError(
            f"the seed is {brief(seed)}, but must be a whole number from 0 to 2^32 - 1"
        )
    route = _path(data["path"], file, car, chosen) if path is None else load_path(path, chosen)
    if route is not None and route.origin is not None:
        chosen = chosen.updated({"path.origin": route.origin})
    try:
        boxes = boxes_of(data.get("boxes") or [], route)
        walls = _map(data.get("map"), file.parent) if map is None else None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    sources = [file, *parameters]
    for given, entry in ((path, data["path"]), (vehicle, data["vehicle"]), (map, data.get("map"))):
        if given is not None or isinstance(entry, str):
            sources.append(
                file.parent / str(entry)
                if given is None
                else pathlib.Path(os.path.expanduser(given))
            )
    return Scenario(
        name=str(data.get("name", file.stem)) if path is None else pathlib.Path(path).stem,
        controller=controller or data["controller"],
        vehicle=car,
        path=route,
        settings=chosen,
        seed=seed,
        sources=tuple(source.absolute() for source in sources),
        chosen=tuple(by_user),
        reads_path_file=path is not None or _names_file(data["path"], file),
        map=walls if map is None else load_map(map),
        boxes=boxes,
    )


def is_written_scenario(file: pathlib.Path) -> bool:
    """Whether a file is laid out to the letter as `to_yaml` does it. People's are not."""
    data = yaml_file.read_mapping(file)
    keys = data.keys() | _SURROUNDINGS
    whole = keys == _KEYS - {"description"} and isinstance(data["vehicle"], dict)
    return whole and yaml_file.dump(data) == file.read_text(encoding="utf-8")


def _chosen(controller: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """A written file lists every setting. Those that were defaults yield to other defaults."""
    switch = {key: value for key, value in values.items() if key == "tracker.as_published"}
    known = isinstance(controller, str) and controller in controllers()
    defaults = settings_for(controller, switch).flat() if known else {}
    return {key: it for key, it in values.items() if it != defaults.get(key)} | switch


def _find(name_or_file: File) -> pathlib.Path:
    if isinstance(name_or_file, str) and name_or_file in scenario_names():
        return config_dir() / "scenarios" / f"{name_or_file}.yaml"
    file = pathlib.Path(os.path.expanduser(name_or_file))
    if os.path.isfile(file / "scenario.yaml"):
        return file / "scenario.yaml"
    if not os.path.exists(file) and not file.suffix:
        raise InputError(unknown("scenario", str(name_or_file), scenario_names()))
    return file


def _read(file: pathlib.Path) -> dict[str, Any]:
    try:
        data = yaml_file.read_mapping(file)
    except InputError as error:
        raise InputError(right_option(file) or str(error)) from None
    try:
        _check_keys(data)
    except InputError as error:
        raise InputError(right_option(file) or f"{file}: {error}") from None
    return data


def _check_keys(data: Mapping[str, Any]) -> None:
    version = data.get("format_version", FORMAT_VERSION)
    if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f"format_version is {brief(version)}, but this vtrack reads up to {FORMAT_VERSION}; "
            "a newer vtrack may open it"
        )
    for key in data.keys() - _KEYS:
        if any(f"{known}.".startswith(f"{key}.") for known in make_settings().flat()):
            raise InputError(f"'{key}' is a setting: put it under 'settings:'")
        raise InputError(unknown("key", key, _KEYS))
    if not isinstance(data.get("settings") or {}, dict):
        raise InputError("'settings' must hold lines of 'key: value'")


def _vehicle(entry: Any, file: pathlib.Path) -> Vehicle:
    folder = file.parent
    if isinstance(entry, dict):
        parameters = dict(entry)
        derived = parameters.pop(_DERIVED, [])
        if not isinstance(derived, list):
            raise InputError(f"the vehicle's '{_DERIVED}' must be a list of its keys")
        return vehicle_of(parameters, str(file), [str(key) for key in derived])
    is_file = str(entry) not in vehicle_names() and os.path.exists(folder / str(entry))
    return load_vehicle(folder / str(entry) if is_file else str(entry))


def _names_file(entry: Any, file: pathlib.Path) -> bool:
    if not isinstance(entry, str) or entry in MANOEUVRES:
        return False
    return bool((file.parent / entry).suffix) or os.path.exists(file.parent / entry)


def _map(entry: Any, folder: pathlib.Path) -> OccupancyMap | None:
    if isinstance(entry, dict):
        return OccupancyMap.from_entry(entry)
    return None if entry is None else load_map(folder / str(entry))


def _path(entry: Any, file: pathlib.Path, vehicle: Vehicle, settings: Settings) -> Path | None:
    if entry is None:
        return None
    try:
        if _names_file(entry, file):
            return load_path(file.parent / entry, settings)
        if isinstance(entry, str):
            return manoeuvre(entry, vehicle)
        if not isinstance(entry, dict) or entry.keys() - {"closed"} != {"table"}:
            raise InputError("'path' must name a file or a manoeuvre, or hold 'table' and 'closed'")
        return path_from_text(str(entry["table"]), entry.get("closed") is True)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
