import shutil

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from vtrack_ros import InputError, load_path

POINTS = np.column_stack([np.arange(3000) / 50, np.sin(np.arange(3000) / 300)])
POSE, PATH = "geometry_msgs/msg/PoseStamped", "nav_msgs/msg/Path"


def record(file, kind):
    store = get_typestore(Stores.ROS1_NOETIC if kind == "ros1" else Stores.ROS2_JAZZY)
    types = {
        name.rpartition("/")[2]: made
        for name, made in store.types.items()
        if "/msg/" in name and name.startswith(("geo", "nav", "std_msgs/msg/Header", "builtin"))
    }

    def header(index):
        stamp = types["Time"](1 + index, 0)
        return types["Header"](*([index] if kind == "ros1" else []), stamp, "map")

    poses = [
        types["PoseStamped"](
            header(index), types["Pose"](types["Point"](x, y, 0.0), types["Quaternion"](0, 0, 0, 1))
        )
        for index, (x, y) in enumerate(POINTS)
    ]
    if kind == "ros1":
        writer, encode = rosbag1.Writer(file), store.serialize_ros1
    else:
        plugin = rosbag2.StoragePlugin[kind]
        writer, encode = rosbag2.Writer(file, version=9, storage_plugin=plugin), store.serialize_cdr
    with writer:
        plan = writer.add_connection("/plan", PATH, typestore=store)
        topic = writer.add_connection("/pose", POSE, typestore=store)
        writer.write(plan, 0, encode(types["Path"](header(0), poses[:1000]), PATH))
        for index, pose in enumerate(poses):
            writer.write(topic, index + 9 - 5 * (index % 7 == 0), encode(pose, POSE))
            if kind == "MCAP" and index % 100 == 0:
                writer.storage.close_chunk()


@pytest.mark.parametrize("kind", ["ros1", "MCAP", "SQLITE3"])
def test_a_path_comes_from_any_kind_of_bag_under_any_name(tmp_path, kind):
    bag = tmp_path / "lap.bag" if kind == "ros1" else tmp_path / "lap"
    record(bag, kind)
    bare = shutil.copy(bag if kind == "ros1" else next(bag.glob("lap*")), tmp_path / "renamed.csv")
    for source in (bag, bare):
        with pytest.warns(UserWarning, match="path.topic"):
            assert np.array_equal(load_path(source).points, POINTS)
    assert np.array_equal(load_path(bag, {"path.topic": "plan"}).points, POINTS[:1000])
    with pytest.raises(InputError, match="did you mean '/pose'"):
        load_path(bag, {"path.topic": "/poses"})


@pytest.mark.parametrize("kind", ["MCAP", "SQLITE3"])
def test_a_bag_cut_off_by_a_crash_is_read_as_far_as_it_goes_and_left_alone(tmp_path, kind):
    record(tmp_path / "lap", kind)
    (tmp_path / "lap" / "metadata.yaml").unlink()
    (file,) = (tmp_path / "lap").iterdir()
    cut = file.read_bytes()[: file.stat().st_size * 4 // 5]
    file.write_bytes(cut)
    with pytest.warns(UserWarning, match="as far as it goes"):
        points = load_path(tmp_path / "lap", {"path.topic": "/pose"}).points
    assert 1500 < len(points) < 3000
    assert np.array_equal(points, POINTS[: len(points)])
    assert file.read_bytes() == cut


def record_nav2(folder, with_tf):
    """10 m along x in `odom`, which lies at (5, 0) on the map facing +y, and then jumps 10 cm."""
    store = get_typestore(Stores.ROS2_JAZZY)

    def make(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    def header(index, frame):
        return make("std_msgs/Header", make("builtin_interfaces/Time", 1 + index, 0), frame)

    with rosbag2.Writer(folder, version=9) as writer:
        poses = writer.add_connection("/pose", POSE, typestore=store)
        tf = writer.add_connection("/tf", "tf2_msgs/msg/TFMessage", typestore=store)
        for index in range(201):
            if with_tf and index in (3, 100):
                shift = make("geometry_msgs/Vector3", 5.0 + 0.1 * (index == 100), 0.0, 0.0)
                turn = make("geometry_msgs/Quaternion", 0.0, 0.0, 0.5**0.5, 0.5**0.5)
                move = make("geometry_msgs/Transform", shift, turn)
                link = make("geometry_msgs/TransformStamped", header(index, "map"), "odom", move)
                message = make("tf2_msgs/TFMessage", [link])
                writer.write(tf, 2 * index, store.serialize_cdr(message, tf.msgtype))
            place = make("geometry_msgs/Point", index / 20, 0.0, 0.0)
            pose = make("geometry_msgs/Pose", place, make("geometry_msgs/Quaternion", 0, 0, 0, 1))
            message = make("geometry_msgs/PoseStamped", header(index, "odom"), pose)
            writer.write(poses, 2 * index + 1, store.serialize_cdr(message, POSE))
    return folder


def test_a_drive_is_brought_onto_the_map_without_the_localisers_jumps(tmp_path):
    bag = record_nav2(tmp_path / "nav2", with_tf=True)
    path = load_path(bag)
    assert path.points[[0, -1]] == pytest.approx(np.array([(5, 0), (5.1, 10)]), abs=1e-3)
    assert np.abs(path.legs[0].table[:, 3]).max() < 0.07
    assert load_path(bag, {"path.frame": "odom"}).points[-1] == pytest.approx((10, 0))


def test_a_drive_that_nothing_joins_to_the_map_says_so(tmp_path):
    with pytest.warns(UserWarning, match="path.frame=odom"):
        path = load_path(record_nav2(tmp_path / "alone", with_tf=False))
    assert path.points[-1] == pytest.approx((10, 0))
