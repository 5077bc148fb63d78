"""The path in a planner's poses: without repeats or noise, reversing where they face back."""

from collections.abc import Callable

import numpy as np

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array
from vtrack_ros.reference.cleaning.noise import measure_noise
from vtrack_ros.reference.cleaning.smoothing import smooth
from vtrack_ros.reference.path import Path, steps_of

_SAME_PLACE = 1e-4  # m
_TURNS_BACK = -0.9  # cosine between two stretches that only a cusp explains


def path_of_plan(poses: Array, closed: bool | None, car_yaw: Callable[[], float]) -> Path | None:
    """The path through rows of `cdr.Poses`, or None if they are at fewer than two places.

    Many planners leave every orientation at its default, which reads as facing +x. Where such
    poses run straight towards -x, only `car_yaw()`, in their frame, tells whether that is reverse.
    """
    if len(broken := np.flatnonzero(~np.isfinite(poses[:, :2]).all(axis=1))):
        raise InputError(f"the position of pose {broken[0]} is not finite")
    if len(poses):
        poses = poses[np.append(True, steps_of(poses) > _SAME_PLACE)]
    if len(poses) < 2:
        return None
    points = poses[:, :2]
    steps, lengths = np.diff(points, axis=0), steps_of(points)
    directions = _directions(steps / lengths[:, None], np.nan_to_num(poses[:-1, 3:]), car_yaw)
    gap = float(np.hypot(*(points[0] - points[-1])))
    if closed is None:
        meets = gap <= min(1.5 * np.median(lengths), 0.1 * lengths.sum())
        closed = bool(meets and len(points) > 3 and np.ptp(directions) == 0)
    kept = slice(len(points) - (closed and gap <= _SAME_PLACE))
    if np.ptp(directions) == 0 and (noise := measure_noise(points)).wavelength:
        # A grid planner's staircase would be driven at a crawl, lock to lock.
        points, _ = smooth(points[kept], noise, closed, pinned=True, insist=False)
        return Path(points, closed, directions=np.full(len(points), directions[0]))
    return Path(points[kept], closed, directions=np.append(directions, directions[-1])[kept])


def warm_up() -> None:
    """Import and compile what a plan needs, so that the first one is not late."""
    stairs = np.cumsum(np.resize([(0.0, 1.0), (1.0, 0.0)], (80, 2)), axis=0)
    path_of_plan(np.pad(stairs, ((0, 0), (0, 5))), False, float)


def _directions(travel: Array, quaternions: Array, car_yaw: Callable[[], float]) -> Array:
    """1 or -1 for each unit step of `travel`. It changes only where the travel turns back."""
    x, y, z, w = quaternions.T
    yaw = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    along = travel[:, 0] * np.cos(yaw) + travel[:, 1] * np.sin(yaw)
    turn = np.sum(travel[1:] * travel[:-1], axis=1)
    if quaternions[:, :3].any():
        leg = np.append(0, np.cumsum(turn < 0.0))
        return np.where(np.bincount(leg, along) / np.bincount(leg) < -0.5, -1.0, 1.0)[leg]
    leg = np.append(0, np.cumsum(turn < _TURNS_BACK))
    backwards = (along[leg == 0] < _TURNS_BACK).all() and np.cos(car_yaw()) > 0.0
    return np.asarray((-1.0) ** (leg + backwards))
