"""From a file to a Path, with an account of what was understood."""

import os
import pathlib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vtrack_ros.core.errors import InputError
from vtrack_ros.io.yaml_file import flatten
from vtrack_ros.reference.cleaning import Cleaning, clean
from vtrack_ros.reference.manoeuvres import straight_schedule
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings, Settings


@dataclass(frozen=True)
class Reading:
    """A path, what its file held, and what cleaning did to that."""

    path: Path
    raw: RawPath
    cleaning: Cleaning


def load_path(
    file: str | os.PathLike[str], settings: Mapping[str, Any] | Settings | None = None
) -> Path:
    """The cleaned path in a file of any format that docs/paths.md lists.

    The `path.*` entries of `settings` decide what the file leaves open. Each guess is a warning,
    and a file that cannot be read raises InputError.
    """
    return read_path(file, settings).path


def read_path(
    file: str | os.PathLike[str], settings: Mapping[str, Any] | Settings | None = None
) -> Reading:
    """`load_path`, with the account."""
    from vtrack_ros.reference.readers.formats import read_raw  # not every node reads a file

    if not isinstance(settings, Settings):
        given = flatten(settings or {}, "settings")
        settings = Settings({key: value for key, value in given.items() if key.startswith("path")})
    raw = read_raw(pathlib.Path(os.path.expanduser(file)), settings[PathSettings])
    raw.doubts += _unheeded(raw, settings[PathSettings])
    try:
        if raw.points is not None:
            path, cleaning = clean(raw, settings[PathSettings])
        else:
            path, cleaning = _schedule(raw), Cleaning()
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    for doubt in raw.doubts:
        warnings.warn(f"{file}: {doubt}", stacklevel=3)
    return Reading(path, raw, cleaning)


def _unheeded(raw: RawPath, settings: PathSettings) -> list[str]:
    """A doubt for each setting of how to read a file that does not apply to this one."""
    lacks = {
        "columns": "has no columns to name",
        "speed_unit": "has no speeds, or its format fixes their unit",
        "topic": "has no topics, lists, sheets or lines to choose from",
        "origin": "is not in latitude and longitude",
    }
    heeded = raw.heeded | ({"origin"} if raw.origin else set())
    return [
        f"path.{key} has no effect: this file {lack}"
        for key, lack in lacks.items()
        if getattr(settings, key) is not None and key not in heeded
    ]


def _schedule(raw: RawPath) -> Path:
    assert raw.times is not None and raw.speeds is not None
    if len(raw.times) < 2 or raw.speeds.max() <= 0 or raw.speeds.min() < -0.1:
        raise InputError("speed against time needs two rows or more, and speeds that go forwards")
    return straight_schedule(raw.times - raw.times[0], np.maximum(raw.speeds, 0.0))
