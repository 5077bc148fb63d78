"""vtrack makes a car follow a path. The names here are the public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vtrack_ros.control.estimator import Estimator
    from vtrack_ros.control.tracking.tracker import Tracker
    from vtrack_ros.core.errors import InputError
    from vtrack_ros.core.values import Command, State
    from vtrack_ros.reference.loading import load_path
    from vtrack_ros.reference.plan import path_from_poses
    from vtrack_ros.surroundings.map_file import load_map
    from vtrack_ros.vehicle.parameters import load_vehicle

__all__ = [
    "Command",
    "Estimator",
    "InputError",
    "State",
    "Tracker",
    "load_map",
    "load_path",
    "load_vehicle",
    "path_from_poses",
]

# Imported on first use, so that a process which needs no kernels does not pay for Numba.
_HOMES = {
    "Command": "core.values",
    "Estimator": "control.estimator",
    "InputError": "core.errors",
    "State": "core.values",
    "Tracker": "control.tracking.tracker",
    "load_map": "surroundings.map_file",
    "load_path": "reference.loading",
    "load_vehicle": "vehicle.parameters",
    "path_from_poses": "reference.plan",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
