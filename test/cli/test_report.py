import json
import math
import shutil
import subprocess
import sys

import numpy as np
import pytest
from cli.test_run import vtrack
from rosbags.rosbag2 import StoragePlugin, Writer

from vtrack_ros.io.bags.opening import typestore
from vtrack_ros.nodes.process.engine import ros_available

FIGURES = ("completed", "duration", "lateral_rmse", "lateral_max", "speed_rmse", "steer_rate_rms")
WITHOUT_ROS = (
    "import sys; sys.modules['rclpy'] = None; from vtrack_ros.cli.main import main; main()"
)


def metrics(folder):
    return json.loads((folder / "metrics.json").read_text())


def report(*arguments):
    command = [sys.executable, "-c", WITHOUT_ROS, "report", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def make(kind, **fields):
    """A message with zeros wherever `fields` says nothing."""
    store, values = typestore(), {}
    for name, (shape, detail) in store.fielddefs[kind][1]:
        if name in fields:
            given = fields[name]
            values[name] = make(detail, **given) if isinstance(given, dict) else given
        elif shape.name == "NAME":
            values[name] = make(detail)
        else:
            values[name] = (
                np.zeros(36) if shape.name == "ARRAY" else "" if detail[0] == "string" else 0
            )
    return store.types[kind](**values)


def record_rival(folder, storage, latency=0, commanded=lambda step: True):
    """A car that goes round a circle of 10.2 m; its odometry frame is 3 m off the map's."""
    store, kinds = typestore(), {}
    with Writer(folder, version=9, storage_plugin=storage) as bag:

        def write(topic, nanoseconds, kind, **fields):
            if topic not in kinds:
                kinds[topic] = bag.add_connection(topic, kind, typestore=store)
            bag.write(kinds[topic], nanoseconds, store.serialize_cdr(make(kind, **fields), kind))

        link = {"translation": {"x": 3.0}, "rotation": {"w": 1.0}}
        stamped = make(
            "geometry_msgs/msg/TransformStamped",
            header={"frame_id": "map"},
            child_frame_id="odom",
            transform=link,
        )
        write("/tf_static", 0, "tf2_msgs/msg/TFMessage", transforms=[stamped])
        for step in range(1, 631):
            angle, now = step / 100, step * 50_000_000
            header = {"frame_id": "odom", "stamp": {"sec": now // 10**9, "nanosec": now % 10**9}}
            place = {"x": 10.2 * math.sin(angle) - 3, "y": -10.2 * math.cos(angle)}
            pose = {
                "position": place,
                "orientation": {"z": math.sin(angle / 2), "w": math.cos(angle / 2)},
            }
            twist = {"twist": {"linear": {"x": 2.04}}}
            write(
                "/car/odom",
                now + latency,
                "nav_msgs/msg/Odometry",
                header=header,
                pose={"pose": pose},
                twist=twist,
            )
            if commanded(step):
                kind = "ackermann_msgs/msg/AckermannDriveStamped"
                write("/cmd", now + latency + 1, kind, drive={"steering_angle": step / 2000})


@pytest.mark.parametrize("storage", list(StoragePlugin))
def test_another_trackers_bag_is_held_against_a_path(tmp_path, storage):
    angle = np.linspace(0, math.tau, 100)
    np.savetxt(tmp_path / "ring.csv", 10 * np.column_stack([np.sin(angle), -np.cos(angle)]))
    record_rival(tmp_path / "rival", storage)
    refused = report(tmp_path / "rival", "--out", tmp_path / "out")
    assert (refused.returncode, "--path" in refused.stderr) == (2, True)
    topics = ["--odom-topic=/car/odom", "--drive-topic=cmd"]
    result = report(
        tmp_path / "rival", "--path", tmp_path / "ring.csv", *topics, "--out", tmp_path / "out"
    )
    assert result.returncode == 0, result.stderr
    found = metrics(tmp_path / "out")
    assert [found[key] for key in FIGURES] == pytest.approx(
        [True, 31.45, 0.2, 0.2, None, 0.01], abs=1e-4
    )
    assert (found["source"], found["step_ms_median"], found["fallbacks"]) == (
        "odometry",
        None,
        None,
    )
    assert found["findings"] == []


def test_a_bag_gets_its_findings_beside_it_with_a_progress_bar(tmp_path):
    angle = np.linspace(0, math.tau, 100)
    np.savetxt(tmp_path / "ring.csv", 10 * np.column_stack([np.sin(angle), -np.cos(angle)]))
    record_rival(tmp_path / "rival", StoragePlugin.MCAP, 150_000_000, lambda step: step % 20 > 2)
    result = report(tmp_path / "rival", "--path", tmp_path / "ring.csv")
    assert "100%" in result.stderr and "finding: Late odometry" in result.stdout
    late, missed = metrics(tmp_path / "rival_report")["findings"]
    assert ("0.15 s old" in late["evidence"], missed["evidence"]) == (
        True,
        "31 commands came late.",
    )


def test_run_folders_are_reported_alone_or_together(tmp_path):
    twice = ["--set=speed.max=9", "--speed=14"]
    vtrack("run", "sine", *twice, "--engine=direct", "--out", tmp_path / "a")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    (tmp_path / "a" / "report.html").write_text("mine")
    assert report(tmp_path / "a").returncode == 2
    (tmp_path / "b" / "report.html").write_text((tmp_path / "b" / "report.html").read_text()[:999])
    assert report(tmp_path / "b").returncode == 0
    page = (tmp_path / "b" / "report.html").read_text()
    assert "<li>speed.max is given more than once" in page and "No findings." in page
    assert "<td>speed.max</td><td>14 m/s</td><td>auto</td>" in page and "<td>speed.gain" not in page
    assert report(tmp_path / "a", "--out", tmp_path / "one").returncode == 0
    for key in FIGURES:
        assert metrics(tmp_path / "one")[key] == pytest.approx(
            metrics(tmp_path / "a")[key], abs=1e-5
        )
    both = report(tmp_path / "a", tmp_path / "b", "--out", tmp_path / "two")
    assert "learning_mpc (b)" in both.stdout
    assert [file.name for file in (tmp_path / "two").iterdir()] == ["report.html"]
    assert report(tmp_path / "a", "--out", tmp_path / "b", "--force").returncode == 2


@pytest.mark.skipif(not ros_available(), reason="needs rclpy to record the bag")
def test_our_bag_alone_gives_the_runs_figures_and_a_cut_one_its_first_part(tmp_path):
    vtrack(
        "run",
        "sine",
        "--set=sim.duration=8",
        "--set=sensors.latency=0.09",
        "--out",
        tmp_path / "run",
    )
    bag = shutil.move(tmp_path / "run" / "bag", tmp_path / "elsewhere")
    assert report(bag, "--out", tmp_path / "whole").returncode == 0
    assert metrics(tmp_path / "whole") == metrics(tmp_path / "run")
    assert metrics(tmp_path / "run")["odometry"]["latency"] == 0.1
    (bag / "metadata.yaml").unlink()
    (file,) = bag.iterdir()
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 9 // 10])
    assert report(bag, "--out", tmp_path / "cut").returncode == 0
    assert 0 < metrics(tmp_path / "cut")["duration"] < 8
    assert not metrics(tmp_path / "cut")["completed"]
