"""Zip archives, such as workbooks and KMZ files, which are read in memory and never unpacked."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vtrack_ros.core.errors import InputError

MAGIC = b"PK\x03\x04"
MAX_MEMBERS = 10_000
# zipfile raises the last two for a password and for a method of compression that it lacks.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)
_UNREADABLE = (*_DAMAGE, RuntimeError, NotImplementedError)


@contextmanager
def open_archive(file: Path, max_bytes: int) -> Iterator[zipfile.ZipFile]:
    """The archive, if its members have no more than `max_bytes` together."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            if len(members) > MAX_MEMBERS:
                raise InputError(f"{file}: holds more than the limit of {MAX_MEMBERS} files")
            if sum(member.file_size for member in members) > max_bytes:
                raise InputError(
                    f"{file}: unpacks to more than the limit of {max_bytes // 10**6} MB"
                )
            yield archive
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InputError(f"{file}: is a zip archive that is damaged or cut off: {error}") from None
