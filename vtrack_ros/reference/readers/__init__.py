"""Files to raw points. What a file is comes from its content, never from its name."""

import os
import pathlib

from vtrack_ros.io.bags.opening import is_bag
from vtrack_ros.io.text import read_text
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

MAX_BYTES = 300 * 10**6


def read_raw(file: pathlib.Path, settings: PathSettings) -> RawPath:
    """The points of a table, a GPX or GeoJSON file, or a bag."""
    from vtrack_ros.reference.readers import bag, columns, geographic

    if is_bag(file):
        return bag.read_bag(file, settings)
    text = read_text(file, MAX_BYTES)
    start = text[:4096].lstrip("\ufeff \t\n")
    if start.startswith("<"):
        return geographic.read_gpx(text, os.fspath(file), settings)
    if start.startswith("{"):
        return geographic.read_geojson(text, os.fspath(file), settings)
    return columns.read_table(text, os.fspath(file), settings)
