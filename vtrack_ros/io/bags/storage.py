"""One storage file of a bag, as its channels and their serialised messages.

Nothing is decoded here, so a channel of any type or encoding does no harm to the others.
"""

import contextlib
import os
import shutil
import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Protocol

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_HEAD = 16  # bytes that tell a file's kind

Stored = tuple[int, int, bytes]
"""A channel's ID, the nanoseconds of recording, and the serialised message."""


@dataclass(frozen=True)
class Channel:
    """A topic as one file holds it. `definition` is that of its type, where the file has one."""

    topic: str
    type: str
    count: int
    serialization: str  # "cdr", "ros1", or one that we cannot decode
    definition: bytes = b""
    qos: str = ""


class Storage(Protocol):
    """An open file. One that is not `whole` was never closed, or has been cut off."""

    channels: dict[int, Channel]
    whole: bool

    def messages(self, ids: Collection[int]) -> Iterator[Stored]:
        """Those of these channels, in any order. Raises where the file is damaged."""


class McapStorage:
    """Goes by the file's index, or else reads the file through."""

    def __init__(self, file: Path, stack: contextlib.ExitStack, _scratch: Path) -> None:
        from mcap.reader import SeekingReader

        self.whole, self._stream = True, stack.enter_context(file.open("rb"))
        self._indexed: Any = None
        with contextlib.suppress(Exception):  # Whatever is wrong with the index, we do without.
            reader = SeekingReader(self._stream, validate_crcs=True)
            summary = reader.get_summary()
            if summary and summary.statistics and summary.channels and summary.chunk_indexes:
                counts = summary.statistics.channel_message_counts
                self._describe(summary.channels, summary.schemas, counts)
                self._indexed = reader if counts else None
        if self._indexed is None:
            self._survey()

    def messages(self, ids: Collection[int]) -> Iterator[Stored]:
        from mcap.records import Message

        if self._indexed is None:
            records = (it for it in self._records() if isinstance(it, Message))
        else:
            topics = {self.channels[key].topic for key in ids}
            records = (it for *_, it in self._indexed.iter_messages(topics, log_time_order=False))
        return ((it.channel_id, it.log_time, it.data) for it in records if it.channel_id in ids)

    def _records(self) -> Iterator[Any]:
        from mcap.stream_reader import StreamReader

        self._stream.seek(0)
        try:
            yield from StreamReader(self._stream, validate_crcs=True).records
        except Exception:  # The library has an error for each place at which a file may end.
            self.whole = False

    def _survey(self) -> None:
        from mcap import records

        found: dict[type, dict[int, Any]] = {records.Channel: {}, records.Schema: {}}
        counts: Counter[int] = Counter()
        for record in self._records():
            if isinstance(record, records.Message):
                counts[record.channel_id] += 1
            elif type(record) in found:
                found[type(record)][record.id] = record
        self._describe(found[records.Channel], found[records.Schema], counts)

    def _describe(self, channels: dict[int, Any], schemas: dict[int, Any], counts: Any) -> None:
        self.channels = {}
        for key, it in channels.items():
            schema = schemas.get(it.schema_id)
            kind, definition = (schema.name, schema.data) if schema else ("", b"")
            qos = it.metadata.get("offered_qos_profiles", "")
            self.channels[key] = Channel(
                it.topic, kind, counts.get(key, 0), it.message_encoding, definition, qos
            )


