"""The doctor beside a fleet of faulty cars, each on topics of its own. They are heard at once."""

# ruff: noqa: E402

import math
import subprocess
import sys
import threading
import time
from dataclasses import dataclass, replace

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

import rclpy
from ackermann_msgs.msg import AckermannDrive, AckermannDriveStamped
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist
from nav_msgs.msg import Odometry
from nodes.operator_desk import LATCHED, ring, write_path
from nodes.outside_car import stamp_at
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from vtrack_ros.control.tracking.status import Mode, Status
from vtrack_ros.nodes.doctor import commands, lidar, network, odometry, place, signs
from vtrack_ros.nodes.doctor.listener import observe
from vtrack_ros.nodes.doctor.remark import Severity
from vtrack_ros.nodes.doctor.step_time import examine_step_time
from vtrack_ros.scenario.scenario import load_scenario

RADIUS, SPEED, TICK = 3.0, 1.5, 0.06
PATIENT = {
    "safety.timeout": 5.0,
    "safety.max_latency": 2.0,
    "obstacles.scan_timeout": 5.0,
}  # when busy


@dataclass
class Car:
    """Driven round the ring by somebody else. The factors scale what its odometry reports."""

    every: int = 1  # ticks
    age: float = 0.0
    stamp: float | None = None
    frame: str = "map"
    pose: float = 1.0
    speed: float = 1.0
    yaw_rate: float = 1.0
    mirrored: bool = False  # as by a negated wheel speed, from which the pose is integrated
    x: float = 0.0

    def odometry(self, elapsed):
        angle, sign = self.pose * elapsed * SPEED / RADIUS, -1.0 if self.mirrored else 1.0
        message = Odometry(child_frame_id="base_link")
        message.header.frame_id = self.frame
        message.header.stamp = stamp_at(
            time.time() - self.age if self.stamp is None else self.stamp
        )
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x = self.x + sign * RADIUS * math.sin(angle)
        pose.position.y = RADIUS * (1 - math.cos(angle))
        pose.orientation.z, pose.orientation.w = math.sin(sign * angle / 2), math.cos(angle / 2)
        twist.linear.x = sign * self.speed * SPEED
        twist.angular.z = sign * self.yaw_rate * SPEED / RADIUS
        return message


CARS = {
    "sound": Car(),
    "standing": Car(pose=0.0, speed=0.0, yaw_rate=0.0),
    "slow": Car(every=7),
    "late": Car(age=3.0),
    "stuck_stamp": Car(stamp=7.0),
    "unlocalised": Car(frame="wheels"),
    "localised": Car(frame="odom"),
    "negated": Car(speed=-1.0),
    "mirrored": Car(mirrored=True),
    "upside_down": Car(yaw_rate=-1.0),
    "km_per_hour": Car(speed=3.6),
    "frozen": Car(pose=0.0),
    "no_speed": Car(speed=0.0),
    "nan": Car(x=math.nan),
    "far": Car(x=40.0),
}


class Fleet:
    def __init__(self):
        self.context = rclpy.Context()
        rclpy.init(context=self.context, args=[])
        self.node = node = rclpy.create_node("car", context=self.context)
        self.mux = rclpy.create_node("mux", context=self.context)
        self._odometry = {
            name: node.create_publisher(Odometry, f"{name}/odom", qos_profile_sensor_data)
            for name in [*CARS, "silent"]
        }
        node.create_publisher(PoseStamped, "pose_only/odom", 1)
        self._scans = {it: node.create_publisher(LaserScan, it, 1) for it in ("base_link", "laser")}
        self._teleop = node.create_publisher(AckermannDriveStamped, "teleop", 1)
        self._rival = node.create_publisher(AckermannDriveStamped, "contested", 1)
        for listener, kind, topic, qos in [
            (node, AckermannDriveStamped, "drive", 1),
            (node, AckermannDriveStamped, "latched", LATCHED),
            (node, AckermannDrive, "unstamped", 1),
            (node, Twist, "cmd_vel", 1),
            (self.mux, AckermannDriveStamped, "navigation", 1),
            (self.mux, AckermannDriveStamped, "teleop", 1),
            (self.mux, AckermannDriveStamped, "contested", 1),
        ]:
            listener.create_subscription(kind, topic, lambda _: None, qos)
        link = TransformStamped(child_frame_id="odom")
        link.header.frame_id = "map"
        node.create_publisher(TFMessage, "/tf_static", LATCHED).publish(
            TFMessage(transforms=[link])
        )
        self.ending = threading.Event()
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    def _run(self):
        began, tick = time.monotonic(), 0
        while not self.ending.wait(TICK):
            tick += 1
            for name, car in CARS.items():
                if tick % car.every == 0:
                    self._odometry[name].publish(car.odometry(time.monotonic() - began))
            for frame, publisher in self._scans.items():
                publisher.publish(LaserScan(header=Header(frame_id=frame)))
            self._teleop.publish(AckermannDriveStamped())
            self._rival.publish(AckermannDriveStamped())


