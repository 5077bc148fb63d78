"""`vtrack run` over real ROS 2 processes."""

import json
import os

import numpy as np
import pytest
from rosbags.interfaces import QosDurability, QosReliability
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from vtrack_ros.analysis.run_folder import recorded_run
from vtrack_ros.io import topics
from vtrack_ros.io.bags.opening import open_bag
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.scenario.verdict import INTERRUPTED
from vtrack_ros.simulation.loop import run_direct

PLUG_IN = """
from vtrack_ros.control.geometric.pure_pursuit import PurePursuit
from vtrack_ros.core.values import Pedals

class Pedalled(PurePursuit):
    uses_pedals = True

    def pedals(self, accel, vx):
        return Pedals(0.25, 0.0)
"""
FAULTS = ("latency=0.06", "dropouts=0.2", "outliers=0.05", "outage_start=2", "outage_duration=0.1")
LONG = ("--controller", "pure_pursuit", "--realtime")


@pytest.fixture(scope="module")
def together(start_drive, tmp_path_factory):
    """Two runs at once, by a user whose ROS variables would join them and stop them."""
    root = tmp_path_factory.mktemp("runs")
    (root / "pedalled.py").write_text(PLUG_IN)
    (info := root / "pedalled-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: pedalled\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[vtrack.controllers]\npedalled = pedalled:Pedalled\n")
    user = {"ROS_DOMAIN_ID": "42", "ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF"}
    short = ("--set", "sim.duration=5")
    faults = [word for fault in FAULTS for word in ("--set", f"sensors.{fault}")]
    faults += ["--set", "plant.steer_offset=0.01"]  # so that there is something to learn
    (root / "box.yaml").write_text("boxes: [{along: 25, width: 1}]")
    drives = [
        start_drive(
            root / "a run: #1", str(root / "box.yaml"), "--seed", "3", *short, *faults, **user
        ),
        start_drive(
            root / "plug_in",
            *("--controller", "pedalled", "--vehicle", "f1tenth", *short),
            PYTHONPATH=os.pathsep.join(filter(None, [str(root), os.environ.get("PYTHONPATH")])),
            **user,
        ),
    ]
    for drive in drives:
        drive.until_started()
        drive.environments = [node.environ() for node in drive.nodes.values()]
    for drive in drives:
        assert drive.finish() == 0, drive.output
    return drives


def metrics_of(drive):
    return json.loads((drive.folder / "metrics.json").read_text())


def test_lockstep_gives_the_direct_engines_commands_to_the_last_bit_through_sensor_faults(together):
    folder = together[0].folder
    scenario = load_scenario(folder)
    direct, ros = run_direct(scenario), recorded_run(folder, scenario, INTERRUPTED, simulated=True)
    assert ros.verdict == direct.verdict and ros.verdict.completed
    assert 0.2 < ros.least_gap == pytest.approx(direct.least_gap) and direct.least_gap < 0.8
    assert (ros.events, ros.counters) == (direct.events, direct.counters)
    assert ros.learned == direct.learned and ros.learned[-1].changes
    for name in ("t", "steer", "steer_cmd", "accel_cmd", "speed_ref", "vx", "yaw_rate"):
        np.testing.assert_array_equal(ros.trace[name], direct.trace[name], err_msg=name)
    for name in ("x", "y", "yaw", "vy", "lateral_error", "heading_error"):
        np.testing.assert_allclose(ros.trace[name], direct.trace[name], rtol=0, atol=1e-8)


def test_each_run_keeps_to_loopback_and_a_domain_of_its_own(together):
    domains = [{env["ROS_DOMAIN_ID"] for env in drive.environments} for drive in together]
    assert [len(used) for used in domains] == [1, 1]
    assert len(domains[0] | domains[1] | {"42", "0"}) == 4
    for drive in together:
        assert {env["ROS_AUTOMATIC_DISCOVERY_RANGE"] for env in drive.environments} == {"LOCALHOST"}
        assert not drive.survivors()


def test_the_bag_has_every_step_and_decodes_from_its_own_definitions(together):
    with Reader(together[0].folder / "bag") as reader:
        for topic in topics.EVERY_STEP:
            assert reader.topics["/" + topic.name.lstrip("/")].msgcount == 251, topic.name
        assert 150 < reader.topics["/odom"].msgcount < 220
        for connection in reader.connections:
            (qos,) = connection.ext.offered_qos_profiles
            latched = connection.topic in ("/path", "/trajectory", "/verdict", "/scenario")
            assert qos.reliability is QosReliability.RELIABLE
            assert (qos.durability is QosDurability.TRANSIENT_LOCAL) == latched
            store = get_typestore(Stores.EMPTY)
            store.register(get_types_from_msg(connection.msgdef.data, connection.msgtype))
            for _, _, data in reader.messages([connection], stop=10**8):
                store.deserialize_cdr(data, connection.msgtype)


def test_a_plug_in_controller_sends_pedals_with_every_command(together):
    with open_bag(together[1].folder / "bag") as bag:
        pedals = [message for *_, message in bag.messages(bag.names_of(topics.PEDALS))]
    assert len(pedals) == 251
    assert list(pedals[-1].axes) == [0.25, 0.0]


def test_real_time_completes_a_drive(start_drive, tmp_path):
    drive = start_drive(tmp_path, *LONG, "--set", "sim.duration=2", "--set", "safety.timeout=1")
    assert drive.finish() == 0, drive.output
    assert metrics_of(drive)["lateral_max"] < 0.3
    assert np.genfromtxt(tmp_path / "trace.csv", delimiter=",", names=True)["vx"][-1] > 2.0


def test_real_time_shows_an_outage_and_takes_an_initial_pose(start_drive, tmp_path, monkeypatch):
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from nodes.operator_desk import Desk, until
    from nodes.outside_car import OutsideCar

    faults = ("latency=0.1", "outage_start=1", "outage_duration=100")
    settings = [word for fault in faults for word in ("--set", f"sensors.{fault}")]
    drive = start_drive(tmp_path, *LONG, *settings, "--set", "sim.duration=5")
    drive.until_driving()
    for name, value in drive.nodes["plant_node"].environ().items():
        if name.startswith("ROS_"):
            monkeypatch.setenv(name, value)
    pose = PoseWithCovarianceStamped()
    pose.pose.pose.position.y = -30.0
    with OutsideCar("unheard", "unused") as user:
        publisher = user.node.create_publisher(PoseWithCovarianceStamped, "/initialpose", 1)
        desk = Desk(user)
        until(lambda: publisher.get_subscription_count() and "stale" in desk.summary)
        publisher.publish(pose)
        assert drive.finish() == 1
    assert "odometry is stale" in metrics_of(drive)["reason"]
    last = np.genfromtxt(tmp_path / "trace.csv", delimiter=",", names=True)[-1]
    assert (last["t"], last["y"], last["vx"]) == pytest.approx((5, -30, 0), abs=0.2)


def test_a_killed_recorder_ends_the_run_and_its_bag_is_mended(start_drive, tmp_path):
    drive = start_drive(tmp_path, *LONG)
    drive.until_driving()
    drive.nodes["recorder_node"].kill()
    assert drive.finish() == 1
    assert not drive.survivors()
    assert "recorder node died of signal 9" in metrics_of(drive)["reason"]
    drive.assert_readable()


def test_the_nodes_end_and_finish_the_folder_when_vtrack_is_killed(start_drive, tmp_path):
    drive = start_drive(tmp_path, *LONG)
    drive.until_driving()
    drive.process.kill()
    drive.finish()
    assert not drive.survivors(wait=True)
    assert not metrics_of(drive)["completed"]
    drive.assert_readable()
