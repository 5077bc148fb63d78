import sqlite3
from contextlib import closing

import pytest
import yaml
import zstandard
from mcap.writer import Writer as McapWriter
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from vtrack_ros import InputError
from vtrack_ros.io.bags.opening import is_bag, open_bag, typestore

TEXT, WORDS = "std_msgs/msg/String", ["one", "two", "three"]
EVENT = "example_interfaces/srv/AddTwoInts_Event"
SERVICE = b"int64 a\nint64 b\n---\nint64 sum\n"


def encoded(word):
    return bytes(typestore().serialize_cdr(typestore().types[TEXT](word), TEXT))


def record(folder, plugin="SQLITE3", compression="NONE"):
    writer = Writer(folder, version=9, storage_plugin=StoragePlugin[plugin])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        topic = writer.add_connection("/words", TEXT, typestore=typestore())
        for number, word in enumerate(WORDS):
            writer.write(topic, number, encoded(word))
    return folder


def read(path):
    with open_bag(path) as bag:
        found = [it.data for name, _, it in bag.messages(bag.topics) if name == "/words"]
        return found, bag.doubts


@pytest.mark.parametrize(
    ("kind", "encoding", "definition", "serialization"),
    [
        (EVENT, "ros2msg", SERVICE, "cdr"),
        ("my_msgs/msg/Secret", "unknown", b"", "cdr"),
        ("my_msgs/msg/Broken", "ros2idl", b"module {", "cdr"),
        ("my_msgs/msg/Incomplete", "ros2msg", b"my_msgs/Absent part", "cdr"),
        ("my_msgs/msg/Proto", "protobuf", b"\xff\xfe\x00", "protobuf"),
        (TEXT, "ros2msg", b"string data", "cdr"),  # whose messages are garbage
    ],
)
@pytest.mark.parametrize("storage", ["mcap", "db3"])
def test_a_topic_that_cannot_be_decoded_is_named_and_spoils_no_other(
    tmp_path, storage, kind, encoding, definition, serialization
):
    if storage == "mcap":
        with (file := tmp_path / "bag.mcap").open("wb") as stream:
            (writer := McapWriter(stream)).start("ros2")
            odd = writer.register_schema(kind, encoding, definition)
            odd = writer.register_channel("/odd", serialization, odd, {"offered_qos_profiles": "["})
            words = writer.register_channel("/words", "cdr", writer.register_schema(TEXT, "?", b""))
            writer.add_message(odd, 0, b"\x00\x01\x00\x00\xff", 0)
            for number, word in enumerate(WORDS):
                writer.add_message(words, number, encoded(word), number)
            writer.finish()
    else:
        file = record(tmp_path / "bag") / "bag.db3"
        with closing(sqlite3.connect(file)) as database, database:
            run = database.execute
            run("INSERT INTO topics VALUES (9, '/odd', ?, ?, '[', '')", (kind, serialization))
            run("INSERT INTO message_definitions VALUES (9,?,?,?,'')", (kind, encoding, definition))
            run("INSERT INTO messages VALUES (9, 9, 0, x'00010000ff')")
    words, (doubt,) = read(file)
    assert words == WORDS and "/odd" in doubt


def test_the_bags_own_definition_of_a_type_counts(tmp_path):
    idl = "=" * 80 + "\nIDL: my_msgs/msg/Word\nmodule my_msgs { module msg {\n"
    idl += "struct Word { string data; };\n}; };\n"
    for name, definition in (("msg", "string data"), ("idl", idl)):
        with Writer(tmp_path / name, version=9) as writer:
            topic = writer.add_connection(
                "/words", "my_msgs/msg/Word", msgdef=definition, rihs01="?"
            )
            writer.write(topic, 0, encoded("own"))
        assert read(tmp_path / name) == (["own"], [])


@pytest.mark.parametrize("plugin", ["SQLITE3", "MCAP"])
@pytest.mark.parametrize("compression", ["FILE", "MESSAGE"])
def test_a_compressed_bag_opens_as_a_folder_and_as_a_bare_file(tmp_path, plugin, compression):
    folder = record(tmp_path / "a #1?", plugin, compression) if plugin == "MCAP" else None
    folder = folder or record(tmp_path / "bag", plugin, compression).rename(tmp_path / "a #1?")
    (file,) = (it for it in folder.iterdir() if it.suffix != ".yaml")
    assert is_bag(file) and read(file) == read(folder) == (WORDS, [])


def test_a_file_that_a_player_has_unpacked_beside_its_archive_counts_once(tmp_path):
    folder = record(tmp_path / "bag", compression="FILE")
    with zstandard.open(folder / "bag.db3.zstd") as packed:
        (folder / "bag.db3").write_bytes(packed.read())
    assert read(folder) == (WORDS, [])
    (folder / "metadata.yaml").unlink()
    assert read(folder) == (WORDS, [])


def test_a_compressed_table_is_no_bag(tmp_path):
    (file := tmp_path / "track.db3.zstd").write_bytes(zstandard.compress(b"x,y\n0,0\n" * 9))
    assert not is_bag(file)


@pytest.mark.parametrize("plugin", ["SQLITE3", "MCAP"])
def test_metadata_that_differs_from_the_storage_loses_no_message(tmp_path, plugin):
    index = record(tmp_path / "bag", plugin) / "metadata.yaml"
    data = yaml.safe_load(index.read_text())
    (topic,) = data["rosbag2_bagfile_information"]["topics_with_message_count"]
    never = {"sec": 0, "nsec": 0}
    qos = dict.fromkeys(("history", "depth", "reliability", "durability", "liveliness"), 1)
    qos |= dict.fromkeys(("deadline", "lifespan", "liveliness_lease_duration"), never)
    qos["avoid_ros_namespace_conventions"] = False
    topic["topic_metadata"]["offered_qos_profiles"] = [qos]
    for text in (yaml.safe_dump(data), "", "rosbag2_bagfile_information: ["):
        index.write_text(text)
        assert read(tmp_path / "bag") == (WORDS, [])


def test_a_missing_file_is_named(tmp_path):
    index = record(tmp_path / "bag") / "metadata.yaml"
    index.write_text(index.read_text().replace("- bag.db3", "- bag.db3\n  - bag_1.db3"))
    words, (doubt,) = read(tmp_path / "bag")
    assert words == WORDS and "bag_1.db3" in doubt
    (tmp_path / "bag" / "bag.db3").unlink()
    with pytest.raises(InputError, match="cannot be read as a bag"):
        read(tmp_path / "bag")
