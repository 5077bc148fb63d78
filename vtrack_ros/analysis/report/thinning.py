"""Fewer points to draw, with every peak still among them."""

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.core.values import Array


def peaks(values: Array, most: int) -> NDArray[np.intp]:
    """At most about `most` rising indices: the ends, and each stretch's lowest and highest."""
    count = len(values)
    if count <= most:
        return np.arange(count)
    size = -(-2 * count // most)
    stretches = np.pad(values, (0, -count % size), mode="edge").reshape(-1, size)
    starts = size * np.arange(len(stretches))
    lowest = np.argmin(np.nan_to_num(stretches, nan=np.inf), axis=1)
    highest = np.argmax(np.nan_to_num(stretches, nan=-np.inf), axis=1)
    chosen = np.concatenate([(0, count - 1), starts + lowest, starts + highest])
    return np.unique(np.minimum(chosen, count - 1))


def evenly(count: int, most: int) -> NDArray[np.intp]:
    """At most `most` evenly spread indices below `count`, with both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)
