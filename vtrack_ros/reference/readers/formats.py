"""Tells a file's format from its content, and hands it to that format's reader."""

import contextlib
import pathlib
import re
from typing import Any

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.io import archive, json_file, workbook, yaml_file
from vtrack_ros.io.bags.opening import is_bag
from vtrack_ros.io.text import decode_text, read_text
from vtrack_ros.reference.readers import (
    MAX_BYTES,
    arrays,
    bag,
    columns,
    geojson,
    gpx,
    kml,
    mission,
    nmea,
    waypoint_lists,
)
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

MAX_YAML_VALUES = 1_000_000
_KNOWN = (
    "vtrack reads tables, .xlsx, .npy, KITTI and TUM poses, JSON and YAML waypoints, GPX, KML, "
    "GeoJSON, NMEA, QGroundControl missions and bags"
)
_HEAD = 65_536  # characters from which the format is told
_COMMENTS = re.compile(r"(?m)^[ \t]*(#|%|//).*\n")
_XML_ROOT = re.compile(r"<(?![?!])(?:[\w.-]+:)?([^\s/>]*)")
_JSON = re.compile(r"\{|\[\s*([\[{\]]|$)")
_YAML_LINE = re.compile(r"""\s*(---|-(\s|$)|[\[\]{}]|["']?[^\W\d][\w /.-]*["']?:(\s|$)|/\S*:)""")
_YAML_GOES_ON = re.compile(r"(?m): +(\[[^\]\n]*|[|>]-?)$")  # in the lines below
# Formats that hold rows of numbers, and so might pass for a table.
_OTHERS = {
    "a PLY mesh": r"ply\n",
    "a PCD point cloud": r"(?s:.*)^FIELDS x y(?s:.*)^DATA ",
    "an image": r"P[1-3]\s+\d+\s+\d+\s",
    "an ESRI grid": r"(?i:ncols)\s+\d",
    "a VTK data set": r"ASCII\nDATASET|.*\nASCII\nDATASET",
    "an OFF mesh": r"OFF\n",
}


def read_raw(file: pathlib.Path, settings: PathSettings) -> RawPath:
    """The points in a file of any format that vtrack knows. Any other is refused."""
    if is_bag(file):
        return bag.read_bag(file, settings)
    head = b""
    with contextlib.suppress(OSError):  # `read_text` names the cause
        if file.is_file():  # a pipe can be read only once
            with file.open("rb") as stream:
                head = stream.read(_HEAD)
    if head.startswith(arrays.NPY_MAGIC):
        return arrays.read_npy(file, settings)
    if head.startswith(archive.MAGIC):
        return _read_archive(file, settings)
    if nmea.has_binary_messages(head) and file.stat().st_size <= MAX_BYTES:
        return nmea.read_nmea(file.read_bytes().decode("latin-1"), str(file), settings)
    return _read_text(read_text(file, MAX_BYTES), str(file), settings)


def _read_archive(file: pathlib.Path, settings: PathSettings) -> RawPath:
    with archive.open_archive(file, MAX_BYTES) as members:
        if workbook.is_workbook(members):
            return columns.read_sheets(workbook.read_sheets(file, members), str(file), settings)
        for name in members.namelist():
            if name.lower().endswith(".kml"):
                return kml.read_kml(decode_text(members.read(name), file), str(file), settings)
    raise InputError(f"{file}: is a zip archive, but neither .xlsx nor KMZ; {_KNOWN}")


def _read_text(text: str, source: str, settings: PathSettings) -> RawPath:
    head = _COMMENTS.sub("", text[:_HEAD].lstrip("\ufeff")).lstrip()
    if head.startswith("<"):
        root = _XML_ROOT.search(re.sub(r"(?s)<!--.*?(-->|$)", "", head))
        name = root.group(1) if root else ""
        if name not in ("gpx", "kml"):
            raise InputError(f"{source}: is XML with the root {brief(name)}; {_KNOWN}")
        return (gpx.read_gpx if name == "gpx" else kml.read_kml)(text, source, settings)
    if head.startswith(mission.WAYPOINTS_MARK):
        return mission.read_waypoints(text, source, settings)
    if nmea.is_nmea(head):
        return nmea.read_nmea(text, source, settings)
    if arrays.is_bracketed(head):
        return arrays.read_bracketed(text, source, settings)
    if _JSON.match(head) or _is_yaml(head):
        return _read_document(text, source, settings, is_json=bool(_JSON.match(head)))
    for kind, signature in _OTHERS.items():
        if re.match(signature, head[:2000], re.MULTILINE):
            raise InputError(f"{source}: is {kind}, not a path; {_KNOWN}")
    return columns.read_table(text, source, settings)


def _is_yaml(head: str) -> bool:
    """A table may have lines of `key: value` above it too, but ends in rows that are none."""
    lines = [line for line in head.split("\n") if line.strip()]
    lines = lines[:-1] if len(lines) > 100 else lines  # the last may be a part of one
    plain = [line for line in lines if not _YAML_LINE.match(line)]
    if not lines or plain[:1] == lines[:1] or any(line[0] not in " \t" for line in plain):
        return False
    return 2 * len(plain) < len(lines) or bool(_YAML_GOES_ON.search(head))


def _read_document(text: str, source: str, settings: PathSettings, *, is_json: bool) -> RawPath:
    kind, documents = _documents(text, source, is_json)
    data: Any = documents[0] if len(documents) == 1 else documents
    if mission.is_plan(data):
        return mission.read_plan(data, source, settings)
    if geojson.is_geojson(data):
        return geojson.read_geojson(data, source, settings)
    comments = re.findall(r"(?m)(?:^|\s)#(.*)", text[:_HEAD]) if kind == "YAML" else []
    return waypoint_lists.read_waypoints(data, kind, comments, source, settings)


def _documents(text: str, source: str, is_json: bool) -> tuple[str, list[Any]]:
    """YAML in brackets looks like JSON. What is neither gets JSON's message."""
    refusal = None
    if is_json:
        try:
            return "JSON", json_file.parse_all(text, source)
        except json_file.NotJson as error:
            refusal = error
    try:
        return "YAML", yaml_file.parse_all(text.replace("\xa0", " "), source, MAX_YAML_VALUES)
    except InputError as error:
        raise refusal or error from None
