"""The controllers by name. Other packages add theirs at the `vtrack.controllers` entry point."""

import warnings
from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any

from vtrack_ros.core.errors import InputError, unknown
from vtrack_ros.settings import Settings

if TYPE_CHECKING:
    from vtrack_ros.control.interface import Controller

GROUP = "vtrack.controllers"
BUILT_IN = {
    "mppi": "vtrack_ros.control.mppi.controller:Mppi",
    "shield_mppi": "vtrack_ros.control.mppi.controller:ShieldMppi",
    "ls_mppi": "vtrack_ros.control.mppi.controller:LsMppi",
    "ltv_mpc": "vtrack_ros.control.mpc.core:Mpc",
    "fast_mpc": "vtrack_ros.control.mpc.fast:FastMpc",
    "bb_fast_mpc": "vtrack_ros.control.mpc.fast:BbFastMpc",
    "pk_fast_mpc": "vtrack_ros.control.mpc.fast:PkFastMpc",
    "learning_mpc": "vtrack_ros.control.mpc.learning:LearningMpc",
    "lane_keeping_mpc": "vtrack_ros.control.mpc.lane_keeping:LaneKeepingMpc",
    "coupled_mpc": "vtrack_ros.control.mpc.coupled:CoupledMpc",
    "pid": "vtrack_ros.control.geometric.pid:Pid",
    "stanley": "vtrack_ros.control.geometric.stanley:Stanley",
    "pure_pursuit": "vtrack_ros.control.geometric.pure_pursuit:PurePursuit",
}
# Tracker's own additions, which no paper has. Its safety checks are not among them.
_WITHOUT_ADDITIONS = {
    "adaptation.enabled": False,
    "tracker.remove_steer_offset": False,
    "tracker.merge": False,
    "estimator.filter": "none",
}


@cache
def controllers() -> dict[str, type["Controller"]]:
    """Every controller's class. Importing them also declares their settings."""
    found = {name: EntryPoint(name, target, GROUP).load() for name, target in BUILT_IN.items()}
    for entry in entry_points(group=GROUP):
        try:
            found.setdefault(entry.name, entry.load())
        except Exception as error:  # somebody else's broken package must not stop this car
            warnings.warn(f"controller '{entry.name}' cannot be loaded: {error}", stacklevel=2)
    return found


def controller_class(name: str) -> type["Controller"]:
    """The controller called `name`."""
    if not isinstance(name, str) or name not in controllers():
        raise InputError(unknown("controller", name, controllers()))
    return controllers()[name]


def make_settings(values: Mapping[str, Any] | Settings | None = None) -> Settings:
    """Checked settings, among which every controller's keys are known."""
    controllers()
    return values if isinstance(values, Settings) else Settings(values)


def settings_for(controller: str, values: Mapping[str, Any] | Settings | None) -> Settings:
    """Checked settings, in which `tracker.as_published` stands for this controller's paper."""
    published = controller_class(controller).published
    return Settings(make_settings(values).given, {**_WITHOUT_ADDITIONS, **published})
