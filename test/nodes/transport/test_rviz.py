"""Each display of the rviz2 configuration, against the running graph."""

import json
import math
import os
import signal
import time

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="rclpy is not installed")

import rclpy  # noqa: E402
from nav_msgs.msg import OccupancyGrid, Path  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy  # noqa: E402
from sensor_msgs.msg import LaserScan  # noqa: E402
from tf2_msgs.msg import TFMessage  # noqa: E402
from visualization_msgs.msg import MarkerArray  # noqa: E402

from vtrack_ros.io.bags.message_fields import yaw_of  # noqa: E402
from vtrack_ros.io.resources import config_dir  # noqa: E402

CONFIG = yaml.safe_load((config_dir() / "rviz" / "vtrack.rviz").read_text())[
    "Visualization Manager"
]
TYPES = {"Path": Path, "MarkerArray": MarkerArray, "Map": OccupancyGrid, "LaserScan": LaserScan}
DRAWINGS = {"car", "wheels", "trail", "edges", "rollouts", "boxes"}


def qos(topic):
    def policy(kind, key):
        return kind[topic[key].upper().replace(" ", "_")]

    return QoSProfile(
        depth=topic["Depth"],
        durability=policy(DurabilityPolicy, "Durability Policy"),
        reliability=policy(ReliabilityPolicy, "Reliability Policy"),
    )


def markers_in(heard):
    return [marker for array in heard["markers"] for marker in array.markers]


@pytest.fixture(scope="module")
def watched(start_drive, tmp_path_factory):
    """A drive, and what rviz2's displays have heard of it until Ctrl-C."""
    tmp_path = tmp_path_factory.mktemp("watched")
    angle = np.linspace(0, math.tau, 80)
    ring = np.column_stack([20 * np.sin(angle), -20 * np.cos(angle), np.full((80, 2), 2.0)])
    np.savetxt(tmp_path / "ring.csv", ring, header="x y left_width right_width")
    (tmp_path / "map.pgm").write_bytes(b"P5 2 1 255\n\0\xff")
    (tmp_path / "map.yaml").write_text("{image: map.pgm, resolution: 2, origin: [0, -5, 0]}")
    (tmp_path / "ring.yaml").write_text("boxes: [{x: 3, y: 4, width: 2}]")
    arguments = ["--path", str(tmp_path / "ring.csv"), "--speed=5", "--set=path.laps=100"]
    arguments += [str(tmp_path / "ring.yaml"), "--map", str(tmp_path / "map.yaml")]
    drive = start_drive(tmp_path / "run", *arguments, "--realtime")
    drive.until_driving()  # A display that joins late must still get everything.

    context = rclpy.Context()
    context.init(domain_id=int(drive.nodes["plant_node"].environ()["ROS_DOMAIN_ID"]))
    node, executor = (
        rclpy.create_node("viewer", context=context),
        SingleThreadedExecutor(context=context),
    )
    executor.add_node(node)
    heard = {"/tf": []}
    node.create_subscription(TFMessage, "/tf", heard["/tf"].append, 10)
    for display in filter(lambda it: "Topic" in it, CONFIG["Displays"]):
        topic = display["Topic"]
        node.create_subscription(
            TYPES[display["Class"].removeprefix("rviz_default_plugins/")],
            topic["Value"],
            heard.setdefault(topic["Value"], []).append,
            qos(topic),
        )

    del heard["given_map"]  # Only an outside car has that.
    deadline = time.monotonic() + 60
    try:
        while not (
            all(heard.values())
            and {it.ns for it in markers_in(heard)} == DRAWINGS
            and len(heard["/tf"]) > 100
        ):
            assert time.monotonic() < deadline, {name: len(got) for name, got in heard.items()}
            executor.spin_once(timeout_sec=0.1)
    finally:
        context.shutdown()
        os.killpg(drive.process.pid, signal.SIGINT)
        drive.finish()
    return drive, heard


def test_ctrl_c_ends_every_node_and_leaves_the_run(watched):
    drive, _ = watched
    assert drive.process.returncode == 1
    assert not drive.survivors() and "Traceback" not in drive.output
    assert json.loads((drive.folder / "metrics.json").read_text())["reason"] == "interrupted"
    drive.assert_readable()


def test_every_display_gets_its_messages_in_the_fixed_frame(watched):
    _, heard = watched
    markers = markers_in(heard)
    fixed = CONFIG["Global Options"]["Fixed Frame"]
    assert {it.header.frame_id for it in (*heard["path"], *heard["predicted_path"], *markers)} == {
        fixed
    }
    (link,) = heard["/tf"][-1].transforms
    assert (link.header.frame_id, link.child_frame_id) == (
        fixed,
        CONFIG["Views"]["Current"]["Target Frame"],
    )
    last = {(it.ns, it.id): it for it in markers}
    edges = [last["edges", side].pose.position for side in (0, 1)]
    assert [math.hypot(it.x, it.y) for it in edges] == pytest.approx([18, 22], abs=0.01)
    assert (last["boxes", 0].pose.position.y, last["boxes", 0].scale.x) == pytest.approx((4, 2))
    assert list(heard["map"][0].data) == [100, 0] and heard["map"][0].header.frame_id == fixed
    assert heard["scan"][0].header.frame_id == link.child_frame_id
    assert min(heard["scan"][0].ranges) < 30
    front, rear = (yaw_of(last["wheels", number].pose.orientation) for number in (1, 3))
    assert math.remainder(front - rear, math.tau) == pytest.approx(2.7 / 20, abs=0.04)
    assert len({it.color.r for it in markers if it.ns == "rollouts"}) > 3
