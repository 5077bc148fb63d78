"""GPX: tracks, routes and waypoints."""

import math

import numpy as np

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.io.xml_file import XmlReader
from vtrack_ros.reference.path import MAX_POINTS
from vtrack_ros.reference.readers.choice import choose, distinct
from vtrack_ros.reference.readers.geographic import project
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

_POINTS = ("trkpt", "rtept", "wpt")  # the likeliest first


class _Gpx(XmlReader):
    """`rows` has each point's kind, track, latitude, longitude, speed and line."""

    def __init__(self, source: str) -> None:
        super().__init__(source)
        self.rows: list[list[float]] = []
        self.tracks = ["waypoints"]

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in _POINTS:
            lat, lon = (self._number(key, attributes.get(key)) for key in ("lat", "lon"))
            track = 0 if name == "wpt" else len(self.tracks) - 1
            self.rows.append([_POINTS.index(name), track, lat, lon, math.nan, self.line])
            if len(self.rows) > MAX_POINTS:
                raise self.error(f"has more than the limit of {MAX_POINTS} points")
        elif name in ("trk", "rte"):
            self.tracks.append(name)

    def end(self, name: str, text: str) -> None:
        if name == "speed" and any(around in _POINTS for around in self.open):
            self.rows[-1][4] = self._number(name, text)
        elif name == "name" and self.open[-1] in ("trk", "rte") and text.strip():
            self.tracks[-1] = text.strip()

    def _number(self, name: str, text: str | None) -> float:
        try:
            value = float(text or "")
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"'{name}' is {brief(text) if text else 'missing'}, not a number")
        return value


def read_gpx(text: str, source: str, settings: PathSettings) -> RawPath:
    """A GPX file's track; without one its route, and without that its waypoints."""
    gpx, raw = _Gpx(source), RawPath("GPX", None)
    gpx.read(text)
    if not gpx.rows:
        raise InputError(f"{source}: has no track, route or waypoints")
    rows = np.array(gpx.rows)
    if settings.topic is None:
        rows = rows[rows[:, 0] == rows[:, 0].min()]
    tracks, counts = np.unique(rows[:, 1].astype(int), return_counts=True)
    tracks = tracks[np.argsort(-counts, kind="stable")]
    named = dict(zip(distinct([gpx.tracks[track] for track in tracks]), tracks, strict=True))
    rows = rows[rows[:, 1] == named[choose(list(named), raw, source, settings)]]
    lat, lon, speeds, lines = rows[:, 2:].T
    raw.points, raw.origin = project(lat, lon, source, settings, lines.astype(int).tolist())
    raw.columns["lat, lon"] = f"'{_POINTS[int(rows[0, 0])]}'"
    if (given := np.isfinite(speeds)).all():
        raw.speeds, raw.columns["speed"] = speeds, "'speed' in m/s"
    elif given.any():
        raw.doubts.append(f"'speed' is not used, as only {given.sum()} of the points have one")
    return raw
