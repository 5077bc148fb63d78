"""Keep a simulation away from real cars and other simulations, and DDS off shared memory."""

import os
import random
import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from vtrack_ros.io.resources import config_dir
from vtrack_ros.nodes.installation.releases import has_discovery_range

# Domains above 101 reach into Linux's ephemeral ports, and people choose low ones by hand.
_DOMAINS = range(20, 102)
# DDS gives each domain 250 UDP ports. Participants take two each, from the tenth upwards.
_FIRST_PORT, _PORTS_PER_DOMAIN = 7400, 250
_PARTICIPANT_PORTS = range(10, 42, 2)
_CLAIM_PORT = 249
_RANGE, _LOCAL_PROFILE = "ROS_AUTOMATIC_DISCOVERY_RANGE", "DEFAULT_FASTRTPS_PROFILES.xml"
_LOCALHOST_ONLY = "ROS_LOCALHOST_ONLY"  # all that Humble heeds; later releases warn of it
# Every variable that can widen discovery, or choose a middleware that ignores its range.
_NETWORK_VARIABLES = (
    "CYCLONEDDS_",
    "FASTDDS_",
    "FASTRTPS_",
    "RMW_",
    "ROS_DISCOVERY_SERVER",
    _LOCALHOST_ONLY,
    "ROS_SECURITY_",
    "ROS_STATIC_PEERS",
    "ROS_SUPER_CLIENT",
    "ROS2_EASY_MODE",
)


def loopback_environment(environment: Mapping[str, str]) -> dict[str, str]:
    """`environment`, changed so that ROS finds nobody beyond this machine."""
    kept = {k: v for k, v in environment.items() if not k.startswith(_NETWORK_VARIABLES)}
    if environment.get(_LOCALHOST_ONLY) == "1" or not has_discovery_range(environment):
        kept[_LOCALHOST_ONLY] = "1"
    # SKIP_DEFAULT_XML_FILE keeps Fast DDS from reading a profile in the working directory.
    return {**kept, _RANGE: "LOCALHOST", "SKIP_DEFAULT_XML_FILE": "1"}


def without_shared_memory(environment: Mapping[str, str], middleware: str) -> dict[str, str]:
    """The variables to add so that Fast DDS uses UDP alone, unless the user has configured it.

    When a process joins the graph, the shared-memory transport checks the newcomer's port. It
    often sleeps for 333 ms in that check, holding up every publisher for longer than
    `safety.timeout`. So `ros2 topic echo` would stop the car.
    """
    profile = config_dir() / "dds" / f"{environment.get(_RANGE) or 'SUBNET'}.xml".lower()
    chosen = {k for k, v in environment.items() if k.startswith(_NETWORK_VARIABLES) and v != "0"}
    local = os.path.exists(_LOCAL_PROFILE) and "SKIP_DEFAULT_XML_FILE" not in environment
    if chosen - {"RMW_IMPLEMENTATION"} or local or "fastrtps" not in middleware:
        return {}
    # The profile sets the range: under LOCALHOST, ROS would add shared memory to it again.
    ours = {_RANGE: "SYSTEM_DEFAULT", "FASTRTPS_DEFAULT_PROFILES_FILE": str(profile)}
    return ours if profile.is_file() else {}


@contextmanager
def private_domain() -> Iterator[int]:
    """A ROS domain that is not the user's, that nobody here is on, and that no other run gets.

    The claim is a bound port, so it holds between users and ends with the process.
    """
    users = os.environ.get("ROS_DOMAIN_ID", "").strip().lstrip("0")
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) == users or (claim := _bind(domain, _CLAIM_PORT)) is None:
            continue
        with claim:
            if all(_is_free(domain, port) for port in _PARTICIPANT_PORTS):
                yield domain
                return
    raise OSError(
        f"no ROS domain from {_DOMAINS[0]} to {_DOMAINS[-1]} is free on 127.0.0.1; "
        "end some runs, or use --engine direct"
    )


def domain_of_port(port: int) -> int | None:
    """The domain in which a participant would listen for discovery on that UDP port."""
    domain, offset = divmod(port - _FIRST_PORT, _PORTS_PER_DOMAIN)
    return domain if 0 <= domain <= _DOMAINS[-1] and offset in _PARTICIPANT_PORTS else None


def _bind(domain: int, port: int) -> socket.socket | None:
    claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        claim.bind(("127.0.0.1", _FIRST_PORT + _PORTS_PER_DOMAIN * domain + port))
    except OSError:
        claim.close()
        return None
    return claim


def _is_free(domain: int, port: int) -> bool:
    if (bound := _bind(domain, port)) is None:
        return False
    bound.close()
    return True
