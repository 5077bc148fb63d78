"""GPX and GeoJSON, and latitude and longitude as metres east and north of an origin."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any
from xml.parsers import expat

import numpy as np

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.core.values import Array
from vtrack_ros.reference.path import MAX_POINTS, steps_of
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

MAX_DEPTH = 32
_MAX_REACH = 200_000.0  # m from the origin; a plane is 0.05% out there


def project(
    lat: Array, lon: Array, source: str, settings: PathSettings, lines: Sequence[int] | None = None
) -> tuple[Array, tuple[float, float]]:
    """Degrees on WGS 84 as (n, 2) metres, and the origin: `path.origin`, or the first point."""
    from pymap3d import geodetic2enu

    def refuse(wrong: Any, cause: str) -> None:
        for index in np.flatnonzero(wrong)[:1]:
            where = f"line {lines[index]}" if lines else f"point {index + 1}"
            raise InputError(
                f"{source}, {where}: latitude {lat[index]:g}, longitude {lon[index]:g} {cause}"
            )

    refuse(
        ~((np.abs(lat) <= 90) & (np.abs(lon) <= 360)),
        "is not on Earth; are they swapped, or not degrees?",
    )
    origin = settings.origin_degrees or (float(lat[0]), float(lon[0]))
    east, north, up = geodetic2enu(lat, lon, 0.0, *origin, 0.0)
    far = np.sqrt(east**2 + north**2 + up**2) > _MAX_REACH
    refuse(far, f"is over {_MAX_REACH / 1000:g} km from the origin {origin}; is it a lost fix?")
    return np.column_stack([east, north]), origin


class _Gpx:
    """Collects points as the parser passes them. A document type, and so any entity, is refused."""

    def __init__(self, source: str) -> None:
        self.lists: dict[str, list[list[float]]] = {"trkpt": [], "rtept": [], "wpt": []}
        self.tracks = 0
        self._source = source
        self._open: list[str] = []
        self._point: list[float] | None = None
        self._text = ""
        self.parser = expat.ParserCreate()
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self._characters

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._source}, line {self.parser.CurrentLineNumber}: {cause}")

    def _refuse_doctype(self, *_: Any) -> None:
        raise self._error("has a DOCTYPE; GPX needs none, and entities are never loaded")

    def _number(self, name: str, text: str | None) -> float:
        try:
            value = float(text or "")
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self._error(f"'{name}' is {brief(text) if text else 'missing'}, not a number")
        return value

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name, self._text = name.rpartition(":")[2], ""
        if not self._open and name != "gpx":
            raise self._error(f"is XML, but its root is {brief(name)}, not 'gpx'")
        self._open.append(name)
        if len(self._open) > MAX_DEPTH:
            raise self._error(f"nesting is deeper than the limit of {MAX_DEPTH}")
        if name in self.lists:
            lat, lon = (self._number(key, attributes.get(key)) for key in ("lat", "lon"))
            self._point = [lat, lon, math.nan, self.parser.CurrentLineNumber, self.tracks]
            self.lists[name].append(self._point)
            if len(self.lists[name]) > MAX_POINTS:
                raise self._error(f"has more than the limit of {MAX_POINTS} points")
        self.tracks += name in ("trk", "rte")

    def _characters(self, text: str) -> None:
        self._text = (self._text + text)[:100]

    def _end(self, _: str) -> None:
        name = self._open.pop()
        if name == "speed" and self._point:
            self._point[2] = self._number(name, self._text)
        elif name in self.lists:
            self._point = None


def read_gpx(text: str, source: str, settings: PathSettings) -> RawPath:
    """A GPX file's track; without one its route, and without that its waypoints."""
    gpx = _Gpx(source)
    try:
        gpx.parser.Parse(text.lstrip("\ufeff \t\n"), True)
    except expat.ExpatError as error:
        raise InputError(f"{source}: is not valid XML, or is cut off: {error}") from None
    element = next((name for name, points in gpx.lists.items() if points), None)
    if element is None:
        raise InputError(f"{source}: has no track, route or waypoints")
    rows, doubts = np.array(gpx.lists[element]), []
    tracks, counts = np.unique(rows[:, 4], return_counts=True)
    if len(tracks) > 1:
        doubts.append(f"it has {len(tracks)} tracks, and the one with most points was taken")
        rows = rows[rows[:, 4] == tracks[np.argmax(counts)]]
    points, origin = project(
        rows[:, 0], rows[:, 1], source, settings, rows[:, 3].astype(int).tolist()
    )
    raw = RawPath("GPX", points, origin=origin, columns={"lat, lon": f"'{element}'"}, doubts=doubts)
    if np.isfinite(rows[:, 2]).all():
        raw.speeds, raw.columns["speed"] = rows[:, 2], "'speed' in m/s"
    return raw


def read_geojson(text: str, source: str, settings: PathSettings) -> RawPath:
    """A GeoJSON file's line, or a polygon's outline; without either, its points in order."""
    try:
        shapes = list(_shapes(json.loads(text.lstrip("\ufeff")), 0))
        lines = [(kind, _pairs(line)) for kind, line in shapes if kind != "Point" and line]
        lines = lines or [("Point", _pairs([line for kind, line in shapes if kind == "Point"]))]
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{source}: nesting is deeper than the limit of {MAX_DEPTH}") from None
    except (TypeError, ValueError, KeyError, IndexError, OverflowError):
        raise InputError(
            f"{source}: expected GeoJSON with a line of [longitude, latitude] numbers"
        ) from None
    joined = [lines[0]]
    for kind, line in lines[1:]:
        if (line[0] == joined[-1][1][-1]).all():
            joined[-1] = (kind, np.vstack([joined[-1][1], line]))
        else:
            joined.append((kind, line))
    kind, line = max(joined, key=lambda it: steps_of(it[1]).sum())
    points, origin = project(line[:, 1], line[:, 0], source, settings)
    raw = RawPath("GeoJSON", points, origin=origin, columns={"lon, lat": f"'{kind}'"})
    if len(joined) > 1:
        raw.doubts.append(f"it has {len(joined)} separate lines, and the longest was taken")
    return raw


def _pairs(coordinates: Any) -> Array:
    pairs = np.array([position[:2] for position in coordinates], float)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError
    return pairs


def _shapes(node: Any, depth: int) -> Iterator[tuple[str, Any]]:
    if depth > MAX_DEPTH:
        raise RecursionError
    if not isinstance(node, dict):
        return
    kind = node.get("type")
    if kind in ("Point", "LineString", "MultiPoint"):
        yield kind, node["coordinates"]
    elif kind == "MultiLineString":
        yield from ((kind, line) for line in node["coordinates"])
    elif kind == "Polygon":
        yield kind, node["coordinates"][0]
    elif kind == "MultiPolygon":
        yield from ((kind, rings[0]) for rings in node["coordinates"])
    for child in (*node.get("features", ()), *node.get("geometries", ()), node.get("geometry")):
        yield from _shapes(child, depth + 1)
