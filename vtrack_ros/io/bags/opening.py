"""Opens anybody's bag, ROS 1 or ROS 2, as a folder or a bare file. None of this needs ROS.

Topics and messages come from the storage files alone. metadata.yaml only says which those are.
"""

import contextlib
import os
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from vtrack_ros.core.errors import InputError
from vtrack_ros.io import yaml_file
from vtrack_ros.io.bags.decoding import SERIALIZATIONS, decode, typestore
from vtrack_ros.io.bags.storage import (
    ZSTD_MAGIC,
    Channel,
    Storage,
    Stored,
    is_storage,
    open_storage,
)
from vtrack_ros.io.topics import Topic

__all__ = ["Bag", "TopicInfo", "is_bag", "open_bag", "typestore"]


class TopicInfo(NamedTuple):
    """A topic's message type, as "nav_msgs/msg/Odometry", and its number of messages."""

    type: str
    count: int  # type: ignore[assignment]


def is_bag(path: Path) -> bool:
    """Whether `path` is a bag's storage file, or a folder that holds some."""
    return bool(_storage_files(path)) or os.path.isfile(path / "metadata.yaml")


class Bag:
    """An open bag. `doubts` says where it was cut off or damaged, and read only in part."""

    def __init__(self, path: Path, stack: contextlib.ExitStack) -> None:
        self.doubts: list[str] = []
        self.path = path
        self._storages = self._open_all(stack)
        counts: Counter[tuple[str, str]] = Counter()
        for channel in (it for storage in self._storages for it in storage.channels.values()):
            if channel.serialization in SERIALIZATIONS:
                counts[_name(channel), channel.type] += channel.count
            elif "/msg/" in channel.type:
                self.doubts.append(
                    f"{_name(channel)} was left out: it is serialised as "
                    f"'{channel.serialization}', not as CDR"
                )
        self.topics: dict[str, TopicInfo] = {}
        for (name, kind), count in counts.items():  # Of two types on a topic, the commoner counts.
            if name not in self.topics or count > self.topics[name].count:
                self.topics[name] = TopicInfo(kind, count)

    def names_of(self, *topics: Topic) -> dict[str, Topic]:
        """The full names of those of vtrack's own topics that it has, in whatever namespace."""
        tails = {topic.name.lstrip("/"): topic for topic in topics}
        return {name: it for name in self.topics if (it := tails.get(name.rpartition("/")[2]))}

    def messages(
        self, topics: Collection[str], raw: bool = False
    ) -> Iterator[tuple[str, int, Any]]:
        """Topic, nanoseconds of recording, and message; a `raw` one is still serialised.

        They come file by file, in order of time. Those that cannot be decoded are left out.
        """
        wanted = {(name, it.type) for name, it in self.topics.items() if name in topics}
        lost: dict[str, list[str]] = {}
        for storage in self._storages:
            names = {
                key: _name(it)
                for key, it in storage.channels.items()
                if (_name(it), it.type) in wanted and it.serialization in SERIALIZATIONS
            }
            for key, nanoseconds, data in self._in_order(storage, names):
                try:
                    message = _unpacked(data)
                    message = message if raw else decode(storage.channels[key], message)
                except Exception as error:  # each codec has errors of its own
                    lost.setdefault(names[key], []).append(str(error))
                else:
                    yield names[key], nanoseconds, message
        for name, causes in lost.items():
            self.doubts.append(
                f"{len(causes)} of the {self.topics[name].count} messages on {name} cannot be "
                f"decoded, and were left out ({causes[0]})"
            )

    def _in_order(self, storage: Storage, ids: Collection[int]) -> list[Stored]:
        stored: list[Stored] = []
        try:
            stored.extend(storage.messages(ids) if ids else ())
        except Exception as error:  # each storage has errors of its own
            self.doubts.append(f"the bag is damaged, and was read up to there ({error})")
        return sorted(stored, key=itemgetter(1))

    def _open_all(self, stack: contextlib.ExitStack) -> list[Storage]:
        storages, cause = [], "it holds no .mcap, .db3 or .bag file"
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for number, file in enumerate(self._files()):
            try:
                storage = open_storage(file, stack, scratch / str(number))
                if not (storage.whole or storage.channels):
                    raise ValueError("it is cut off before its first topic")
            except Exception as error:
                cause = str(error)
                self.doubts.append(f"{file.name} cannot be read, and was left out ({cause})")
                continue
            storages.append(storage)
            if not storage.whole:
                self.doubts.append(f"{file.name} was not closed, and was read as far as it goes")
        if not storages:
            raise InputError(f"{self.path}: cannot be read as a bag: {cause}")
        return storages

    def _files(self) -> list[Path]:
        """Those that metadata.yaml lists, or else all. A file that is there twice counts once."""
        found, listed = {_plain_name(file.name): file for file in _storage_files(self.path)}, []
        with contextlib.suppress(InputError, KeyError, TypeError):
            index = yaml_file.read_mapping(self.path / "metadata.yaml")
            names = index["rosbag2_bagfile_information"]["relative_file_paths"]
            listed = [_plain_name(PureWindowsPath(name).name) for name in names]
        if missing := [name for name in listed if name not in found]:
            if found:
                self.doubts.append(f"{missing[0]} is in metadata.yaml, but missing or empty")
            return list(found.values())
        return [found[name] for name in dict.fromkeys(listed or found)]


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """The bag at `path`, which is never changed. One cut off by a crash is read up to there."""
    with contextlib.ExitStack() as stack:
        yield Bag(path, stack)


def _storage_files(path: Path) -> list[Path]:
    """The bag files that `path` is or holds, in the order of their numbers."""
    with contextlib.suppress(OSError):
        files = list(filter(is_storage, path.iterdir() if path.is_dir() else [path]))
        return sorted(files, key=lambda file: (len(_plain_name(file.name)), file.name))
    return []


def _plain_name(name: str) -> str:
    return name.removesuffix(".zstd")


def _name(channel: Channel) -> str:
    return "/" + channel.topic.lstrip("/")


def _unpacked(data: bytes) -> bytes:
    """A message that rosbag2 may have compressed by itself."""
    if data[:4] != ZSTD_MAGIC:
        return bytes(data)
    import zstandard

    return zstandard.ZstdDecompressor().decompressobj().decompress(data)
