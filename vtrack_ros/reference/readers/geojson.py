"""GeoJSON: lines, polygons and points."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array
from vtrack_ros.reference.readers.geographic import Shape, path_among
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings


def is_geojson(data: Any) -> bool:
    """Whether parsed JSON is a geometry, a feature or a collection of them."""
    if isinstance(data, list):
        return bool(data) and isinstance(data[0], dict) and is_geojson(data[0])
    if not isinstance(data, dict):
        return False
    geometry = "type" in data and "coordinates" in data
    return geometry or any(
        isinstance(data.get(key), dict | list) for key in ("features", "geometries", "geometry")
    )


def read_geojson(data: Any, source: str, settings: PathSettings) -> RawPath:
    """The longest line, or else outline; without either, the points in their order."""
    properties: set[str] = set()
    try:
        found = list(_parts({"features": data} if isinstance(data, list) else data, "", properties))
        shapes = [
            Shape(name, kind, _pairs(it)) for name, kind, it in found if kind != "Point" and it
        ]
        points = [position for _, kind, position in found if kind == "Point"]
        shapes = shapes or [Shape("", "Point", _pairs(points))]
    except (TypeError, ValueError, KeyError, IndexError):
        raise InputError(
            f"{source}: expected GeoJSON with a line of [longitude, latitude] numbers"
        ) from None
    return path_among("GeoJSON", shapes, properties, source, settings)


def _pairs(coordinates: Any) -> Array:
    pairs = np.array([position[:2] for position in coordinates], float)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not np.isfinite(pairs).all():
        raise ValueError
    return pairs


def _parts(node: Any, name: str, properties: set[str]) -> Iterator[tuple[str, str, Any]]:
    """The name, type and coordinates of each. Adds the keys that it passes to `properties`."""
    if not isinstance(node, dict):
        return
    if isinstance(own := node.get("properties"), dict):
        properties.update(map(str, own))
        name = str(own.get("name") or own.get("Name") or name)
    kind = node.get("type")
    if kind in ("Point", "LineString", "MultiPoint"):
        yield name, kind, node["coordinates"]
    elif kind == "MultiLineString":
        yield from ((name, kind, line) for line in node["coordinates"])
    elif kind == "Polygon":
        yield name, kind, node["coordinates"][0]
    elif kind == "MultiPolygon":
        yield from ((name, kind, rings[0]) for rings in node["coordinates"])
    for child in (*node.get("features", ()), *node.get("geometries", ()), node.get("geometry")):
        yield from _parts(child, name, properties)