@pytest.fixture(scope="module")
def fleet(module_domain):
    fleet = Fleet()
    yield fleet
    fleet.ending.set()
    fleet.thread.join()
    fleet.node.destroy_node()
    fleet.mux.destroy_node()
    fleet.context.shutdown()


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    path = write_path(tmp_path_factory.mktemp("doctor") / "ring.csv", ring(RADIUS))
    settings = {**PATIENT, "topics.odom": "sound/odom"}
    return load_scenario(None, path=path, vehicle="f1tenth", settings=settings)


@pytest.fixture(scope="module")
def seen(fleet, scenario):
    return observe(scenario.settings, 2.0)


def troubles(seen, scenario, car="sound", **changes):
    """Each remark that is not OK, as one line."""
    changes = {key.replace("_", ".", 1): value for key, value in changes.items()}
    scenario = scenario.varied({"topics.odom": f"{car}/odom", **changes})
    remarks = [
        *network.examine_nodes(seen, []),
        *odometry.examine_odometry(seen, scenario.settings),
        *signs.examine_signs(seen, scenario.settings),
        *place.examine_place(seen, scenario),
        *lidar.examine_lidar(seen, scenario.settings),
        *commands.examine_commands(seen, scenario.settings),
    ]
    assert all(bool(it.remedy) == (it.severity is not Severity.OK) for it in remarks)
    found = [it for it in remarks if it.remedy and not it.text.startswith("slow")]
    return [f"{it.severity.value} {it.text} -> {it.remedy}" for it in found]


@pytest.mark.parametrize(
    ("car", "changes"),
    [
        ("sound", {}),
        ("localised", {}),
        ("sound", {"topics_scan": "base_link", "obstacles_scan": "required"}),
        ("unlocalised", {"path_frame": "wheels"}),
        ("negated", {"odometry_invert_speed": True}),
        ("late", {"odometry_clock": "own"}),
        ("stuck_stamp", {"odometry_clock": "arrival"}),
        ("sound", {"topics_drive": "x", "topics_twist": "cmd_vel", "topics_twist_stamped": False}),
    ],
)
def test_nothing_is_wrong_with_a_sound_car_or_after_the_remedy(seen, scenario, car, changes):
    assert troubles(seen, scenario, car, **changes) == []


@pytest.mark.parametrize(
    ("car", "changes", "words"),
    [
        ("absent", {}, ["FAULT nobody publishes /absent/odom", "--odom-topic", "/sound/odom ("]),
        ("silent", {}, ["FAULT /car offers /silent/odom, but was silent"]),
        ("pose_only", {}, ["FAULT", "geometry_msgs/msg/PoseStamped"]),
        ("slow", {"safety_timeout": 0.25}, ["FAULT too slow", "raise safety.timeout"]),
        ("late", {}, ["warning the stamps are 3.", "s old", "Synchronise"]),
        ("late", {"odometry_clock": "shared"}, ["FAULT stale"]),
        ("stuck_stamp", {}, ["FAULT the stamps do not advance", "odometry.clock=arrival"]),
        ("unlocalised", {}, ["FAULT no transform from 'wheels' to 'map'", "path.frame=wheels"]),
        ("standing", {}, ["warning not checked", "Push the car"]),
        ("negated", {}, ["FAULT the speed has the wrong sign", "odometry.invert_speed=true"]),
        ("sound", {"odometry_invert_speed": True}, ["FAULT", "odometry.invert_speed=false"]),
        ("mirrored", {}, ["FAULT", "backwards", "F1TENTH"]),
        ("upside_down", {}, ["FAULT the yaw rate has the wrong sign"]),
        ("km_per_hour", {}, ["FAULT the speed has the wrong scale"]),
        ("frozen", {}, ["FAULT the pose stands still"]),
        ("no_speed", {}, ["FAULT the speed stays 0"]),
        ("nan", {}, ["FAULT", "not finite"]),
        ("sound", {"obstacles_scan": "required"}, ["FAULT", "no scans on /scan"]),
        ("sound", {"topics_scan": "laser"}, ["FAULT", "from 'base_link' to 'laser'"]),
        ("sound", {"topics_scan": "laser", "obstacles_scan_timeout": 0.02}, ["FAULT too slow"]),
        ("far", {}, ["FAULT", "too far from the path"]),
        ("sound", {"topics_drive": "x"}, ["FAULT nobody listens to /x", "--drive-topic /drive"]),
        ("sound", {"topics_drive": "unstamped"}, ["FAULT", "msg/AckermannDrive, but"]),
        ("sound", {"topics_drive": "cmd_vel"}, ["FAULT", "topics.twist_stamped=false"]),
        ("sound", {"topics_drive": "latched"}, ["FAULT", "transient_local"]),
        ("sound", {"topics_drive": "contested"}, ["FAULT /car also publishes on /contested"]),
    ],
)
def test_each_fault_is_named_first_with_its_remedy(seen, scenario, car, changes, words):
    first = troubles(seen, scenario, car, **changes)[0]
    assert [word for word in words if word not in first] == [], first


