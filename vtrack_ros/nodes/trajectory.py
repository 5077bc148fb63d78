"""A route as a trajectory_msgs/MultiDOFJointTrajectory, and the path that one describes.

The first joint is what any program expects: a pose and a signed speed at each waypoint. The
second carries the rest of the path, so that the receiver rebuilds it to the last bit. Its
translation is (left width, right width, direction), and its linear velocity (the file's speed,
the schedule's time, 1 on a loop), with NaN for what the path does not have.
"""

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Transform, Twist, Vector3
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array
from vtrack_ros.nodes.messages import quaternion
from vtrack_ros.reference.geometry import HEADING
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.route import Route

_WAYPOINT_JOINT = "vtrack_waypoint"
_CRAWL = 0.01  # m/s, keeps the time finite between two waypoints at rest


def waypoint_headings(path: Path) -> Array:
    """Where the car's nose points at each waypoint."""
    starts = np.cumsum([0.0, *(leg.length for leg in path.legs[:-1])])
    stations = [
        start + leg.spacing * np.arange(len(leg.table))
        for start, leg in zip(starts, path.legs, strict=True)
    ]
    headings = np.unwrap(np.concatenate([leg.table[:, HEADING] for leg in path.legs]))
    return np.interp(path.stations, np.concatenate(stations), headings)


def trajectory_message(head: Header, frame: str, route: Route) -> MultiDOFJointTrajectory:
    """The route's own waypoints with its signed speeds. `frame` names the first joint."""
    path, speeds = route.path, route.waypoint_speeds()
    unknown = np.full(len(speeds), np.nan)
    extras = np.column_stack(
        [
            *((unknown, unknown) if path.widths is None else path.widths.T),
            *(unknown if c is None else c for c in (path.directions, path.speeds, path.times)),
            np.full(len(speeds), float(path.closed)),
        ]
    )
    rows = np.column_stack([path.points, waypoint_headings(path), speeds, _times(path, speeds)])
    message = MultiDOFJointTrajectory(header=head, joint_names=[frame, _WAYPOINT_JOINT])
    for (x, y, heading, speed, time), extra in zip(rows.tolist(), extras.tolist(), strict=True):
        sec, nanosec = divmod(round(1e9 * time), 1_000_000_000)
        message.points.append(
            MultiDOFJointTrajectoryPoint(
                transforms=[
                    Transform(translation=_vector(x, y, 0.0), rotation=quaternion(heading)),
                    Transform(translation=_vector(*extra[:3])),
                ],
                velocities=[
                    Twist(linear=_vector(speed, 0.0, 0.0)),
                    Twist(linear=_vector(*extra[3:])),
                ],
                time_from_start=Duration(sec=sec, nanosec=nanosec),
            )
        )
    return message


def path_of(message: MultiDOFJointTrajectory, closed: bool | None = None) -> Path | None:
    """The path in a trajectory, or None for an empty one.

    Another program's trajectory is a loop if `closed` says so or, without that, if it ends where
    it began.
    """
    if not message.points:
        return None
    points = _translations(message, 0)[:, :2]
    if list(message.joint_names[1:]) != [_WAYPOINT_JOINT]:
        return _foreign_path(points, message, closed)
    place, motion = _translations(message, 1), _velocities(message, 1)
    columns = (motion[:, 0], place[:, :2], place[:, 2], motion[:, 1])
    speeds, widths, directions, times = (None if np.isnan(c).all() else c for c in columns)
    return Path(points, bool(motion[0, 2] == 1.0), speeds, widths, directions, times)


def _foreign_path(points: Array, message: MultiDOFJointTrajectory, closed: bool | None) -> Path:
    speeds = directions = None
    if any(point.velocities for point in message.points):
        velocities = _velocities(message, 0)
        if velocities[:, :2].any():
            speeds = np.hypot(velocities[:, 0], velocities[:, 1])
            directions = _directions(velocities[:, 0])
    repeats = len(points) > 3 and bool(np.hypot(*(points[0] - points[-1])) < 1e-6)
    if closed is None:
        closed = repeats and (directions is None or len(set(directions)) == 1)
    kept = slice(len(points) - (closed and repeats))
    if speeds is None or directions is None:
        return Path(points[kept], closed)
    return Path(points[kept], closed, speeds[kept], directions=directions[kept])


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


def _vector(x: float, y: float, z: float) -> Vector3:
    return Vector3(x=x, y=y, z=z)


def _translations(message: MultiDOFJointTrajectory, joint: int) -> Array:
    _require(message, "transforms", joint)
    vectors = (point.transforms[joint].translation for point in message.points)
    return np.array([(v.x, v.y, v.z) for v in vectors])


def _velocities(message: MultiDOFJointTrajectory, joint: int) -> Array:
    _require(message, "velocities", joint)
    vectors = (point.velocities[joint].linear for point in message.points)
    return np.array([(v.x, v.y, v.z) for v in vectors])


def _require(message: MultiDOFJointTrajectory, field: str, joint: int) -> None:
    for index, point in enumerate(message.points):
        if len(getattr(point, field)) <= joint:
            raise InputError(f"point {index} of the trajectory has no {field} for joint {joint}")
