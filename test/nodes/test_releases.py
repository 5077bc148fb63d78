"""Which release of ROS 2 may join the car's domain."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from vtrack_ros.nodes.installation import InstallationError, releases
from vtrack_ros.nodes.process.isolation import loopback_environment


@pytest.fixture
def computer(tmp_path, monkeypatch):
    def set_up(installed=(), sourced=None, wheels=True):
        for name in installed:
            (tmp_path / name).mkdir()
        monkeypatch.setattr(releases, "ROS_ROOT", tmp_path)
        monkeypatch.setattr(releases, "uses_wheels", lambda: wheels)
        monkeypatch.setattr(releases, "_has_wheels", lambda: wheels)
        monkeypatch.setattr(releases, "_TIME_TO_READ", 0.0)
        monkeypatch.setenv("ROS_DISTRO", sourced or "")

    return set_up


@pytest.mark.parametrize(
    ("installed", "sourced", "remedy"),
    [
        (["humble"], None, "source .*/humble/setup.bash"),
        (["jazzy", "humble", "noetic"], "noetic", "source .*/humble/setup.bash"),
        (["foxy"], None, "foxy is too old"),
        ([], "humble", "has ROS 2 humble"),
    ],
)
def test_the_wheels_stay_out_where_another_release_is(computer, installed, sourced, remedy):
    computer(installed, sourced)
    with pytest.raises(InstallationError, match=remedy):
        releases.check_before_joining()


@pytest.mark.parametrize(
    ("installed", "sourced"), [([], None), (["jazzy", "noetic"], None), (["humble"], "jazzy")]
)
def test_otherwise_they_warn_that_the_car_must_run_jazzy(computer, installed, sourced):
    computer(installed, sourced)
    with pytest.warns(UserWarning, match="must run Jazzy"):
        releases.check_before_joining()


@pytest.mark.parametrize("domain", ["car", "-1", "233"])
def test_a_domain_that_cannot_be_joined_is_named(monkeypatch, domain):
    monkeypatch.setenv("ROS_DOMAIN_ID", domain)
    with pytest.raises(InstallationError, match="from 0 to 232"):
        releases.check_before_joining()


def test_a_sourced_release_joins_without_a_word(computer, recwarn):
    computer(["humble", "jazzy"], "humble", wheels=False)
    releases.check_sourced()
    releases.check_before_joining()
    assert not recwarn


@pytest.mark.parametrize(
    ("sourced", "python", "wheels_too", "cause"),
    [
        ("foxy", "3.8", False, "too old"),
        ("humble", "3.9", False, "built for Python 3.9"),
        ("humble", "{}.{}".format(*sys.version_info), True, "would be mixed"),
    ],
)
def test_a_sourced_release_that_cannot_work_is_refused(
    computer, monkeypatch, sourced, python, wheels_too, cause
):
    computer([], sourced, wheels=False)
    folder = Path(f"/opt/ros/{sourced}/local/lib/python{python}/dist-packages/rclpy")
    monkeypatch.setattr(releases, "rclpy_folder", lambda: folder)
    monkeypatch.setattr(releases, "_has_wheels", lambda: wheels_too)
    with pytest.raises(InstallationError, match=cause):
        releases.check_sourced()


@pytest.mark.parametrize(
    ("sourced", "users", "expected"),
    [("humble", None, "1"), ("humble", "0", "1"), ("", None, "1"), ("jazzy", "1", "1")]
    + [("jazzy", None, None), ("jazzy", "0", None)],
)
def test_a_simulation_stays_on_loopback_by_the_variable_that_its_release_heeds(
    computer, sourced, users, expected
):
    computer([], sourced, wheels=False)
    environment = loopback_environment({"ROS_LOCALHOST_ONLY": users} if users else {})
    assert environment.get("ROS_LOCALHOST_ONLY") == expected


@pytest.mark.skipif(not releases.uses_wheels(), reason="rclpy is not from the wheels")
@pytest.mark.parametrize(
    "arguments", ["cli.main drive --controller pid", "nodes.process.executables estimator_node"]
)
def test_neither_a_drive_nor_a_single_node_starts_then(own_domain, tmp_path, arguments):
    result = subprocess.run(
        [sys.executable, "-m", *f"vtrack_ros.{arguments}".split()],
        env={**os.environ, "ROS_DISTRO": "humble"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert result.returncode == 2 and "can crash humble's nodes" in result.stderr
    assert not list(tmp_path.iterdir())
