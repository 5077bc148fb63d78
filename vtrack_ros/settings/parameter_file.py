"""Settings as people write them: ROS 2 parameter files, and KEY=VALUE."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from vtrack_ros.core.errors import InputError, brief, unknown
from vtrack_ros.io import yaml_file
from vtrack_ros.io.resources import config_dir
from vtrack_ros.io.text import read_text
from vtrack_ros.settings.declaration import Settings

_MARKER = "ros__parameters"
TUNED_USE = "Use with --params or params_file:=."
_ROS_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides")
# What `ros2 param dump` lists beside the settings.
_NODE_OPTIONS = (
    *("peers", "lockstep", "end_on_arrival", "folder"),
    *("scenario", "path_file", "vehicle", "controller", "seed"),
)

File = str | os.PathLike[str]


def find_parameters(name_or_file: Path) -> Path:
    """The file itself, or the one of that name in config/params."""
    if name_or_file.is_file() or name_or_file.name != str(name_or_file):
        return name_or_file
    shipped = {file.stem: file for file in (config_dir() / "params").glob("*.yaml")}
    name = name_or_file.name.removesuffix(".yaml")
    if name not in shipped and not name_or_file.suffix:
        raise InputError(unknown("parameter file", name, shipped))
    return shipped.get(name, name_or_file)


def read_parameters(file: Path) -> dict[str, Any]:
    """The dotted keys of a YAML file, plain or under any `NODE: ros__parameters:`.

    All of vtrack's nodes share one set of settings. As in ROS, what a file says of a named node
    wins over what it says of a wildcard.
    """
    values: dict[str, Any] = {}
    flat = yaml_file.flatten(yaml_file.read_mapping(file), str(file))
    for key in sorted(flat, key=lambda key: "*" not in key):
        if "ros_parameters." in key:
            raise InputError(f"{file}: write '{_MARKER}', with two underscores")
        if not (key.endswith(_MARKER) and flat[key] is None):
            values[key.rpartition(f"{_MARKER}.")[2]] = flat[key]
    return values


def without_ros_parameters(values: Mapping[str, Any]) -> dict[str, Any]:
    """`values`, less the parameters that one release of ROS 2 or another gives to every node."""
    return {key: it for key, it in values.items() if key.split(".")[0] not in _ROS_PARAMETERS}


def parameter_files(given: File | Sequence[File] | None) -> list[Path]:
    """The files that none, one or several names stand for."""
    names = [given] if isinstance(given, str | os.PathLike) else given or []
    return [find_parameters(Path(os.path.expanduser(name))) for name in names]


def with_parameters(settings: Settings, files: Iterable[Path]) -> Settings:
    """`settings`, overridden by each of the parameter files in turn."""
    for file in files:
        values = without_ros_parameters(read_parameters(file))
        if _is_dump(values):  # Its other parameters say how that node was started.
            values = {key: value for key, value in values.items() if key not in _NODE_OPTIONS}
        try:
            settings = settings.updated(values)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    return settings


def _is_dump(values: Mapping[str, Any]) -> bool:
    return "peers" in values and "lockstep" in values  # as every node has


def format_parameters(values: Mapping[str, Any]) -> str:
    """A ROS 2 parameter file that gives `values` to every node."""
    return yaml_file.dump({"/**": {_MARKER: dict(values)}})


def tuned_heading(controller: str, improved: bool) -> str:
    """The first line of a parameter file that `vtrack tune` writes."""
    state = "Tuned" if improved else "Unchanged: tuning found no better"
    return f"# {state} settings for {controller}. {TUNED_USE}\n"


def tuned_for(file: Path) -> str | None:
    """The controller that such a line names, if the file has one, or that of a parameter dump."""
    if file.is_file() and _is_dump(values := read_parameters(file)):
        return str(values.get("controller") or "") or None
    text = read_text(file, yaml_file.MAX_BYTES) if file.is_file() else ""
    found = re.search(rf"(?m)^# .{{,40}} settings for (\S+)\. {re.escape(TUNED_USE)}$", text)
    return found.group(1) if found else None


def parse_assignment(text: str) -> tuple[str, Any]:
    """The key and the value of `KEY=VALUE`. The setting's own type then reads the value."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip() or not value.strip():
        raise InputError(f"{brief(text)} is not of the form KEY=VALUE, such as speed.max=10")
    return key.strip(), value.strip()
