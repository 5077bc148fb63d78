"""The path in a planner's poses: cleaned as a file is, and reversing where they face back."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array
from vtrack_ros.reference.cleaning import clean
from vtrack_ros.reference.path import Path, check_size, steps_of
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

_SAME_PLACE = 1e-4  # m
_AGAINST = -0.9  # cosine between a pose and its travel that only reversing explains


def path_from_poses(poses: ArrayLike, closed: bool | None = None) -> Path | None:
    """The path that the `plan` topic makes of an N x 3 array of x, y and yaw.

    The car reverses where the poses face against their order. They are a loop if `closed` says so
    or, without that, if they end where they began. Poses at fewer than two places give None, which
    `Tracker.set_path` takes for a stop.
    """
    try:
        rows = np.array(poses, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the poses must be an N x 3 array of x, y and yaw: {error}") from None
    if not rows.size:
        return None
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise InputError(f"the poses must be an N x 3 array of x, y and yaw, not {rows.shape}")
    if len(broken := np.flatnonzero(~np.isfinite(rows[:, 2]))):
        raise InputError(f"the yaw of pose {broken[0]} is not finite")
    return _path(rows, closed, lambda: 0.0)


def path_of_plan(poses: Array, closed: bool | None, car_yaw: Callable[[], float]) -> Path | None:
    """`path_from_poses` for rows of `cdr.Poses`.

    Many planners leave every orientation at its default, which reads as facing +x. Where such
    poses run straight towards -x, only `car_yaw()`, in their frame, tells whether that is reverse.
    """
    x, y, z, w = np.nan_to_num(poses[:, 3:], posinf=0.0, neginf=0.0).T
    yaws = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return _path(np.column_stack([poses[:, :2], yaws]), closed, car_yaw)


def warm_up() -> None:
    """Import and compile what a plan needs, so that the first one is not late."""
    stairs = np.cumsum(np.resize([(0.0, 1.0), (1.0, 0.0)], (80, 2)), axis=0)
    path_from_poses(np.pad(stairs, ((0, 0), (0, 1))))


def _path(poses: Array, closed: bool | None, car_yaw: Callable[[], float]) -> Path | None:
    if len(broken := np.flatnonzero(~np.isfinite(poses[:, :2]).all(axis=1))):
        raise InputError(f"the position of pose {broken[0]} is not finite")
    if len(poses) > 1:
        check_size(poses[:, :2])
        poses = poses[np.append(True, steps_of(poses) > _SAME_PLACE)]
    if len(poses) < 2:
        return None
    points, yaws, steps = poses[:, :2], poses[:, 2], steps_of(poses)
    gap = np.hypot(*(points[0] - points[-1]))
    meets = len(points) > 3 and bool(gap <= min(1.5 * np.median(steps), 0.1 * steps.sum()))
    # A grid planner gives an orientation to the start and the goal at most.
    oriented = yaws[1:-1].any() if len(yaws) > 3 else yaws[:-1].any()
    raw = RawPath("plan", points, yaws=yaws if oriented else None, closed=meets, planned=True)
    path, _ = clean(raw, PathSettings(closed=closed))
    if not oriented and _runs_towards_minus_x(path) and np.cos(car_yaw()) > 0.0:
        return path.in_other_gear()
    return path


def _runs_towards_minus_x(path: Path) -> bool:
    first_leg = path.points[: path.cusps[0] + 1 if path.cusps else None]
    return bool((np.diff(first_leg[:, 0]) < _AGAINST * steps_of(first_leg)).all())
