"""A route as a trajectory_msgs/MultiDOFJointTrajectory, and the path that one describes.

The first joint is what any program expects: a pose and a signed speed at each waypoint. The
second carries the rest of the path, so that the receiver rebuilds it to the last bit. Its
translation is (left width, right width, direction), and its linear velocity (the file's speed,
the schedule's time, 1 on a loop), with NaN for what the path does not have.
"""

import numpy as np

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array
from vtrack_ros.io.bags.cdr import Trajectory, planar_poses, write_trajectory
from vtrack_ros.reference.cleaning import clean
from vtrack_ros.reference.geometry import HEADING
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.reference.route import Route
from vtrack_ros.settings import PathSettings

_WAYPOINT_JOINT = "vtrack_waypoint"
_CRAWL = 0.01  # m/s, keeps the time finite between two waypoints at rest


def waypoint_poses(path: Path | None) -> Array:
    """Each waypoint, and where the car's nose points there, as rows of `cdr.Poses`."""
    if path is None:
        return np.empty((0, 7))
    starts = np.cumsum([0.0, *(leg.length for leg in path.legs[:-1])])
    stations = [
        start + leg.spacing * np.arange(len(leg.table))
        for start, leg in zip(starts, path.legs, strict=True)
    ]
    headings = np.unwrap(np.concatenate([leg.table[:, HEADING] for leg in path.legs]))
    return planar_poses(path.points, np.interp(path.stations, np.concatenate(stations), headings))


def trajectory_message(nanoseconds: int, frame: str, joint: str, route: Route | None) -> bytes:
    """The route's own waypoints with its signed speeds, serialised. None gives an empty one."""
    count = len(route.path.points) if route else 0
    transforms, velocities = np.zeros((count, 2, 7)), np.zeros((count, 2, 6))
    times = np.zeros(count)
    if route:
        path, speeds = route.path, route.waypoint_speeds()
        widths, directions, limits, schedule = (
            np.nan if column is None else column
            for column in (path.widths, path.directions, path.speeds, path.times)
        )
        transforms[:, 0], velocities[:, 0, 0] = waypoint_poses(path), speeds
        transforms[:, 1, :2], transforms[:, 1, 2], transforms[:, 1, 6] = widths, directions, 1.0
        velocities[:, 1, 0], velocities[:, 1, 1] = limits, schedule
        velocities[:, 1, 2] = path.closed
        times = _times(path, speeds)
    joints = [joint, _WAYPOINT_JOINT]
    return write_trajectory(Trajectory(nanoseconds, frame, joints, transforms, velocities), times)


def path_of(trajectory: Trajectory, closed: bool | None = None) -> Path | None:
    """The path in a trajectory, or None for an empty one.

    Another program's trajectory is a loop if `closed` says so or, without that, if it ends where
    it began.
    """
    transforms, velocities = trajectory.transforms, trajectory.velocities
    if not len(transforms):
        return None
    points = transforms[:, 0, :2]
    whole = transforms.shape[1] == velocities.shape[1] == 2
    if not whole or list(trajectory.joints[1:]) != [_WAYPOINT_JOINT]:
        return _foreign_path(points, velocities, closed)
    place, motion = transforms[:, 1], velocities[:, 1]
    columns = (motion[:, 0], place[:, :2], place[:, 2], motion[:, 1])
    speeds, widths, directions, times = (None if np.isnan(c).all() else c for c in columns)
    return Path(points, bool(motion[0, 2] == 1.0), speeds, widths, directions, times)


def _foreign_path(points: Array, velocities: Array, closed: bool | None) -> Path:
    if len(broken := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise InputError(f"the position of waypoint {broken[0]} is not finite")
    repeats = len(points) > 3 and bool(np.hypot(*(points[0] - points[-1])) < 1e-6)
    raw = RawPath("trajectory", points, closed=repeats, planned=True)
    if velocities.shape[1]:
        if not np.isfinite(speeds := np.hypot(*velocities[:, 0, :2].T)).all():
            raise InputError("a trajectory's speeds must be finite")
        raw.speeds, raw.columns["speed"] = speeds * _directions(velocities[:, 0, 0]), "linear.x"
    return clean(raw, PathSettings(closed=closed))[0]


def _directions(signed_speeds: Array) -> Array:
    """The direction of the stretch that starts at each point: at rest, the next motion's."""
    moving = np.flatnonzero(signed_speeds)
    if not len(moving):
        return np.ones(len(signed_speeds))
    following = np.minimum(np.searchsorted(moving, np.arange(len(signed_speeds))), len(moving) - 1)
    return np.asarray(np.sign(signed_speeds[moving[following]]))


def _times(path: Path, speeds: Array) -> Array:
    if path.times is not None:
        return np.asarray(path.times - path.times[0])
    mean_speeds = np.maximum((np.abs(speeds[1:]) + np.abs(speeds[:-1])) / 2, _CRAWL)
    return np.append(0.0, np.cumsum(np.diff(path.stations) / mean_speeds))
