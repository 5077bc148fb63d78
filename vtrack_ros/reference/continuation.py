"""Recognises a new plan as the old one sent again: whole, pruned, lengthened or slightly moved.

Planners cut off what the car has driven, often up to a pose ahead of it. So that part is put back
from the old plan. The curve under the car, a corner that it is rounding and a cusp that it has yet
to reach then stay as they were.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array
from vtrack_ros.reference.cleaning.gaps import fill_gaps
from vtrack_ros.reference.cleaning.kinks import KINK
from vtrack_ros.reference.geometry import HEADING, LEFT, X, Y, pose_at, project, shape_of
from vtrack_ros.reference.path import Leg, Path, stations_of, steps_of

_UNCHANGED = 0.03  # m from the old plan, for one to the same goal: less than a planner's grid cell
_SAME_GOAL = 1e-4  # m
_PARALLEL = 0.03  # rad between the first step of a pruned plan and the old one
_DIRECT = 1.6  # times its distance, that the way to a pruned plan's start may be long
_FIRST_STEP = 4.0  # tolerances, within which a plan that starts at the car has its second pose
_PRUNED_EARLY = 3  # poses before a cusp, from which the nearest one may lie on the next leg


class Place(NamedTuple):
    """A leg of a path, and the progress along it."""

    leg: int
    s: float


class Continuation(NamedTuple):
    """The path to drive on, which is the old one itself if nothing ahead has changed, and the
    car's place on it."""

    path: Path
    place: Place


def continuation(
    old: Path, car: Place, plan: Path, tolerance: float, history: float
) -> Continuation | None:
    """How a car on `old` goes on along `plan`; None if that is another drive.

    The plan may have moved by `tolerance` metres. `history` metres behind the car are kept.
    """
    if _equal(old, plan) or _is_last_gasp(old, car, plan):
        return Continuation(old, car)
    if old.closed != plan.closed or old.times is not None or plan.times is not None:
        return None
    plan = _without_car(old, car, plan.to_stop_line, tolerance)
    for shift, start in _alignments(old, plan, tolerance):
        if start and old.legs[start.leg].direction != plan.legs[0].direction:
            plan = plan.in_other_gear()  # Poses without orientation cannot tell after a cusp.
        if start and not old.closed:
            if not _leads_to(old, car, start, plan, tolerance):
                continue
            if _is_rest_of(old, start, plan):
                return Continuation(old, car)
            spliced = _spliced(old, start, plan, min(_station(old, car), shift) - history)
            if spliced and _station(old, car) - shift < history:
                path, cut = spliced
                if place := _same_place(old, car, path, cut, tolerance):
                    return Continuation(path, place)
        if place := _same_place(old, car, plan, shift, tolerance):
            return Continuation(plan, place)
    return None


def holds_stop_line(last: Path, plan: Path, tolerance: float) -> bool:
    """Whether `plan` is `last`, pruned up to its stop line. Elsewhere its speeds, all 0, would
    count as not given."""
    all_zero = plan.speeds is not None and plan.max_speed is None
    return all_zero and last.to_stop_line is not last and bool(_alignments(last, plan, tolerance))


def _equal(one: Path, other: Path) -> bool:
    columns = ("points", "closed", "speeds", "widths", "directions", "times")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in columns)


def _is_last_gasp(old: Path, car: Place, plan: Path) -> bool:
    """Whether all that is left of a plan is the kink at its goal, which has no direction."""
    from_goal = np.hypot(*(plan.points - old.points[-1]).T)
    on_last_leg = car.leg == len(old.legs) - 1 and not old.closed
    return bool(on_last_leg and from_goal[-1] < _SAME_GOAL and from_goal.max() <= KINK)


def _without_car(old: Path, car: Place, plan: Path, tolerance: float) -> Path:
    """`plan` less its first pose, if that is the car's own and the next ones lie on `old`.

    Steering for a curve through that pose would feed the car's error back into its path.
    """
    leg, start = old.legs[car.leg], plan.points[:3]
    if len(start) < 3 or 1 in plan.cusps or plan.closed:
        return plan
    shape, along = shape_of(leg), stations_of(start)
    here = pose_at(leg.table, shape, car.s)[:2]
    if max(math.dist(here, start[0]), along[1]) > _FIRST_STEP * tolerance:
        return plan
    own, *next_ones = (
        abs(project(leg.table, shape, car.s + s, x, y, 0.0)[1])
        for s, (x, y) in zip(along, start, strict=True)
    )
    apart = max(next_ones) < min(_UNCHANGED, own / 2) and _SAME_GOAL < own < tolerance
    return plan.part(slice(1, None)) if apart else plan


