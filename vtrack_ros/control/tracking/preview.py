"""The kernels that look ahead along a leg: where to be, and how fast."""

import math
from typing import NamedTuple

import numpy as np

from vtrack_ros.control.tracking.merge import ENDING_LENGTHS, Merge
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array, Floats
from vtrack_ros.reference.geometry import LEFT, RIGHT, LegShape, pose_at, row_at

# A leg's speeds; the most that its bends allow; and a schedule of [times, speeds], if any.
Profiles = tuple[Array, Array, Array]
SLOPE_SPAN = 0.1  # s over which the profile's acceleration is taken
LEAST_STRETCH = 0.3  # metres driven per metre of path; it would be 0 at the centre of a curve


class LawParameters(NamedTuple):
    """The speed law's gain and limits. After a limit was lowered, the speed runs down to it from
    `ramp_speed`, which it had at the progress `ramp_start`."""

    gain: float
    lag: float
    accel: float
    decel: float
    max_accel: float
    max_decel: float
    grip: float
    approach_rate: float
    crawl: float
    ramp_start: float
    ramp_speed: float


@kernel(_nrt=False)
def merged_pose(
    table: Array, shape: Floats, merge: Floats, s: float
) -> tuple[float, float, float, float, float, float]:
    """x, y, heading, curvature, offset, and progress per metre driven, of the shifted path."""
    x, y, heading, curvature = pose_at(table, shape, s)
    start, length, c0, c1, c2, _, ends = merge
    u = max(s - start, 0.0) / length
    if u > (1.0 if ends else 25.0):
        return x, y, heading, curvature, 0.0, 1.0
    if ends:  # The envelope, and its two derivatives.
        decay, falling, flattening = (1.0 - u) ** 3, -3.0 * (1.0 - u) ** 2, 6.0 * (1.0 - u)
    else:
        decay = flattening = math.exp(-u)
        falling = -decay
    value, first = c0 + u * (c1 + u * c2), c1 + 2.0 * c2 * u
    offset = value * decay
    stretch = max(1.0 - curvature * offset, LEAST_STRETCH)
    angle = math.atan((first * decay + value * falling) / length / stretch)
    bend = (2.0 * c2 * decay + 2.0 * first * falling + value * flattening) / length**2
    pace = math.cos(angle) / stretch
    return (
        x - offset * math.sin(heading),
        y + offset * math.cos(heading),
        heading + LegShape(*shape).direction * angle,
        (curvature + bend * pace * math.cos(angle)) * pace,
        offset,
        pace,
    )


@kernel(_nrt=False)
def target_speed(
    profiles: Profiles, shape: Floats, parameters: Floats, goal: float, s: float, clock: float
) -> float:
    """The speed to have at progress `s`, or at `clock` on a schedule."""
    (profile, ceiling, schedule), law = profiles, LawParameters(*parameters)
    ramp = law.ramp_speed**2 - 2.0 * law.decel * max(s - law.ramp_start, 0.0)
    if schedule.shape[1] > 0:
        after = min(max(int(np.searchsorted(schedule[0], clock)), 1), schedule.shape[1] - 1)
        share = (clock - schedule[0, after - 1]) / (schedule[0, after] - schedule[0, after - 1])
        share = min(max(share, 0.0), 1.0)
        speed = (1.0 - share) * schedule[1, after - 1] + share * schedule[1, after]
        return float(max(speed, math.sqrt(max(ramp, 0.0))))
    if s >= goal:
        return 0.0
    row, share = row_at(shape, len(profile), s)
    ramp = min(ramp, (1.0 - share) * ceiling[row] ** 2 + share * ceiling[row + 1] ** 2)
    squared = (1.0 - share) * profile[row] ** 2 + share * profile[row + 1] ** 2
    speed = math.sqrt(max(squared, ramp, 0.0))
    # Steady braking that fades into an exponential approach, which feedback can follow.
    fade = law.decel / law.approach_rate
    approach = math.sqrt(2.0 * law.decel * (goal - s) + fade * fade) - fade
    return float(min(speed, approach) if approach > law.crawl else law.crawl)


@kernel(_nrt=False)
def cruise_accel(
    profiles: Profiles,
    shape: Floats,
    parameters: Floats,
    goal: float,
    s: float,
    clock: float,
    speed: float,
    curvature: float,
    gain: float,
    merge: Floats,
) -> tuple[float, float]:
    """The acceleration along the direction of travel that follows the target, and the target."""
    target = target_speed(profiles, shape, parameters, goal, s, clock)
    law, shift = LawParameters(*parameters), Merge(*merge)
    pace, soon, later = max(speed, 0.0), law.lag, law.lag + SLOPE_SPAN
    slope = (
        target_speed(profiles, shape, parameters, goal, s + pace * later, clock + later)
        - target_speed(profiles, shape, parameters, goal, s + pace * soon, clock + soon)
    ) / SLOPE_SPAN
    lengths = (s - shift.start) / shift.length
    past = ENDING_LENGTHS * (lengths - 1.0) if shift.ends else lengths - 3.0
    cap = shift.max_speed * math.exp(min(max(past, 0.0), 50.0) / 3)
    if cap < target:
        target, slope = cap, 0.0
    used = min(speed * speed * abs(curvature) / law.grip, 0.95)
    spare = math.sqrt(1.0 - used * used)
    most = min(max(law.accel * spare, slope), law.max_accel)
    return min(max(slope + gain * (target - speed), -law.max_decel * spare), most), target


@kernel(_nrt=False)
def look_ahead(
    table: Array,
    profiles: Profiles,
    shape: Floats,
    law: Floats,
    merge: Floats,
    goal: float,
    s: float,
    clock: float,
    speed: float,
    dt: float,
    min_speed: float,
    preview: Array,
) -> None:
    """Fill the `preview` that `Situation` describes."""
    gain, direction = min(LawParameters(*law).gain, 1.0 / dt), LegShape(*shape).direction
    speed = max(speed, min_speed)
    for step in range(len(preview)):
        x, y, heading, curvature, offset, pace = merged_pose(table, shape, merge, s)
        accel, target = cruise_accel(
            profiles, shape, law, goal, s, clock + step * dt, speed, curvature, gain, merge
        )
        following = max(speed + accel * dt, min_speed)
        row, _ = row_at(shape, len(table), s)
        columns = (
            x,
            y,
            heading,
            curvature,
            direction * speed,
            direction * (following - speed) / dt,
            # An edge never lies on the wrong side of a merge that starts off the track.
            max(table[row, LEFT] - offset, min(table[row, LEFT], abs(offset))),
            max(table[row, RIGHT] + offset, min(table[row, RIGHT], abs(offset))),
            direction * target,
        )
        for column, value in enumerate(columns):
            preview[step, column] = value
        s += 0.5 * (speed + following) * dt * pace
        speed = following
