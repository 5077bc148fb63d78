"""A corner of the path that is tighter than the car can turn."""

import numpy as np

from vtrack_ros.analysis.diagnosis.finding import Finding, Span, during, rows_of, spans_of
from vtrack_ros.analysis.diagnosis.motion import SLOWEST, DriveMotion
from vtrack_ros.core.values import Array
from vtrack_ros.reference.feasibility import tight_turns
from vtrack_ros.settings import PathSettings

_CLEARLY = 0.93  # share of the smallest radius; a spline ripples by the rest
_REFUTED = 1.15  # a real car that turns so much more tightly than its file says is not that car
_NEAR = 2.0  # turning radii around a corner, within which rounding it leaves the path


def tight_corners(motion: DriveMotion) -> list[Span]:
    """The passes of such corners that took the car off the path."""
    near = _distances(motion)[0] < _NEAR * _least_radius(motion)
    turning = np.abs(motion.smooth(motion.yaw_rate, motion.window)) * _least_radius(motion)
    tighter = (turning > _REFUTED * np.abs(motion.speed)) & (motion.pace > SLOWEST)
    passes = motion.harmful(spans_of(motion.t, near & motion.driven))
    return [span for span in passes if motion.exact or not tighter[rows_of(motion.t, span)].any()]


def corner_too_tight(motion: DriveMotion, spans: list[Span]) -> Finding:
    """The finding of these passes, which names the corner at the worst error."""
    least = _least_radius(motion)
    worst = np.argmax(np.where(during(motion.t, spans), motion.error, -1.0))
    radius, along, x, y = _distances(motion)[1][worst]
    evidence = (
        f"After {along:.1f} m (x {x:.1f}, y {y:.1f}) the path has a radius of {radius:.2g} m, and "
        f"this car's smallest is {least:.3g} m. "
    )
    if len(spans) > 1:
        evidence += f"The car passed such corners {len(spans)} times. "
    remedy = motion.advice(
        f"Plan the path with radii of at least {1.1 * least:.3g} m, and check the car's max_steer.",
        "If the corner is noise in a logged path, raise path.smoothing.",
    )
    title = "A corner tighter than the car can turn"
    return Finding("corner", title, evidence + motion.harm(spans), remedy, tuple(spans))


def _least_radius(motion: DriveMotion) -> float:
    return motion.car.min_radius(motion.scenario.settings[PathSettings].point)


def _distances(motion: DriveMotion) -> tuple[Array, Array]:
    """For each row, the metres to the nearest tight turn, and that turn as `tight_turns` has it."""
    path, count = motion.scenario.path, len(motion.t)
    known = path is not None and motion.knows_vehicle
    least = _CLEARLY * _least_radius(motion)
    turns = np.array(tight_turns(path, motion.car, least) if path and known else [])
    if not len(turns):
        return np.full(count, np.inf), np.zeros((count, 4))
    from scipy.spatial import KDTree

    distances, nearest = KDTree(turns[:, 2:]).query(np.column_stack([motion["x"], motion["y"]]))
    return distances, turns[nearest]