class SqliteStorage:
    """Reads the file in place, or else what can be saved of it."""

    def __init__(self, file: Path, stack: contextlib.ExitStack, scratch: Path) -> None:
        log = Path(f"{file.resolve()}-wal")  # The newest messages of a crashed recorder are here.
        self.whole = not (log.is_file() and log.stat().st_size)
        if self.whole:
            try:
                self._open(file, stack)
            except sqlite3.DatabaseError:
                self.whole = False
        if not self.whole:
            self._open(_salvaged(file, log, scratch), stack)

    def messages(self, ids: Collection[int]) -> Iterator[Stored]:
        marks = ",".join("?" * len(ids))
        query = f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({marks})"
        return self._database.execute(query, list(ids))

    def _open(self, file: Path, stack: contextlib.ExitStack) -> None:
        self._database = sqlite3.connect(f"{file.resolve().as_uri()}?immutable=1", uri=True)
        stack.callback(self._database.close)
        ask, definitions = self._database.execute, {}
        counts = dict(ask("SELECT topic_id, count(*) FROM messages GROUP BY topic_id"))
        with contextlib.suppress(sqlite3.OperationalError):  # Humble stores none.
            columns = "topic_type, CAST(encoded_message_definition AS BLOB)"
            definitions = dict(ask(f"SELECT {columns} FROM message_definitions"))
        self.channels = {
            key: Channel(topic, kind, counts.get(key, 0), serialization, definitions.get(kind, b""))
            for key, topic, kind, serialization in ask(
                "SELECT id, name, type, serialization_format FROM topics"
            )
        }


class Ros1Storage:
    """A bag of ROS 1, which cannot be read without its index."""

    whole = True

    def __init__(self, file: Path, stack: contextlib.ExitStack, _scratch: Path) -> None:
        from rosbags.rosbag1 import Reader, ReaderError

        try:
            self._reader = stack.enter_context(Reader(file))
        except ReaderError as error:
            raise ValueError(f"{error} `rosbag reindex` may mend it") from None
        self.channels = {
            it.id: Channel(it.topic, it.msgtype, it.msgcount, "ros1", it.msgdef.data.encode())
            for it in self._reader.connections
        }

    def messages(self, ids: Collection[int]) -> Iterator[Stored]:
        stored = self._reader.messages([it for it in self._reader.connections if it.id in ids])
        return ((connection.id, nanoseconds, data) for connection, nanoseconds, data in stored)


_KINDS = {
    b"\x89MCAP0\r\n": McapStorage,
    b"SQLite format 3\0": SqliteStorage,
    b"#ROSBAG V2.0\n": Ros1Storage,
}


def is_storage(file: Path) -> bool:
    """Whether a file begins as a bag's storage does, perhaps under zstd. Its name is no matter."""
    with contextlib.suppress(Exception):  # unreadable, or no zstd stream after all
        if file.is_file():
            with _unpacked(file) as stream:
                return stream.read(_HEAD).startswith(tuple(_KINDS))
    return False


def open_storage(file: Path, stack: contextlib.ExitStack, scratch: Path) -> Storage:
    """The file, which is never changed. Any copies go into `scratch`, a folder yet to be made."""
    scratch.mkdir()
    if _head(file).startswith(ZSTD_MAGIC):
        packed, file = file, scratch / "unpacked"
        with _unpacked(packed) as source, file.open("wb") as copy:
            shutil.copyfileobj(source, copy)
    kind = next(kind for magic, kind in _KINDS.items() if _head(file).startswith(magic))
    return kind(file, stack, scratch)  # type: ignore[return-value]


def _head(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(_HEAD)


def _unpacked(file: Path) -> BinaryIO:
    if not _head(file).startswith(ZSTD_MAGIC):
        return file.open("rb")
    import zstandard

    return zstandard.ZstdDecompressor().stream_reader(file.open("rb"), read_across_frames=True)


def _salvaged(file: Path, log: Path, scratch: Path) -> Path:
    damaged, copy = Path(shutil.copyfile(file, scratch / "damaged")), scratch / "salvaged"
    if os.path.exists(log):
        shutil.copyfile(log, f"{damaged}-wal")
    with (
        contextlib.closing(sqlite3.connect(damaged)) as old,
        contextlib.closing(sqlite3.connect(copy)) as new,
    ):
        old.execute("PRAGMA writable_schema = ON")  # opens a file shorter than its header says
        tables = old.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'").fetchall()
        for name, definition in tables:
            if name in ("topics", "message_definitions", "messages"):
                new.execute(definition)
                with contextlib.suppress(sqlite3.DatabaseError):
                    for row in old.execute(f"SELECT * FROM {name}"):
                        new.execute(f"INSERT INTO {name} VALUES ({','.join('?' * len(row))})", row)
        new.commit()
    return copy