def test_a_joystick_that_holds_the_car_is_named(seen, scenario):
    found = troubles(seen, scenario, topics_drive="navigation")
    assert any("/mux also gets speed 0 on /teleop" in it and "deadman" in it for it in found)


@pytest.mark.parametrize(
    ("car", "speed", "steering", "words"),
    [
        ("sound", 1.0, 0.1, None),
        ("mirrored", -1.0, 0.1, None),  # which is just what reversing looks like
        ("mirrored", 1.0, 0.1, "against the commands"),
        ("sound", 1.0, -0.1, "turns against its steering"),
    ],
)
def test_a_drivers_commands_show_the_other_signs(seen, scenario, car, speed, steering, words):
    told = [
        (t, replace(command, speed=speed, steering_angle=steering))
        for t, command in seen.commands["/teleop"]
    ]
    found = troubles(replace(seen, commands={"/teleop": told}), scenario, car)
    assert words in found[0] if words else not found


def test_a_push_there_and_back_with_a_jump_of_the_pose_is_no_fault(seen, scenario):
    there = seen.odometry["/sound/odom"]
    end = there[-1].state.t

    def returning(it):
        state = replace(it.state, t=2 * end - it.state.t, vx=-SPEED, yaw_rate=-SPEED / RADIUS)
        return replace(it, state=state)

    jumped = replace(there[0], state=replace(there[0].state, x=-30.0))
    heard = {"/sound/odom": [jumped, *there[1:], *map(returning, there[-2:0:-1])]}
    remarks = list(signs.examine_signs(replace(seen, odometry=heard), scenario.settings))
    assert [it.severity for it in remarks] == [Severity.OK] * 2, remarks


def test_a_running_vtrack_says_why_it_stands(seen, scenario):
    stopped = replace(seen, controllers={"/controller": Status(Mode.STOPPED, "it has slid")})
    (found,) = troubles(stopped, scenario)
    assert "says stopped: it has slid" in found and "/engage" in found


def test_an_empty_domain_points_to_the_cars(seen, module_domain, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "3")
    (remark,) = network.examine_nodes(replace(seen, nodes=[]), ["ROS_LOCALHOST_ONLY=1"])
    assert remark.severity is Severity.FAULT and "domain 3" in remark.text
    assert str(module_domain) in remark.remedy and "unset ROS_LOCALHOST_ONLY=1" in remark.remedy


def test_a_controller_that_outlasts_its_period_is_a_fault(scenario, monkeypatch):
    monkeypatch.setattr("vtrack_ros.nodes.doctor.step_time._STEPS", 3)
    monkeypatch.setattr("vtrack_ros.control.mppi.backends.selection.installed", lambda _: [])
    heavy = {"mppi.samples": 50_000, "mppi.horizon": 100, "tracker.period": 0.002}
    step, *back_ends = examine_step_time(scenario.varied({**heavy, "mppi.threads": 1}))
    assert step.severity is Severity.FAULT and "mppi.samples" in step.remedy
    assert [it.subject.split()[-1] for it in back_ends] == ["cpu", "cuda", "torch"]
    assert "too slow for the period of 2 ms" in back_ends[0].text


def test_the_command_prints_its_findings_and_offers_no_commands(fleet, module_domain):
    command = [sys.executable, "-m", "vtrack_ros.cli.main", "doctor", "--controller=stanley"]
    command += ["--vehicle=f1tenth", "--odom-topic=negated/odom", "--seconds=1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            assert not fleet.node.count_publishers("/drive")
            time.sleep(0.05)
        printed = process.stdout.read()
    assert process.returncode == 1
    for words in (f"domain {module_domain}", "Remedy: Set odometry.invert_speed", "stanley takes"):
        assert words in printed
