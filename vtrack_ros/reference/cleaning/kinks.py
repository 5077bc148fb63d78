"""Takes out the kinks of centimetres that planners leave at a path's ends and between its parts."""

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.reference.path import stations_of, steps_of, turns_of

KINK = 0.1  # m; a planner's grid cell is smaller, and a shunt that is worth driving is longer
_KINK_TURN = 0.2  # rad by which a kink turns more than twice as much as the points before it
_ASIDE, _BACK = 1.0, 2.6  # m and rad; a longer first step, or one that turns further, is meant
_SEAM, _SEAM_SHARE = 0.01, 0.1  # m, and of the steps on both sides: a step that only joins parts
_BLEND_CURVATURE = 0.08  # 1/m for reaching a goal that lies to one side; any car can do that


def drop_seams(rows: Array) -> Array:
    """With one point where two parts of a path meet in two."""
    steps = steps_of(rows)
    seams = steps[1:-1] < np.minimum(_SEAM_SHARE * np.minimum(steps[2:], steps[:-2]), _SEAM)
    return np.delete(rows, np.flatnonzero(seams) + 2, axis=0)


def drop_kinks(rows: Array, planned: bool) -> Array:
    """Without a kink at either end. The goal stays where it is."""
    if (kink := _kink_at_end(rows)) is not None:
        rows = _blend_into_goal(rows[: kink + 1], rows[-1])
    if (kink := _kink_at_end(rows[::-1])) is not None:
        first = len(rows) - 1 - kink
        # One stray pose, or what pruning has left of a leg.
        if first == 1 or abs(turns_of(rows[first - 1 : first + 2])[0]) > np.pi / 2:
            rows = rows[first:]
    return rows[1:] if planned and _starts_aside(rows) else rows


def _starts_aside(rows: Array) -> bool:
    """Whether the first pose lies beside the line of the next, as the car's own pose does."""
    if len(rows) < 5:
        return False
    first, *others = np.abs(turns_of(rows[:5]))
    return bool(steps_of(rows[:2])[0] < _ASIDE and _KINK_TURN + 2 * max(others) < first < _BACK)


def _kink_at_end(rows: Array) -> int | None:
    """The first point, within `KINK` of the last one, at which the path turns out of its line."""
    far = np.flatnonzero(np.hypot(*(rows[:, :2] - rows[-1, :2]).T) > KINK)
    if not len(far) or far[-1] == len(rows) - 2:
        return None
    first = max(far[-1] - 4, 0)
    turns = np.abs(turns_of(rows[first:]))
    usual = turns[: far[-1] - first].max(initial=0.0)
    sharp = np.flatnonzero(turns > _KINK_TURN + 2 * usual)
    return int(first + 1 + sharp[0]) if len(sharp) else None


def _blend_into_goal(rows: Array, goal: Array) -> Array:
    """`rows` cut or lengthened to end abreast of `goal`, and then eased sideways onto it."""
    step = rows[-1, :2] - rows[-2, :2]
    length = float(np.hypot(*step))
    ahead = (goal[:2] - rows[:, :2]) @ step / length
    aside = goal[:2] - rows[-1, :2] - ahead[-1] * step / length
    short_of_it = np.flatnonzero(ahead > min(0.3 * length, KINK / 2))
    rows = np.vstack([rows[: short_of_it.max(initial=0) + 1], goal])
    rows[-1, :2] -= aside
    # Measured from the goal, so that the same plan with its start cut off has the same shape.
    blend = max(np.sqrt(6 * np.hypot(*aside) / _BLEND_CURVATURE), 1e-6)
    share = np.maximum(1 - stations_of(rows[::-1])[::-1] / blend, 0.0)
    rows[:, :2] += np.outer(share**2 * (3 - 2 * share), aside)
    return rows