def _station(path: Path, place: Place) -> float:
    return place.s + sum(leg.length for leg in path.legs[: place.leg])


def _alignments(old: Path, plan: Path, tolerance: float) -> list[tuple[float, Place | None]]:
    """The metres along `old` at which `plan` may start, likeliest first, and that place if known.

    Where a path passes the same place twice, a plan to the same goal tells which pass it means by
    its length. Any other plan is taken to have lost as little as can be.
    """
    found: list[tuple[float, Place | None]] = [
        (_station(old, place), place) for place in _passes(old, plan.legs[0], tolerance)
    ]
    found += [(-_station(plan, place), None) for place in _passes(plan, old.legs[0], tolerance)]
    lost = old.length - plan.length
    if abs(lost) < tolerance:  # Turned about the car, its far ends may have moved a long way.
        found.append((0.0, None))
    likeliest = lost if _goals_apart(old, plan) < tolerance and not old.closed else 0.0
    # A known place wins over the same alignment found from the other side.
    return sorted(found, key=lambda it: abs(it[0] - likeliest) + tolerance * (it[1] is None))


def _goals_apart(old: Path, plan: Path) -> float:
    return math.dist(old.points[-1], plan.points[-1])


def _passes(path: Path, other: Leg, tolerance: float) -> list[Place]:
    """Each place at which `path` passes the start of `other`, travelling the same way."""
    x, y, heading = other.table[0, :3]
    places = []
    for index, leg in enumerate(path.legs):
        distance = np.hypot(leg.table[:, X] - x, leg.table[:, Y] - y)
        padded = np.concatenate([[np.inf], distance, [np.inf]])
        dips = (distance <= padded[:-2]) & (distance < padded[2:])
        for row in np.flatnonzero(dips & (distance < tolerance + leg.spacing)):
            if leg.direction * other.direction * math.cos(leg.table[row, HEADING] - heading) > 0:
                s, aside, _ = project(leg.table, shape_of(leg), row * leg.spacing, x, y, 0.0)
                if math.hypot(aside, max(-s, s - leg.length, 0.0)) < tolerance:
                    places.append(Place(index, s))
    return places


def _leads_to(old: Path, car: Place, start: Place, plan: Path, tolerance: float) -> bool:
    """Whether the car has passed `start`, or is about to. If not, the plan leaves something out."""
    way = _station(old, start) - _station(old, car)
    if way <= 0.0:
        return True
    leg = old.legs[car.leg]
    if start.leg == car.leg:
        here = pose_at(leg.table, shape_of(leg), car.s)[:2]
        return way < _DIRECT * math.dist(here, plan.points[0]) + tolerance
    early = _PRUNED_EARLY * float(np.median(steps_of(plan.points[:8]))) + KINK
    pruned_early = leg.length - car.s < early and _goals_apart(old, plan) < tolerance
    return start.leg == car.leg + 1 and (start.s < KINK or pruned_early)


def _is_rest_of(old: Path, start: Place, plan: Path) -> bool:
    """Whether `plan` says nothing but what `old` does from `start` on."""
    if _goals_apart(old, plan) > _SAME_GOAL or len(plan.legs) != len(old.legs) - start.leg:
        return False
    for index, (ours, theirs) in enumerate(zip(old.legs[start.leg :], plan.legs, strict=True)):
        s = _follow(ours.table, shape_of(ours), 0.0 if index else start.s, theirs.table)
        if not abs(s[-1] - ours.length) < _UNCHANGED:
            return False
        rows = np.arange(len(ours.table)) * ours.spacing
        if plan.widths is not None or old.widths is not None:
            widths = [np.interp(s, rows, column) for column in ours.table[:, LEFT:].T]
            if not np.allclose(widths, theirs.table[:, LEFT:].T, atol=_UNCHANGED):
                return False
        if ours.speeds is not None and theirs.speeds is not None:
            if not np.allclose(np.interp(s, rows, ours.speeds**2), theirs.speeds**2, 0.02, 0.01):
                return False
        elif ours.speeds is not theirs.speeds:
            return False
    return True


