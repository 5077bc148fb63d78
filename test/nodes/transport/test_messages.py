"""Values survive the trip through real, serialised messages."""

# ruff: noqa: E402

import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

pytest.importorskip("rclpy", reason="rclpy is not installed")

from ackermann_msgs.msg import AckermannDriveStamped
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry as OdometryMessage
from nav_msgs.msg import Path as PathMessage
from rclpy.serialization import deserialize_message, serialize_message
from trajectory_msgs.msg import MultiDOFJointTrajectory
from transforms3d.euler import euler2quat

from vtrack_ros import InputError, load_vehicle
from vtrack_ros.core.angles import snap
from vtrack_ros.core.values import Command, Odometry, State, seconds
from vtrack_ros.io.bags import cdr
from vtrack_ros.io.bags.cdr_motion import (
    StampedOdometry,
    read_drive,
    read_odometry,
    write_drive,
    write_odometry,
)
from vtrack_ros.io.bags.message_fields import command_of, state_of, values_of, yaw_from
from vtrack_ros.nodes.transport import messages
from vtrack_ros.reference import trajectory
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.route import Route
from vtrack_ros.settings import Settings

ANGLES = np.linspace(0, math.tau, 40, endpoint=False)
CIRCLE = 30 * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]) + (691_000.1, 5_334_000.7)
LINE = np.column_stack([np.arange(6.0), np.zeros(6)])
PATHS = {
    "loop": Path(CIRCLE, True, 5 + ANGLES, np.column_stack([1 + ANGLES, 9 - ANGLES])),
    "bare": Path(LINE),
    "cusp": Path(np.vstack([LINE, LINE[-2::-1]]), directions=np.repeat([1, -1], [5, 6])),
    "schedule": Path(LINE, speeds=np.ones(6), times=np.arange(6) + 0.1),
}


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


def trajectory_of(path):
    route = Route(path, load_vehicle("sedan"), Settings())
    data = trajectory.trajectory_message(0, "map", "base_link", route)
    return deserialize_message(data, MultiDOFJointTrajectory)


def path_of(message):
    return trajectory.path_of(cdr.read_trajectory(serialize_message(message)))


def first_joint_only(message):
    message.joint_names = message.joint_names[:1]
    for point in message.points:
        point.transforms, point.velocities = point.transforms[:1], point.velocities[:1]
    return message


@given(st.floats(-100, 100), st.integers(0, 2 * 10**18))
@example(math.pi, 0)
@example(-math.pi, 0)
def test_odometry_arrives_to_the_last_bit(yaw, nanoseconds):
    state = State(seconds(nanoseconds), 691_000.1, -0.3, snap(yaw), 3.1, -0.2, 0.7)
    odometry = Odometry(state, (0.1, 0.2, 0.3, 0.4, 0.5, 0.6))
    message = messages.odometry_message(messages.header(nanoseconds), "base_link", odometry)
    assert read_odometry(serialize_message(message)) == (nanoseconds, "map", "base_link", odometry)


@given(st.text("abc/", max_size=9), st.text("abc/", max_size=9))
def test_rclpy_reads_our_odometry_whatever_the_frames_names(frame, child):
    state, covariance = (
        State(7.0, 1.0, 2.0, snap(3.0), 4.0, 5.0, 6.0),
        np.arange(36.0).reshape(6, 6),
    )
    data = write_odometry(StampedOdometry(7 * 10**9, frame, child, Odometry(state)), covariance)
    message = deserialize_message(data, OdometryMessage)
    assert (state_of(message), message.header.frame_id) == (state, frame)
    assert message.child_frame_id == child
    planar = np.ix_((0, 1, 5), (0, 1, 5))
    np.testing.assert_equal(message.pose.covariance.reshape(6, 6)[planar], covariance[:3, :3])
    np.testing.assert_equal(message.twist.covariance.reshape(6, 6)[planar], covariance[3:, 3:])
    assert read_odometry(serialize_message(message)) == read_odometry(data)
    assert not any(read_odometry(data[:end]).odometry.base.usable for end in (0, 3, 20, -1))


@given(st.floats(-1.4, 1.4), st.floats(-1.4, 1.4), st.floats(-3.1, 3.1), st.floats(0.01, 100))
def test_a_tilted_car_keeps_its_yaw(roll, pitch, yaw, length):
    w, x, y, z = length * euler2quat(roll, pitch, yaw)
    assert yaw_from(x, y, z, w) == pytest.approx(yaw, abs=1e-9)


