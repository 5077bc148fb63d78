"""Raw points to a Path: repeats, kinks, jitter, cusps, loops, gaps, noise. Clean ones pass as is.

A `rows` array has the columns x, y, signed speed, left width, right width and the file's yaw.
"""

from dataclasses import dataclass

import numpy as np

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array
from vtrack_ros.reference.cleaning.ends import close_loop, direct, nearly_closed
from vtrack_ros.reference.cleaning.gaps import fill_gaps
from vtrack_ros.reference.cleaning.jitter import drop_spikes, split_into_legs
from vtrack_ros.reference.cleaning.kinks import drop_kinks, drop_seams
from vtrack_ros.reference.cleaning.noise import Noise, coarse_length, measure_noise
from vtrack_ros.reference.cleaning.smoothing import calm, follow_headings, smooth
from vtrack_ros.reference.path import NO_SPEED, Path, check_size, steps_of
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

_NOTABLE = 0.03  # share of the length whose loss the user hears of


@dataclass(frozen=True)
class Cleaning:
    """What was done: points dropped, metres of noise found, and the most that a point was moved."""

    dropped: int = 0
    noise: float = 0.0
    moved: float = 0.0


def clean(raw: RawPath, settings: PathSettings) -> tuple[Path, Cleaning]:
    """The path that `raw.points` trace. Adds to `raw.doubts` where it has to guess."""
    assert raw.points is not None
    check_size(raw.points)
    rows = np.zeros((len(raw.points), 6))
    rows[:, :2] = raw.points
    for columns, values in ((2, raw.speeds), (slice(3, 5), raw.widths), (5, raw.yaws)):
        rows[:, columns] = 0.0 if values is None else values
    rows[:, 5] = np.unwrap(rows[:, 5])
    rows = rows[np.append(True, steps_of(rows) > 1e-7)]
    rows = drop_kinks(rows if raw.planned else drop_spikes(rows), raw.planned)
    if len(rows) < 2:
        raise InputError("a path needs two points or more at different places")

    noise = measure_noise(rows)
    # In a noisy log, short steps are part of the noise.
    if (raw.planned or not noise.wavelength) and len(whole := drop_seams(rows)) < len(rows):
        rows, noise = whole, measure_noise(whole)
    if settings.smoothing is not None:
        noise = Noise(noise.size, settings.smoothing, min(noise.spacing, settings.smoothing))
    legs, directions = direct(split_into_legs(rows, noise, raw), raw)
    wanted = raw.closed if settings.closed is None else settings.closed
    closed = False
    if len(legs) == 1:
        legs[0], closed = close_loop(legs[0], noise, wanted)
        if wanted is None and not closed and not raw.planned:
            raw.doubts += filter(None, [nearly_closed(legs[0])])
    elif settings.closed or (wanted and not raw.planned):
        raise InputError("a path with cusps cannot be a loop; set path.closed=false")
    dropped = len(raw.points) - sum(map(len, legs)) + len(legs) - 1

    moved, pinned = 0.0, len(legs) > 1 or raw.planned
    for index, leg in enumerate(legs):
        leg, shift = fill_gaps(leg, closed), 0.0
        if len(legs) > 1 and raw.yaws is not None and settings.smoothing is None:
            leg, shift = follow_headings(leg, directions[index])
        if noise.wavelength and not shift:
            leg, shift = smooth(
                leg, noise, closed, pinned=pinned, insist=settings.smoothing is not None
            )
        elif noise.spacing and not shift and settings.smoothing is None:
            leg, shift = calm(leg, closed, pinned=pinned)
        legs[index], moved = leg, max(moved, shift)
    path = _assemble(legs, directions, closed, raw)
    if not raw.planned:
        raw.doubts += filter(None, [_lost_length(rows, path, noise)])
    return path, Cleaning(dropped, noise.size, moved)


def _lost_length(rows: Array, path: Path, noise: Noise) -> str | None:
    """A doubt if cleaning took away more of the way than its jitter had added."""
    stride = max(30 * noise.size, noise.spacing, 1e-3 * np.ptp(rows[:, :2], axis=0).max())
    cleaned = np.vstack([path.points, path.points[: int(path.closed)]])
    before, after = coarse_length(rows, stride), coarse_length(cleaned, stride)
    if after >= (1 - _NOTABLE) * before:
        return None
    return (
        f"cleaning shortened it by {1 - after / before:.0%}, from about {before:.4g} m to "
        f"{after:.4g} m; path.smoothing=0 and path.closed=false keep more of it"
    )


def _assemble(legs: list[Array], directions: list[int], closed: bool, raw: RawPath) -> Path:
    parts = [leg[:-1] for leg in legs[:-1]] + legs[-1:]
    rows = np.vstack(parts)
    speeds = np.abs(rows[:, 2])
    given = speeds.max() > NO_SPEED or ("speed" in raw.columns and not speeds.any())
    return Path(
        rows[:, :2],
        closed,
        speeds if given else None,
        None if raw.widths is None else np.maximum(rows[:, 3:5], 0.0),
        np.repeat(directions, list(map(len, parts))) if min(directions) < 0 else None,
        origin=raw.origin,
    )
