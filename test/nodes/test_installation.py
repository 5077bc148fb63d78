import importlib

import pytest

from vtrack_ros.io.bags.opening import typestore
from vtrack_ros.nodes import installation


def test_a_sourced_ros_may_lack_nav2_but_not_the_cars_messages(monkeypatch):
    monkeypatch.setattr(installation.releases, "uses_wheels", lambda: False)
    monkeypatch.setattr(installation, "_missing_packages", lambda: ["nav2_msgs"])
    installation.ensure_ros()
    monkeypatch.setattr(installation, "_missing_packages", lambda: ["ackermann_msgs", "nav2_msgs"])
    with pytest.raises(installation.InstallationError, match=r"install ros-\w+-ackermann-msgs$"):
        installation.ensure_ros()


def test_a_missing_compiler_is_named_with_what_to_install(tmp_path):
    with pytest.raises(installation.InstallationError, match="apt install build-essential"):
        installation._check_tools({"PATH": str(tmp_path)})


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        (
            "ackermann_msgs/msg/AckermannDrive",
            ["steering_angle", "steering_angle_velocity", "speed", "acceleration", "jerk"],
        ),
        ("ackermann_msgs/msg/AckermannDriveStamped", ["header", "drive"]),
        ("tf2_msgs/msg/TFMessage", ["transforms"]),
    ],
)
def test_the_built_messages_and_the_bags_have_the_standard_fields(name, fields):
    package, _, message = name.split("/")
    built = getattr(importlib.import_module(f"{package}.msg"), message)
    assert list(built.get_fields_and_field_types()) == fields
    assert [field for field, _ in typestore().fielddefs[name][1]] == fields
