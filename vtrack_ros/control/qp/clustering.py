"""Groups constraint rows that point the same way: PCA, then K-means."""

import math

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.control.qp.barrier import VECTORISED
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array

Labels = NDArray[np.int64]
_MAX_ROUNDS = 10


def cluster_rows(rows: Array, clusters: int, variance: float, by_direction: bool = True) -> Labels:
    """Each row's cluster, numbered from 0 without gaps. There are at most `clusters`.

    Unless `by_direction`, each row is centred on its own mean, as in Geng and Ye's (18) and (19).
    """
    if clusters >= len(rows):
        return np.arange(len(rows))
    if by_direction:
        directions = rows / np.sqrt(np.einsum("ij,ij->i", rows, rows) + 1e-24)[:, None]
        centred = directions - directions.mean(axis=0)
    else:
        centred = rows - rows.mean(axis=1, keepdims=True)
    return k_means(principal_components(centred, variance), clusters)


def principal_components(centred: Array, variance: float) -> Array:
    """Coordinates (axes, points) on the fewest principal axes that hold this share of variance."""
    spreads, axes = np.linalg.eigh(centred.T @ centred)
    held = np.cumsum(spreads[::-1])
    kept = int(np.argmax(held >= variance * held[-1])) + 1
    return np.ascontiguousarray((centred @ axes[:, -kept:]).T)


@kernel(_nrt=False, **VECTORISED)
def _claim(points: Array, centre: Array, label: int, labels: Labels, work: Array) -> None:
    """Give `label` to the points that are nearer to `centre` than `work[0]`, their best so far."""
    axes, count = points.shape
    for point in range(count):
        work[1, point] = 0.0
    for axis in range(axes):
        at = centre[axis]
        for point in range(count):
            work[1, point] += (points[axis, point] - at) ** 2
    for point in range(count):
        labels[point] = label if work[1, point] < work[0, point] else labels[point]
        work[0, point] = min(work[0, point], work[1, point])


@kernel
def k_means(points: Array, clusters: int) -> Labels:
    """Lloyd's method on `points` (axes, points), seeded farthest first, which needs no chance."""
    axes, count = points.shape
    labels, centres = np.zeros(count, np.int64), np.zeros((clusters, axes))
    work = np.full((2, count), math.inf)
    for label in range(clusters):
        farthest, most = 0, -1.0
        for point in range(count):
            if work[0, point] > most:
                farthest, most = point, work[0, point]
        for axis in range(axes):
            centres[label, axis] = points[axis, farthest]
        _claim(points, centres[label], label, labels, work)
    spread = math.inf
    for _ in range(_MAX_ROUNDS):
        if work[0].sum() >= 0.99 * spread:
            break
        spread = work[0].sum()
        members = np.zeros(clusters)
        for point in range(count):
            label = labels[point]
            members[label] += 1.0
            work[0, point] = math.inf
            for axis in range(axes):
                offset = points[axis, point] - centres[label, axis]
                centres[label, axis] += offset / members[label]
        for label in range(clusters):
            _claim(points, centres[label], label, labels, work)
    numbers, used = np.full(clusters, -1), 0
    for point in range(count):
        if numbers[labels[point]] < 0:
            numbers[labels[point]] = used
            used += 1
        labels[point] = numbers[labels[point]]
    return labels
