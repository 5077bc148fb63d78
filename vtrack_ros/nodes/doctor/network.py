"""Which ROS 2 this is, and whether anybody else is in its domain."""

import contextlib
import os
from collections.abc import Iterator

import psutil

from vtrack_ros.control.tracking.status import Mode
from vtrack_ros.nodes.doctor.observation import Observation
from vtrack_ros.nodes.doctor.remark import Remark, fault, ok, warning
from vtrack_ros.nodes.installation.releases import release_in_use, uses_wheels
from vtrack_ros.nodes.process.isolation import domain_of_port

_LISTED = 8  # nodes
_ENGAGE = 'ros2 service call /engage std_srvs/srv/SetBool "{data: true}"'
# The variables that keep ROS from the network, and the values with which they do.
_LIMITS = {"ROS_LOCALHOST_ONLY": ("1",), "ROS_AUTOMATIC_DISCOVERY_RANGE": ("LOCALHOST", "OFF")}


def domain() -> str:
    """The user's ROS domain."""
    return os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"


def limits() -> list[str]:
    """Those of the user's variables that narrow discovery, as NAME=VALUE."""
    given = {name: os.environ.get(name) for name in _LIMITS}
    return [f"{name}={value}" for name, value in given.items() if value in _LIMITS[name]]


def examine_release(middleware: str) -> Remark:
    """The release, the middleware and the domain."""
    source = "from wheels" if uses_wheels() else "sourced"
    release = release_in_use() or "of an unknown release"
    return ok("ROS", ", ".join([f"ROS 2 {release} {source}", middleware, f"domain {domain()}"]))


def examine_nodes(seen: Observation, narrowed: list[str]) -> Iterator[Remark]:
    """Who is there, and what a vtrack among them says. `narrowed` is what `limits` gave."""
    if seen.nodes:
        more = f" and {len(seen.nodes) - _LISTED} more" if len(seen.nodes) > _LISTED else ""
        yield ok("nodes", ", ".join(seen.nodes[:_LISTED]) + more)
    else:
        remedy = "Start the car's drivers, and give vtrack the same ROS_DOMAIN_ID as they have"
        if others := sorted(_local_domains() - {int(domain())}):
            remedy += f". This computer has nodes in domain {', '.join(map(str, others))}"
        if narrowed:
            remedy += f". If the car is another computer, unset {' and '.join(narrowed)}"
        yield fault("nodes", f"no other node is in ROS domain {domain()}", remedy)
    for node, status in seen.controllers.items():
        text = f"{node} is running, and says {status.mode.value}"
        text += f": {status.reason}" if status.reason else ""
        if status.mode is Mode.STOPPED:
            yield fault("vtrack", text, f"Put that right, and then: {_ENGAGE}")
        elif status.mode is Mode.MANUAL:
            yield fault("vtrack", text, f"It is disengaged. To drive: {_ENGAGE}")
        elif status.reason:
            yield warning("vtrack", text, "It drives on by itself once that has passed")
        else:
            yield ok("vtrack", text)


def _local_domains() -> set[int]:
    """By the UDP ports that are bound here. No other domain is joined."""
    with contextlib.suppress(psutil.Error):
        ports = {it.laddr.port for it in psutil.net_connections("udp") if it.laddr}
        found = (domain_of_port(port) for port in ports if port + 1 in ports)
        return {it for it in found if it is not None}
    return set()
