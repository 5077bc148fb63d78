"""Opens anybody's bag, ROS 1 or ROS 2, as a folder or a bare file. None of this needs ROS."""

import contextlib
import os
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from vtrack_ros.core.errors import InputError
from vtrack_ros.io.bags.repair import MCAP_MAGIC, repaired_copy, stored_messages
from vtrack_ros.io.resources import interfaces_dir
from vtrack_ros.io.topics import Topic

_SUFFIXES = {MCAP_MAGIC: ".mcap", b"SQLite format 3\0": ".db3", b"#ROSBAG V2.0\n": ".bag"}


class TopicInfo(NamedTuple):
    """A topic's message type, as "nav_msgs/msg/Odometry", and its number of messages."""

    type: str
    count: int  # type: ignore[assignment]


@cache
def typestore() -> Any:
    """Jazzy's message types, and ackermann_msgs."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    types = {}
    for file in (interfaces_dir() / "ackermann_msgs").glob("msg/*.msg"):
        types.update(get_types_from_msg(file.read_text(), f"ackermann_msgs/msg/{file.stem}"))
    store.register(types)
    return store


def _suffix(file: Path) -> str | None:
    """The ending that a storage file should have, by its first bytes."""
    with contextlib.suppress(OSError):
        if file.is_file():
            with file.open("rb") as stream:
                head = stream.read(16)
            return next((end for magic, end in _SUFFIXES.items() if head.startswith(magic)), None)
    return None


def is_bag(path: Path) -> bool:
    """Whether `path` is a bag's storage file, or a folder that holds some."""
    return bool(storage_files(path)) or os.path.isfile(path / "metadata.yaml")


def storage_files(path: Path) -> list[Path]:
    """The bag files that `path` is or holds, in order."""
    with contextlib.suppress(OSError):
        files = (
            sorted(path.iterdir(), key=lambda f: (len(f.name), f.name)) if path.is_dir() else [path]
        )
        return [file for file in files if _suffix(file)]
    return []


class Bag:
    """An open bag. `doubts` says where it was cut off or damaged, and read only in part."""

    def __init__(self, path: Path, stack: contextlib.ExitStack) -> None:
        self.doubts: list[str] = []
        self.topics: dict[str, TopicInfo] = {}
        self.path, self._stack = path, stack
        self._readers = self._open_all()
        for connection in (c for reader in self._readers for c in reader.connections):
            name = "/" + connection.topic.lstrip("/")
            before = self.topics[name].count if name in self.topics else 0
            self.topics[name] = TopicInfo(connection.msgtype, before + connection.msgcount)

    def names_of(self, *topics: Topic) -> dict[str, Topic]:
        """The full names of those of vtrack's own topics that it has, in whatever namespace."""
        tails = {topic.name.lstrip("/"): topic for topic in topics}
        return {name: it for name in self.topics if (it := tails.get(name.rpartition("/")[2]))}

    def messages(
        self, topics: Collection[str], raw: bool = False
    ) -> Iterator[tuple[str, int, Any]]:
        """Topic, nanoseconds of recording, and message; a `raw` one is still serialised.

        They come in order of time, but from a file that was cut off in the order of writing.
        """
        for reader in self._readers:
            wanted = [c for c in reader.connections if "/" + c.topic.lstrip("/") in topics]
            try:
                stored = stored_messages(reader.readers[0], wanted) if wanted else ()
                for connection, nanoseconds, data in stored:
                    message = bytes(data) if raw else reader.deserialize(data, connection.msgtype)
                    yield "/" + connection.topic.lstrip("/"), nanoseconds, message
            except Exception as error:  # each storage and codec has errors of its own
                self.doubts.append(f"the bag is damaged, and was read up to there ({error})")

    def _open(self, path: Path) -> Any:
        from rosbags.highlevel import AnyReader

        return self._stack.enter_context(AnyReader([path], default_typestore=typestore()))

    def _open_all(self) -> list[Any]:
        path, readers = self.path, []
        files, cause = storage_files(path), "it holds no .mcap, .db3 or .bag file"
        logged = any(os.path.exists(f"{file}-wal") for file in files)
        if os.path.isfile(path / "metadata.yaml") and not logged:
            try:
                return [self._open(path)]
            except Exception as error:
                cause = str(error)
        scratch = Path(self._stack.enter_context(tempfile.TemporaryDirectory()))
        for number, file in enumerate(files):
            alias = scratch / f"{number}{_suffix(file)}"  # the library goes by the name
            alias.symlink_to(file.resolve())
            with contextlib.suppress(Exception):
                if not logged:
                    readers.append(self._open(alias))
                    continue
            try:
                alias.unlink()
                readers.append(self._open(repaired_copy(file, alias)))
                self.doubts.append(f"{file.name} was not closed, and was read as far as it goes")
            except Exception as error:
                cause = str(error)
                self.doubts.append(f"{file.name} cannot be read, and was left out ({cause})")
        if not readers:
            raise InputError(f"{path}: cannot be read as a bag: {cause}")
        return readers


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """The bag at `path`, which is never changed. One cut off by a crash is read from a copy."""
    with contextlib.ExitStack() as stack:
        yield Bag(path, stack)
