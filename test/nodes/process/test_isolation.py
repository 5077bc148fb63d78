from contextlib import ExitStack
from pathlib import Path

import pytest

from vtrack_ros.nodes.process import isolation
from vtrack_ros.nodes.process.isolation import (
    loopback_environment,
    private_domain,
    without_shared_memory,
)

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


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


@pytest.mark.parametrize(
    ("user", "middleware", "profile"),
    [
        ({}, "rmw_fastrtps_cpp", "subnet.xml"),
        ({RANGE: "LOCALHOST", "ROS_LOCALHOST_ONLY": "0"}, "rmw_fastrtps_cpp", "localhost.xml"),
        ({RANGE: "LOCALHOST"}, "rmw_cyclonedds_cpp", None),
        ({RANGE: "OFF"}, "rmw_fastrtps_cpp", None),
        ({"ROS_LOCALHOST_ONLY": "1"}, "rmw_fastrtps_cpp", None),
        ({RANGE: "LOCALHOST", "ROS_STATIC_PEERS": "car"}, "rmw_fastrtps_cpp", None),
        ({"FASTRTPS_DEFAULT_PROFILES_FILE": "car.xml"}, "rmw_fastrtps_cpp", None),
    ],
)
def test_our_profile_never_changes_whom_the_user_wants_to_reach(user, middleware, profile):
    added = without_shared_memory(user, middleware)
    assert (Path(added["FASTRTPS_DEFAULT_PROFILES_FILE"]).name if added else None) == profile


def test_a_profile_in_the_working_directory_is_the_users_choice_too(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml").touch()
    assert not without_shared_memory({}, "rmw_fastrtps_cpp")
    assert without_shared_memory(loopback_environment({}), "rmw_fastrtps_cpp")
