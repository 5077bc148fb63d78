"""The log of a GNSS receiver, in NMEA 0183 sentences."""

import math
import re
from typing import Any

import numpy as np

from vtrack_ros.core.errors import InputError
from vtrack_ros.reference.path import MAX_POINTS
from vtrack_ros.reference.readers.geographic import project
from vtrack_ros.reference.readers.names import UNITS
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

_ANY_SENTENCE = re.compile(r"\$(G[A-Z]{4}|P[A-Z]{3,5}|(BD|IN|II|QZ)[A-Z]{3}),")
# A logger may put its own time before or after a sentence.
_USED_SENTENCE = re.compile(r"\$[A-OQ-Z][A-Z](RMC|GGA|GNS|GLL|VTG),[^$*]{0,200}(\*\w\w)?")
_POSITIONS = ("RMC", "GGA", "GNS", "GLL")  # the likeliest first
_SPEED_FIELDS = {  # and their factors to knots; the last one that is filled counts
    "RMC": {"spd_over_grnd": 1.0},
    "VTG": {"spd_over_grnd_kmph": 1 / 1.852, "spd_over_grnd_kts": 1.0},
}


def is_nmea(head: str) -> bool:
    """Whether the start of a file has sentences in a good share of its lines."""
    return len(_ANY_SENTENCE.findall(head)) > head.count("\n") / 10


def has_binary_messages(head: bytes) -> bool:
    """Whether these are sentences among a receiver's own messages, as u-blox's logs have them."""
    return b"\0" in head and len(_USED_SENTENCE.findall(head.decode("latin-1"))) > 1


def read_nmea(text: str, source: str, settings: PathSettings) -> RawPath:
    """The valid fixes of the sentence that gives most, each with the speed last reported."""
    import pynmea2

    if text.count("\n") > 10 * MAX_POINTS:
        raise InputError(f"{source}: has more than the limit of {MAX_POINTS} points")
    fixes: dict[str, list[tuple[float, ...]]] = {kind: [] for kind in _POSITIONS}
    void = dict.fromkeys(_POSITIONS, 0)
    damaged, knots = [], math.nan
    summed = bool(re.search(r"\*[0-9A-Fa-f]{2}", text[:65_536]))  # then one without is cut off
    for line, content in enumerate(text.split("\n"), 1):
        for found in _USED_SENTENCE.finditer(content):
            kind = found.group(1)
            try:
                sentence = pynmea2.parse(found.group(), check=summed)
                if kind != "VTG" and not _has_fix(sentence):
                    void[kind] += 1
                    continue
                for field, factor in _SPEED_FIELDS.get(kind, {}).items():
                    if (it := getattr(sentence, field)) is not None:
                        knots = abs(float(it)) * factor
                if kind != "VTG":
                    fixes[kind].append((sentence.latitude, sentence.longitude, knots, line))
            except ValueError:
                damaged.append(line)
    most = max(map(len, fixes.values()))
    if not most:
        raise InputError(
            f"{source}: is an NMEA log without a valid fix in any RMC, GGA, GNS or GLL sentence: "
            f"{sum(void.values())} have no fix, and {len(damaged)} are damaged"
        )
    kind = next(kind for kind in _POSITIONS if len(fixes[kind]) >= 0.9 * most)
    lat, lon, speeds, lines = np.array(fixes[kind]).T
    raw = RawPath("NMEA", None, columns={"lat, lon": f"the {kind} sentences"})
    raw.points, raw.origin = project(lat, lon, source, settings, lines.astype(int).tolist())
    if len(known := speeds[np.isfinite(speeds)]):
        raw.speeds = np.where(np.isfinite(speeds), speeds, known[0]) * UNITS["speed"]["kn"]
        raw.columns["speed"] = "the speed over ground in kn"
    if void[kind]:
        raw.doubts.append(f"{void[kind]} {kind} sentences have no fix, and were left out")
    if damaged:
        raw.doubts.append(
            f"{len(damaged)} sentences are cut off or fail their checksum, and were left out; the "
            f"first is in line {damaged[0]}"
        )
    return raw


def _has_fix(sentence: Any) -> bool:
    if sentence.lat_dir not in ("N", "S") or sentence.lon_dir not in ("E", "W"):
        return False
    if not sentence.lat or not sentence.lon or sentence.latitude == sentence.longitude == 0:
        return False
    if sentence.sentence_type == "GGA":
        return bool(sentence.gps_qual)
    if sentence.sentence_type == "GNS":
        return bool(sentence.mode_indicator.strip("N"))
    return bool(sentence.status == "A")
