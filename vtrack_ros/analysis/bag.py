"""Write and read rosbag2 folders with MCAP storage. None of this needs ROS."""

import shutil
import struct
import tempfile
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any, Final

from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from vtrack_ros.core.resources import interfaces_dir
from vtrack_ros.core.topics import Topic

_FOREVER = QosTime(9223372036, 854775807)  # rmw's infinite duration
_VERSION: Final = 9  # of rosbag2's format, as Jazzy writes it
_MAGIC = b"\x89MCAP0\r\n"
_RECORD_HEAD = struct.Struct("<BQ")
_DATA_END, _FOOTER = 0x0F, 0x02


@cache
def typestore() -> Typestore:
    """Jazzy's message types, and ackermann_msgs."""
    store = get_typestore(Stores.ROS2_JAZZY)
    types = {}
    for file in (interfaces_dir() / "ackermann_msgs").glob("msg/*.msg"):
        types.update(get_types_from_msg(file.read_text(), f"ackermann_msgs/msg/{file.stem}"))
    store.register(types)
    return store


class BagWriter:
    """A new bag that takes serialised messages. It stores each topic's definition and QoS."""

    def __init__(self, folder: Path) -> None:
        self._writer = _open_writer(folder)
        self._connections: dict[Topic, Connection] = {}
        self._unflushed = False

    def add(self, topic: Topic, full_name: str) -> None:
        """Announce a topic under its name with the namespace."""
        self._connections[topic] = self._writer.add_connection(
            full_name, topic.type, typestore=typestore(), offered_qos_profiles=[_qos(topic)]
        )

    def write(self, topic: Topic, nanoseconds: int, data: bytes) -> None:
        """Append one message in CDR."""
        self._writer.write(self._connections[topic], nanoseconds, data)
        self._unflushed = True

    def flush(self) -> None:
        """Hand what was written to the operating system, so that `mend` finds it after a kill."""
        if self._unflushed:
            storage: Any = self._writer.storage  # The writer has no flush of its own.
            storage.close_chunk()
            storage.bio.flush()
            self._unflushed = False

    def close(self) -> None:
        """Write the index and metadata.yaml."""
        _close_writer(self._writer)


def read(folder: Path, topics: Collection[Topic]) -> Iterator[tuple[int, Topic, Any]]:
    """Nanoseconds, topic and message, in order of time, for `topics` in whatever namespace."""
    by_name = {topic.name.lstrip("/"): topic for topic in topics}
    with Reader(folder) as reader:
        found = {c.id: by_name.get(c.topic.rpartition("/")[2]) for c in reader.connections}
        wanted = [connection for connection in reader.connections if found[connection.id]]
        if not wanted:  # To the reader, no connections means all of them.
            return
        for connection, nanoseconds, data in reader.messages(wanted):
            if topic := found[connection.id]:
                yield nanoseconds, topic, typestore().deserialize_cdr(data, connection.msgtype)


def mend(folder: Path) -> None:
    """Make a whole bag of one whose writer was killed, with every message that reached the disk."""
    if (folder / "metadata.yaml").exists():
        return
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".mend") as scratch:
        mended = Path(scratch, folder.name)
        writer = _open_writer(mended)
        for file in sorted(folder.glob("*.mcap")):
            if _seal(file):
                _copy_messages(file, writer)
        _close_writer(writer)
        shutil.rmtree(folder, ignore_errors=True)
        mended.rename(folder)


def _open_writer(folder: Path) -> Writer:
    writer = Writer(folder, version=_VERSION, storage_plugin=StoragePlugin.MCAP)
    writer.open()
    return writer


def _close_writer(writer: Writer) -> None:
    writer.min_timestamp = min(writer.min_timestamp, writer.max_timestamp)  # 0 in an empty bag
    writer.close()


def _qos(topic: Topic) -> Qos:
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=topic.depth,
        reliability=QosReliability.RELIABLE,
        durability=QosDurability.TRANSIENT_LOCAL if topic.latched else QosDurability.VOLATILE,
        deadline=_FOREVER,
        lifespan=_FOREVER,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=_FOREVER,
        avoid_ros_namespace_conventions=False,
    )


def _seal(file: Path) -> bool:
    """End an MCAP file after its last whole record, without an index. False if it has none."""
    size, end = file.stat().st_size, len(_MAGIC)
    with file.open("r+b") as stream:
        while end + _RECORD_HEAD.size <= size:
            stream.seek(end)
            opcode, length = _RECORD_HEAD.unpack(stream.read(_RECORD_HEAD.size))
            if opcode == _DATA_END or end + _RECORD_HEAD.size + length > size:
                break
            end += _RECORD_HEAD.size + length
        if end == len(_MAGIC):
            return False
        stream.seek(end)
        stream.truncate()
        for opcode, length in ((_DATA_END, 4), (_FOOTER, 20)):
            stream.write(_RECORD_HEAD.pack(opcode, length) + bytes(length))
        stream.write(_MAGIC)
    return True


def _copy_messages(file: Path, writer: Writer) -> None:
    with Reader(file) as reader:
        copies = {
            connection.id: writer.add_connection(
                connection.topic,
                connection.msgtype,
                typestore=typestore(),
                offered_qos_profiles=getattr(connection.ext, "offered_qos_profiles", ()),
            )
            for connection in reader.connections
        }
        for connection, nanoseconds, data in reader.messages():
            writer.write(copies[connection.id], nanoseconds, data)
