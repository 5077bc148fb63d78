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
from vtrack_ros.reference.readers import read_raw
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
    """The cleaned path in a table, a GPX or GeoJSON file, or a bag.

    The `path.*` entries of `settings` decide what the file leaves open. Each guess is a warning,
    and a file that cannot be read raises InputError.
    """
    return read_path(file, settings).path


def read_path(
    file: str | os.PathLike[str], settings: Mapping[str, Any] | Settings | None = None
) -> Reading:
    """`load_path`, with the account."""
    if not isinstance(settings, Settings):
        given = flatten(settings or {}, "settings")
        settings = Settings({key: value for key, value in given.items() if key.startswith("path")})
    raw = read_raw(pathlib.Path(file), settings[PathSettings])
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


def _schedule(raw: RawPath) -> Path:
    assert raw.times is not None and raw.speeds is not None
    if len(raw.times) < 2 or raw.speeds.max() <= 0 or raw.speeds.min() < -0.1:
        raise InputError("speed against time needs two rows or more, and speeds that go forwards")
    return straight_schedule(raw.times - raw.times[0], np.maximum(raw.speeds, 0.0))
