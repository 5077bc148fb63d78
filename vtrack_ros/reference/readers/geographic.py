"""Latitude and longitude as metres east and north of an origin, and lines drawn in them."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array
from vtrack_ros.reference.path import steps_of
from vtrack_ros.reference.readers.choice import choose, distinct, listed
from vtrack_ros.reference.readers.names import looks_like_speed
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

_MAX_REACH = 200_000.0  # m from the origin; a plane is 0.05% out there


def project(
    lat: Array,
    lon: Array,
    source: str,
    settings: PathSettings,
    lines: Sequence[int] | None = None,
    counted: str = "line",
) -> tuple[Array, tuple[float, float]]:
    """Degrees on WGS 84 as (n, 2) metres, and the origin: `path.origin`, or the first point."""
    from pymap3d import geodetic2enu

    def refuse(wrong: Any, cause: str) -> None:
        for index in np.flatnonzero(wrong)[:1]:
            where = f"{counted} {lines[index]}" if lines else f"point {index + 1}"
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


class Shape(NamedTuple):
    """A line or a polygon's outline on a map. `degrees` is (n, 2): longitude and latitude."""

    name: str
    kind: str
    degrees: Array

    @property
    def rank(self) -> tuple[bool, float]:
        """Sorts lines before outlines, which mostly mark areas, and the longest first."""
        narrowing = np.cos(np.radians(self.degrees[0, 1]))
        return "Polygon" in self.kind, -float(steps_of(self.degrees * (narrowing, 1.0)).sum())


def path_among(
    kind: str,
    shapes: Sequence[Shape],
    properties: Iterable[str],
    source: str,
    settings: PathSettings,
) -> RawPath:
    """The likeliest of the shapes. Lines of which each starts where the last ended are one."""
    chains = [[shapes[0]]]
    for shape in shapes[1:]:
        last = chains[-1][-1]
        lines = "Polygon" not in shape.kind + last.kind
        wanted_alone = settings.topic in (shape.name, last.name) and shape.name != last.name
        if lines and not wanted_alone and (shape.degrees[0] == last.degrees[-1]).all():
            chains[-1].append(shape)
        else:
            chains.append([shape])
    names = distinct([chain[0].name or chain[0].kind for chain in chains])
    named = {
        name: chain[0]._replace(degrees=np.vstack([shape.degrees for shape in chain]))
        for name, chain in zip(names, chains, strict=True)
    }
    raw = RawPath(kind, None)
    shape = named[choose(sorted(named, key=lambda it: named[it].rank), raw, source, settings)]
    raw.points, raw.origin = project(shape.degrees[:, 1], shape.degrees[:, 0], source, settings)
    raw.columns["lon, lat"] = f"'{shape.kind}'"
    if speeds := sorted(filter(looks_like_speed, set(properties))):
        raw.doubts.append(f"{listed(speeds)} is not used, as no speeds are read from {kind}")
    return raw
