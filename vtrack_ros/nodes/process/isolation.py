"""Keep a simulation away from real cars and from other simulations."""

import os
import random
import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

# Domains above 101 reach into Linux's ephemeral ports, and people choose low ones by hand.
_DOMAINS = range(20, 102)
# DDS gives each domain 250 UDP ports. Participants take two each, from the tenth upwards.
_FIRST_PORT, _PORTS_PER_DOMAIN = 7400, 250
_PARTICIPANT_PORTS = range(10, 42, 2)
_CLAIM_PORT = 249
# Every variable that can widen discovery, or choose a middleware that ignores its range.
_NETWORK_VARIABLES = (
    "CYCLONEDDS_",
    "FASTDDS_",
    "FASTRTPS_",
    "RMW_",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "ROS_SECURITY_",
    "ROS_STATIC_PEERS",
    "ROS_SUPER_CLIENT",
    "ROS2_EASY_MODE",
)


def loopback_environment(environment: Mapping[str, str]) -> dict[str, str]:
    """`environment`, changed so that ROS finds nobody beyond this machine."""
    kept = {k: v for k, v in environment.items() if not k.startswith(_NETWORK_VARIABLES)}
    # SKIP_DEFAULT_XML keeps Fast DDS from reading a profile in the working directory.
    return {**kept, "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "SKIP_DEFAULT_XML": "1"}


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
