from contextlib import ExitStack

import pytest

from vtrack_ros.nodes.process import isolation
from vtrack_ros.nodes.process.isolation import loopback_environment, private_domain


def test_claimed_domains_differ():
    with ExitStack() as claims:
        domains = [claims.enter_context(private_domain()) for _ in range(30)]
    assert len(set(domains)) == 30


def test_the_users_own_domain_is_never_taken(monkeypatch):
    monkeypatch.setattr(isolation, "_DOMAINS", range(42, 43))
    monkeypatch.setenv("ROS_DOMAIN_ID", "42")
    with pytest.raises(OSError, match="no ROS domain"), private_domain():
        pass


def test_nothing_that_widens_discovery_is_passed_on():
    user = {
        "HOME": "/home/user",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_STATIC_PEERS": "car",
        "ROS_DISCOVERY_SERVER": "car",
        "FASTRTPS_DEFAULT_PROFILES_FILE": "car.xml",
        "RMW_IMPLEMENTATION": "rmw_zenoh_cpp",
    }
    environment = loopback_environment(user)
    assert environment.keys() & user.keys() == {"HOME", "ROS_AUTOMATIC_DISCOVERY_RANGE"}
    assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