@kernel
def _follow(table: Array, shape: Any, s: float, other: Array) -> Array:
    """The progress beside each row of another table; NaN from the first that is not close."""
    found = np.full(len(other), np.nan)
    for row in range(len(other)):
        s, aside, _ = project(table, shape, s, other[row, X], other[row, Y], 0.0)
        if abs(aside) > _UNCHANGED:
            break
        found[row] = s
    return found


def _spliced(old: Path, start: Place, plan: Path, since: float) -> tuple[Path, float] | None:
    """`plan` with the waypoints of `old` before it, from the station `since` on, and the station
    of the first of those. None if there are none, or if the plan sets off in another direction."""
    leg, step = old.legs[start.leg], math.dist(*plan.points[:2])
    shape = shape_of(leg)
    asides = [
        project(leg.table, shape, s, x, y, 0.0)[1]
        for s, (x, y) in zip((start.s, start.s + step), plan.points, strict=False)
    ]
    own_step = np.interp(station := _station(old, start), old.stations[1:], np.diff(old.stations))
    first = max(int(np.searchsorted(old.stations, since)) - 4, 0)  # a spline's ends are unsure
    last = int(np.searchsorted(old.stations, station - 0.4 * min(step, own_step)))
    if last <= first or abs(asides[1] - asides[0]) > _PARALLEL * step + 1e-3:
        return None
    before, after = _rows(old)[first:last], _rows(plan)
    before[:, :2] += plan.points[0] - pose_at(leg.table, shape, start.s)[:2]
    rows = np.vstack([np.where(np.isnan(before), after[0], before), after])
    # The two parts may differ in their spacing, which the spline must not take for a bend.
    cusps = np.flatnonzero(np.diff(rows[:-1, 2])) + 1
    low = cusps[cusps <= len(before)].max(initial=0)
    high = cusps[cusps > len(before)].min(initial=len(rows) - 1)
    filled = fill_gaps(rows[low : high + 1], False)[:-1]
    filled[:, 2] = rows[low, 2]
    rows = np.vstack([rows[:low], filled, rows[high:]])
    speeds, widths = (None if np.isnan(it).any() else it for it in (rows[:, 3], rows[:, 4:]))
    path = replace(plan, points=rows[:, :2], directions=rows[:, 2], speeds=speeds, widths=widths)
    return path, float(old.stations[first])


def _rows(path: Path) -> Array:
    """x, y, direction, speed and the widths at each waypoint, with NaN for what is not given."""
    rows = np.full((len(path.points), 6), np.nan)
    rows[:, :2], rows[:, 2] = path.points, 1.0 if path.directions is None else path.directions
    if path.max_speed is not None:
        rows[:, 3] = path.speeds
    if path.widths is not None:
        rows[:, 4:] = path.widths
    return rows


def _same_place(old: Path, car: Place, new: Path, shift: float, tolerance: float) -> Place | None:
    """The car's place on `new`, which starts `shift` metres along `old`, if it passes there."""
    driven = old.legs[car.leg]
    x, y, heading, _ = pose_at(driven.table, shape_of(driven), car.s)
    s = _station(old, car) - shift
    if old.closed:
        s = (car.s - shift) % old.length
    slack = 2 * tolerance + 0.02 * abs(s)  # Another sampling makes a path longer or shorter.
    for index, leg in enumerate(new.legs):
        beyond = max(-s - max(-car.s, 0.0), s - leg.length, 0.0)
        if leg.direction == driven.direction and beyond < slack:
            found, aside, angle = project(leg.table, shape_of(leg), s, x, y, heading)
            if abs(found - s) < slack and abs(aside) < tolerance and abs(angle) < 1.0:
                return Place(index, found)
        s -= leg.length
    return None


def compile_continuation(path: Path) -> None:
    """Call the kernel once, so that the first plan is not late."""
    _is_rest_of(path, Place(0, 0.0), path)
