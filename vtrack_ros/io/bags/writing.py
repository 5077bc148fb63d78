"""Writes rosbag2 folders with MCAP storage, and mends one that was cut off."""

import shutil
import tempfile
from contextlib import ExitStack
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
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.rosbag2.metadata import parse_qos

from vtrack_ros.io.bags.decoding import typestore
from vtrack_ros.io.bags.storage import McapStorage
from vtrack_ros.io.topics import Topic

_FOREVER = QosTime(9223372036, 854775807)  # rmw's infinite duration
_VERSION: Final = 8  # of rosbag2's format: Humble throws on the QoS of 9, and Jazzy reads both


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


def mend(folder: Path) -> None:
    """Make a whole bag of one whose writer was killed, with every message that reached the disk."""
    if (folder / "metadata.yaml").exists():
        return
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".mend") as scratch:
        mended = Path(scratch, folder.name)
        writer = _open_writer(mended)
        for file in sorted(folder.glob("*.mcap")):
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
        reliability=QosReliability.RELIABLE if topic.reliable else QosReliability.BEST_EFFORT,
        durability=QosDurability.TRANSIENT_LOCAL if topic.latched else QosDurability.VOLATILE,
        deadline=_FOREVER,
        lifespan=_FOREVER,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=_FOREVER,
        avoid_ros_namespace_conventions=False,
    )


def _copy_messages(file: Path, writer: Writer) -> None:
    with ExitStack() as stack:
        storage = McapStorage(file, stack, file.parent)
        copies = {
            key: writer.add_connection(
                it.topic, it.type, typestore=typestore(), offered_qos_profiles=parse_qos(it.qos)
            )
            for key, it in storage.channels.items()
        }
        for key, nanoseconds, data in storage.messages(copies):
            writer.write(copies[key], nanoseconds, data)
