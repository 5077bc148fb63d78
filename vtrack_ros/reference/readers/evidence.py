"""What the points themselves say about a column."""

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.core.values import Array
from vtrack_ros.reference.path import stations_of
from vtrack_ros.reference.readers.names import SPEED_UNITS


def _strides(points: Array) -> tuple[NDArray[np.intp], Array]:
    """Indices of some 200 points spread along the path, over which jitter does not matter."""
    along = stations_of(points)
    marks = np.unique(np.searchsorted(along, np.linspace(0.0, along[-1], 200)))
    return marks, np.diff(points[marks], axis=0)


def fits_as_heading(values: Array, points: Array) -> bool:
    """Whether `values` turn with the direction of travel, in any unit, sense and zero."""
    marks, moves = _strides(points)
    if len(moves) < 2 or not np.ptp(values):
        return False
    course = np.arctan2(moves[:, 1], moves[:, 0])
    # Angles are doubled, so that driving backwards fits too.
    spread = 1 - abs(np.exp(2j * course).mean())
    return any(
        1 - abs(np.exp(2j * (course - scale * values[marks[1:]])).mean()) < min(0.3 * spread, 0.2)
        for scale in (1.0, -1.0, np.pi / 180, -np.pi / 180)
    )


def speed_unit_from_times(speeds: Array, points: Array, times: Array | None) -> str | None:
    """The unit in which `speeds` match the distance that the points cover in `times`, if any."""
    if times is None or (np.diff(times) < 0).any():
        return None
    marks, moves = _strides(points)
    claimed = np.append(0.0, np.cumsum(np.abs(speeds[1:] + speeds[:-1]) / 2 * np.diff(times)))
    claimed, covered = np.diff(claimed[marks]), np.hypot(*moves.T)
    for unit, scale in SPEED_UNITS.items():
        if len(covered) and np.mean(np.abs(scale * claimed - covered) < 0.2 * covered) > 0.6:
            return unit
    return None