def test_drive_holds_a_signed_speed_and_the_magnitude_of_the_acceleration():
    data = write_drive(5, "base_link", Command(0.1, -2.1, -1.3, -0.4))
    message = deserialize_message(data, AckermannDriveStamped)
    assert command_of(message) == Command(0.1, -2.1, 1.3, 0.4).as_sent()
    assert (message.header.stamp.nanosec, message.header.frame_id) == (5, "base_link")
    assert read_drive(serialize_message(message)) == (5, command_of(message))
    assert [read_drive(data[:end]) for end in (0, 3, 20, -8)] == [None] * 4


TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"))


@given(TEXT, TEXT, st.dictionaries(TEXT, TEXT), st.integers(0, 3))
def test_rclpy_reads_a_diagnostic_as_it_was_written(name, summary, values, level):
    data = messages.diagnostic_message(7, name, bytes([level]), summary, values)
    message = deserialize_message(data, DiagnosticArray)
    (status,) = message.status
    assert (status.name, status.message, status.level) == (name, summary, bytes([level]))
    assert (values_of(message), message.header.stamp.nanosec) == (values, 7)


def test_a_reason_with_a_zero_or_an_undecodable_name_still_arrives():
    data = messages.diagnostic_message(0, "", b"\0", "a\0b\udcff", {})
    assert deserialize_message(data, DiagnosticArray).status[0].message == "a?b?"


@pytest.mark.parametrize("name", PATHS)
def test_the_trajectory_rebuilds_the_very_same_path(name):
    path = PATHS[name]
    rebuilt = path_of(sent(trajectory_of(path)))
    assert rebuilt.closed == path.closed
    for field in ("points", "speeds", "widths", "directions", "times"):
        np.testing.assert_equal(getattr(rebuilt, field), getattr(path, field))


def test_a_foreign_trajectory_reverses_where_its_speeds_do():
    message = first_joint_only(trajectory_of(PATHS["cusp"]))
    assert message.points[2].velocities[0].linear.x > 0 > message.points[8].velocities[0].linear.x
    assert path_of(sent(message)).cusps == [5]


def test_a_foreign_trajectory_that_ends_where_it_began_is_a_loop():
    message = first_joint_only(trajectory_of(PATHS["loop"]))
    message.points.append(message.points[0])
    path = path_of(sent(message))
    assert path.closed and path.length == pytest.approx(30 * math.tau, rel=1e-4)


def test_points_of_different_sizes_are_read_too():
    message = first_joint_only(trajectory_of(PATHS["bare"]))
    message.points[3].accelerations = [Twist()]
    np.testing.assert_array_equal(path_of(message).points, LINE)


@pytest.mark.parametrize("frame", ["", "map", "odom", "a/long_frame"])
@pytest.mark.parametrize("count", [0, 1, 40])
def test_our_bytes_and_rclpys_agree(frame, count):
    rows = cdr.planar_poses(CIRCLE[:count], ANGLES[:count])
    message = deserialize_message(cdr.write_poses(cdr.Poses(7 * 10**9, frame, rows)), PathMessage)
    assert [pose.pose.position.y for pose in message.poses] == CIRCLE[:count, 1].tolist()
    assert {pose.header.frame_id for pose in message.poses} <= {frame}
    np.testing.assert_array_equal(cdr.read_poses(serialize_message(message)).rows, rows)
    message.poses.append(PoseStamped())
    poses = cdr.read_poses(serialize_message(message))
    assert (poses.nanoseconds, poses.frame) == (7 * 10**9, frame)
    np.testing.assert_array_equal(poses.rows[:-1], rows)
    ours = cdr.Trajectory(0, frame, [frame], rows[:, None], rows[:, None, :6])
    data = cdr.write_trajectory(ours, ANGLES[:count])
    message = deserialize_message(data, MultiDOFJointTrajectory)
    assert [p.time_from_start.sec for p in message.points] == [int(t) for t in ANGLES[:count]]
    read = cdr.read_trajectory(serialize_message(message))
    np.testing.assert_array_equal(read.velocities.ravel(), ours.velocities.ravel())


def test_a_trajectory_with_a_point_missing_its_pose_is_refused():
    message = trajectory_of(PATHS["bare"])
    message.points[3].transforms = []
    with pytest.raises(InputError, match="point 3"):
        path_of(message)
