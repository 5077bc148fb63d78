"""Makes a storage file readable whose recorder crashed, or which was cut off."""

import contextlib
import os
import shutil
import sqlite3
import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

MCAP_MAGIC = b"\x89MCAP0\r\n"
_RECORD_HEAD = struct.Struct("<BQ")
_DATA_END, _FOOTER = 0x0F, 0x02


def repaired_copy(file: Path, copy: Path) -> Path:
    """Write what is whole in `file` to `copy`, whose suffix names the storage. Returns `copy`."""
    if copy.suffix == ".db3":
        _salvage_sqlite(file, copy)
    elif copy.suffix == ".bag":
        raise ValueError("it is cut off or has no index; `rosbag reindex` may mend it")
    elif not seal_mcap(Path(shutil.copyfile(file, copy))):
        raise ValueError("it is cut off before its first record")
    return copy


def stored_messages(reader: Any, connections: Collection[Any]) -> Iterator[tuple[Any, int, bytes]]:
    """`reader.messages`, but for an MCAP file without an index in the order of writing.

    A recorder writes not quite in order of time, which the library refuses in such a file.
    """
    storage = getattr(reader, "storage", None)
    if storage is not None and getattr(storage, "chunks", None) == []:
        yield from storage.messages_scan(connections)
    else:
        yield from reader.messages(connections)


def _salvage_sqlite(file: Path, copy: Path) -> None:
    damaged = Path(shutil.copyfile(file, copy.with_suffix(".damaged")))
    if os.path.exists(f"{file}-wal"):  # the newest messages are still in the write-ahead log
        shutil.copyfile(f"{file}-wal", f"{damaged}-wal")
    with (
        contextlib.closing(sqlite3.connect(damaged)) as old,
        contextlib.closing(sqlite3.connect(copy)) as new,
    ):
        old.execute("PRAGMA writable_schema = ON")  # opens a file shorter than its header says
        tables = old.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'").fetchall()
        for name, definition in tables:
            if name in ("schema", "metadata", "topics", "message_definitions", "messages"):
                new.execute(definition)
                with contextlib.suppress(sqlite3.DatabaseError):
                    for row in old.execute(f"SELECT * FROM {name}"):
                        new.execute(f"INSERT INTO {name} VALUES ({','.join('?' * len(row))})", row)
        new.commit()


def seal_mcap(file: Path) -> bool:
    """End an MCAP file after its last whole record, without an index. False if it has none."""
    size, end = file.stat().st_size, len(MCAP_MAGIC)
    with file.open("r+b") as stream:
        while end + _RECORD_HEAD.size <= size:
            stream.seek(end)
            opcode, length = _RECORD_HEAD.unpack(stream.read(_RECORD_HEAD.size))
            if opcode in (0, _DATA_END) or end + _RECORD_HEAD.size + length > size:
                break
            end += _RECORD_HEAD.size + length
        if end == len(MCAP_MAGIC):
            return False
        stream.seek(end)
        stream.truncate()
        for opcode, length in ((_DATA_END, 4), (_FOOTER, 20)):
            stream.write(_RECORD_HEAD.pack(opcode, length) + bytes(length))
        stream.write(MCAP_MAGIC)
    return True
