import pytest
import yaml
from rosbags.rosbag2 import Reader

from vtrack_ros.io.bags.opening import open_bag, typestore
from vtrack_ros.io.bags.writing import BagWriter, mend
from vtrack_ros.io.topics import CLOCK, DRIVE, PATH


def write_ticks(writer, ticks):
    store = typestore()
    for tick in ticks:
        clock = store.types[CLOCK.type](store.types["builtin_interfaces/msg/Time"](tick, 0))
        writer.write(CLOCK, tick * 10**9, bytes(store.serialize_cdr(clock, CLOCK.type)))


def ticks_in(folder, topic=CLOCK):
    with open_bag(folder) as bag:
        return [message.clock.sec for *_, message in bag.messages(bag.names_of(topic))]


def test_messages_are_read_in_order_of_time_and_by_topic(tmp_path):
    writer = BagWriter(tmp_path / "bag")
    writer.add(CLOCK, "/clock")
    write_ticks(writer, [2, 0, 1])
    writer.close()
    assert ticks_in(tmp_path / "bag") == [0, 1, 2]
    assert ticks_in(tmp_path / "bag", DRIVE) == []


@pytest.mark.parametrize(("cut", "kept"), [(0, 6), (200, 3), (10**6, 0)])
def test_a_bag_that_was_cut_off_is_mended_up_to_its_last_whole_chunk(tmp_path, cut, kept):
    writer = BagWriter(tmp_path / "live")
    writer.add(CLOCK, "/clock")
    for ticks in ([0, 1, 2], [3, 4, 5]):
        write_ticks(writer, ticks)
        writer.flush()
    on_disk = (tmp_path / "live" / "live.mcap").read_bytes()
    writer.close()
    (folder := tmp_path / "bag").mkdir()
    (folder / "bag.mcap").write_bytes(on_disk[: max(len(on_disk) - cut, 0)])
    mend(folder)
    assert ticks_in(folder) == list(range(kept))
    with Reader(folder) as reader:
        assert all(connection.ext.offered_qos_profiles for connection in reader.connections)


def test_the_qos_is_stored_as_text_with_numbered_policies_which_is_all_that_humble_reads(tmp_path):
    writer = BagWriter(tmp_path / "bag")
    writer.add(PATH, "/path")
    writer.close()
    index = yaml.safe_load((tmp_path / "bag" / "metadata.yaml").read_text())
    (topic,) = index["rosbag2_bagfile_information"]["topics_with_message_count"]
    (qos,) = yaml.safe_load(topic["topic_metadata"]["offered_qos_profiles"])
    assert index["rosbag2_bagfile_information"]["version"] == 8
    keep_last = reliable = transient_local = 1  # as rmw numbers them
    assert qos["history"] == keep_last and qos["reliability"] == reliable
    assert qos["durability"] == transient_local
