"""KML, as Google Earth saves it: lines, tracks, polygons and pins."""

import math
import re

import numpy as np

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.io.xml_file import XmlReader
from vtrack_ros.reference.path import MAX_POINTS
from vtrack_ros.reference.readers.geographic import Shape, path_among
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

_KINDS = {"LineString": "LineString", "Track": "Track", "LinearRing": "Polygon"}


class _Kml(XmlReader):
    """Collects the shapes, the pins, and the names of any data beside them."""

    def __init__(self, source: str) -> None:
        super().__init__(source)
        self.shapes: list[Shape] = []
        self.pins: list[tuple[float, float]] = []
        self.properties: set[str] = set()
        self._positions: list[tuple[float, float]] = []
        self._name, self._count = "", 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "Placemark":
            self._name = ""
        elif name in _KINDS or name == "Point":
            self._positions = []
        elif name in ("Data", "SimpleData", "SimpleArrayData"):
            self.properties.add(attributes.get("name", ""))

    def end(self, name: str, text: str) -> None:
        if name == "name" and self.open[-1] == "Placemark":
            self._name = text.strip()
        elif name == "coordinates":
            for position in " ".join(text.split()).replace(" ,", ",").replace(", ", ",").split():
                self._add(position)
        elif name == "coord" and text.strip():  # a track may lack the position at a time
            self._add(",".join(text.split()))
        elif name == "Point":
            self.pins += self._positions
        elif name in _KINDS and self._positions and "innerBoundaryIs" not in self.open:
            self.shapes.append(Shape(self._name, _KINDS[name], np.array(self._positions)))

    def _add(self, position: str) -> None:
        try:
            lon, lat, *height = map(float, re.sub(",$", "", position).split(","))
            if len(height) > 1 or not math.isfinite(lon + lat):
                raise ValueError
        except ValueError:
            raise self.error(f"{brief(position)} is not longitude,latitude[,height]") from None
        self._positions.append((lon, lat))
        self._count += 1
        if self._count > MAX_POINTS:
            raise self.error(f"has more than the limit of {MAX_POINTS} points")


def read_kml(text: str, source: str, settings: PathSettings) -> RawPath:
    """The longest line or track, or else outline; without any, the pins in their order."""
    kml = _Kml(source)
    kml.read(text)
    shapes = kml.shapes
    if len(kml.pins) > 1 and all(shape.kind == "Polygon" for shape in shapes):
        shapes = [Shape("", "Point", np.array(kml.pins)), *shapes]
    if not shapes:
        raise InputError(f"{source}: has no line, track or polygon, and fewer than two pins")
    return path_among("KML", shapes, kml.properties, source, settings)
