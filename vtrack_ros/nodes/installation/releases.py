"""Which release of ROS 2 vtrack runs on, and whether it may meet the car's nodes with it.

Discovery differs between releases: a Jazzy node that merely joins a domain can make its Humble or
Foxy nodes run out of memory. This file imports no ROS package.
"""

import importlib.util
import os
import re
import sys
import time
import warnings
from collections.abc import Mapping
from pathlib import Path

from vtrack_ros.core.errors import InputError, brief

WHEELS_RELEASE = "jazzy"
ROS_ROOT = Path("/opt/ros")
# In the order of their publication. ROS 1 is not among them, as it does not use DDS.
_RELEASES = ("dashing", "eloquent", "foxy", "galactic", "humble", "iron", "jazzy", "kilted")
_TIME_TO_READ = 3.0  # s for which a user at a terminal can still keep the nodes from joining
_LAST_DOMAIN = 232  # whose UDP ports are the last below 65536
_TOO_OLD = _RELEASES[: _RELEASES.index("humble")]
_WITH_DISCOVERY_RANGE = (*_RELEASES[_RELEASES.index("iron") :], "rolling")


class InstallationError(InputError):
    """ROS 2 cannot be used as it is installed. The message says what to do."""


def rclpy_folder() -> Path | None:
    """Where rclpy would be imported from."""
    spec = importlib.util.find_spec("rclpy")
    return Path(spec.origin).resolve().parent if spec and spec.origin else None


def uses_wheels() -> bool:
    """Whether rclpy is that of the `ros` extra."""
    folder = rclpy_folder()
    return _has_wheels() and bool(folder and folder.is_relative_to(Path(sys.prefix).resolve()))


def release_in_use() -> str:
    """The name of rclpy's release, such as "humble", or nothing if that cannot be told."""
    return WHEELS_RELEASE if uses_wheels() else os.environ.get("ROS_DISTRO", "")


def has_discovery_range(environment: Mapping[str, str]) -> bool:
    """Whether ROS_AUTOMATIC_DISCOVERY_RANGE is known to count, for rclpy and the sourced tools."""
    names = {release_in_use(), environment.get("ROS_DISTRO") or release_in_use()}
    return all(name in _WITH_DISCOVERY_RANGE for name in names)


def installed_releases() -> list[str]:
    """The releases of ROS 2 in /opt/ros."""
    return [
        folder.name
        for folder in sorted(ROS_ROOT.glob("*"))
        if folder.name in _RELEASES or os.path.isdir(folder / "share" / "rclpy")
    ]


def how_to_get_ros() -> str:
    """What to tell a user who has no rclpy."""
    if usable := [name for name in installed_releases() if name not in _TOO_OLD]:
        return f"ROS 2 is installed but not sourced: source {ROS_ROOT / usable[0] / 'setup.bash'}"
    return "Source ROS 2 Humble or Jazzy, or install the `ros` extra of vtrack_ros (x86_64 Linux)"


def check_sourced() -> None:
    """Refuse a sourced ROS 2 whose rclpy would fail here, with a worse message or with none."""
    release, ours = release_in_use(), "{}.{}".format(*sys.version_info)
    if release in _TOO_OLD:
        raise InstallationError(_too_old(release))
    theirs = re.findall(r"/python(3\.\d+)/", str(rclpy_folder()))
    if theirs and theirs[-1] != ours:
        raise InstallationError(
            f"the sourced ROS 2 is built for Python {theirs[-1]}, but vtrack runs on {ours}. "
            f"Install vtrack with python{theirs[-1]}; for scripts/vtrack, delete .venv and set "
            f"PYTHON=python{theirs[-1]}"
        )
    if release not in ("", WHEELS_RELEASE) and _has_wheels():
        raise InstallationError(
            f"ROS 2 {release} is sourced, but {sys.prefix} holds the wheels of {WHEELS_RELEASE}, "
            "whose libraries would be mixed with its own. Run scripts/vtrack, which makes .venv "
            "again, or install vtrack without the `ros` extra"
        )


def check_before_joining() -> None:
    """Call before the user's own domain is joined. On the wheels, this refuses or warns.

    ROS_DISTRO=jazzy is the user's word that a release which is installed here is not the car's.
    """
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not (re.fullmatch(r"\s*\d{1,9}", domain, re.ASCII) and int(domain) <= _LAST_DOMAIN):
        raise InstallationError(
            f"ROS_DOMAIN_ID is {brief(domain)}. Set it to the car's, from 0 to {_LAST_DOMAIN}"
        )
    if not uses_wheels():
        return
    named = os.environ.get("ROS_DISTRO")
    others = [] if named == WHEELS_RELEASE else installed_releases()
    if named in _RELEASES:
        others.insert(0, named)
    if other := next((name for name in others if name != WHEELS_RELEASE), None):
        remedy = _too_old(other) if other in _TOO_OLD else _use_instead(other)
        raise InstallationError(
            f"this computer has ROS 2 {other}, but vtrack is on its wheels of {WHEELS_RELEASE}, "
            f"which can crash {other}'s nodes just by joining their domain. Nothing was started. "
            f"{remedy}. If every node in the domain does run {WHEELS_RELEASE}, set "
            f"ROS_DISTRO={WHEELS_RELEASE}"
        )
    warnings.warn(
        f"about to join ROS domain {domain} with the wheels of ROS 2 "
        "Jazzy. The car, and every other node there, must run Jazzy: ours can crash Humble and "
        "Foxy nodes. For such a car, press Ctrl-C now, and see docs/install.md",
        stacklevel=2,
    )
    if named != WHEELS_RELEASE and os.isatty(2):
        time.sleep(_TIME_TO_READ)


def _has_wheels() -> bool:
    return importlib.util.find_spec("ros_wheels_bootstrapper") is not None


def _too_old(release: str) -> str:
    return f"ROS 2 {release} is too old for vtrack: move the car to Humble or Jazzy"


def _use_instead(release: str) -> str:
    return f"Run `source {ROS_ROOT / release / 'setup.bash'}`, and then scripts/vtrack"
