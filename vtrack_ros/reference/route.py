"""A path with its speed profile, and a car's progress along it."""

import copy
import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from vtrack_ros.core.values import Array, State
from vtrack_ros.reference.geometry import nearest, pose_at, project, shape_of
from vtrack_ros.reference.path import Leg, Path
from vtrack_ros.reference.speed_profile import SpeedLimits, speed_profile
from vtrack_ros.settings import PathSettings, Settings, SpeedSettings
from vtrack_ros.vehicle.parameters import Vehicle


class Route:
    """A path as one vehicle is to drive it.

    `point` is how far ahead of the centre of gravity the point that follows the path lies.
    `planned_for` is the vehicle that the speeds and any rounding are for; `vehicle` may be replaced
    by one that is known better.
    """

    def __init__(self, path: Path, vehicle: Vehicle, settings: Settings) -> None:
        wanted = settings[PathSettings]
        self.path = path
        self.vehicle = self.planned_for = vehicle
        self.limits = SpeedLimits.of(vehicle, settings[SpeedSettings])
        self.point = vehicle.position_of(wanted.point)
        self.least_radius = vehicle.min_radius(wanted.point)
        self.laps = wanted.laps
        self._stop_at_end = wanted.stop_at_end or path.to_stop_line is not path

    def along(self, legs: tuple[Leg, ...]) -> "Route":
        """The same route along other legs, such as those with their corners rounded."""
        route = copy.copy(self)
        for name in ("stops", "profiles", "length"):
            vars(route).pop(name, None)
        route.legs = legs
        return route

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        """The path's legs, up to any stop line."""
        return self.path.to_stop_line.legs

    @cached_property
    def stops(self) -> list[bool]:
        """Whether the car halts at the end of each leg."""
        last = self.laps is not None if self.path.closed else self._stop_at_end
        return [True] * (len(self.legs) - 1) + [last]

    @cached_property
    def profiles(self) -> list[Array]:
        """Each leg's speed magnitudes."""
        return [
            speed_profile(leg, self.planned_for, self.limits, stops and self.path.times is None)
            for leg, stops in zip(self.legs, self.stops, strict=True)
        ]

    def ceiling(self, index: int) -> Array:
        """The speeds that a leg's bends allow, whatever lower limits the user and the path set."""
        leg = replace(self.legs[index], speeds=None)
        return speed_profile(leg, self.planned_for, self.limits.lifted(self.planned_for), False)

    @cached_property
    def length(self) -> float:
        """Metres to drive, counting one lap of an endless loop."""
        return sum(leg.length for leg in self.legs) * self._laps

    @property
    def _laps(self) -> int:
        return (self.laps or 1) if self.path.closed else 1

    @property
    def duration(self) -> float:
        """About how many seconds those metres take at the profile's speed."""
        if self.path.times is not None:
            return float(self.path.times[-1] - self.path.times[0])
        once = sum(
            float(np.sum(2 * leg.spacing / np.maximum(speeds[1:] + speeds[:-1], 1e-3)))
            for leg, speeds in zip(self.legs, self.profiles, strict=True)
        )
        return once * self._laps

    def waypoint_speeds(self) -> Array:
        """The signed speed at each of the path's waypoints."""
        if self.path.times is not None and self.path.speeds is not None:
            return np.minimum(self.path.speeds, self.limits.forward)
        legs = self.legs
        starts = np.cumsum([0.0] + [leg.length for leg in legs])
        stations = [
            start + np.arange(len(leg.table)) * leg.spacing
            for start, leg in zip(starts, legs, strict=False)
        ]
        signed = [leg.direction * speeds for leg, speeds in zip(legs, self.profiles, strict=True)]
        return np.interp(self.path.stations, np.concatenate(stations), np.concatenate(signed))


class Progress:
    """Where a car is along a route: the leg, metres `s` along it, and the errors there.

    For `lead_in` metres before its start, the first leg keeps its curvature.
    """

    def __init__(self, route: Route) -> None:
        self.route = route
        self.s = self.start = self.lead_in = 0.0
        self.lateral_error = self.heading_error = 0.0
        self._enter(0)

    def _enter(self, index: int) -> None:
        self.index = index
        self.leg = self.route.legs[index]
        self.shape = shape_of(self.leg, 0.0 if index else self.lead_in)

    def carry_over(self, route: Route, index: int, s: float) -> None:
        """Go on at this place of another route, with as many laps done."""
        self.route, self.start, self.s = route, self.start + s - self.s, s
        self._enter(index)

    def locate(self, state: State, *, first: bool) -> None:
        """Search the whole leg, favouring the present progress; the `first` time, every leg."""
        point = state.moved(self.route.point)
        scale, near = self.route.vehicle.wheelbase, self.s
        fits = []
        for index in range(len(self.route.legs)) if first else [self.index]:
            self._enter(index)
            self.s = nearest(self.leg, point.x, point.y, point.yaw, near, scale)
            self.follow(state)
            fits.append((self.distance + scale * (1 - math.cos(self.heading_error)), index, self.s))
        good_enough = min(fits)[0] + 0.25 * scale
        _, index, self.s = next(fit for fit in fits if fit[0] <= good_enough)
        self._enter(index)
        self.follow(state)
        if first:
            self.start = self.s

    def follow(self, state: State) -> None:
        """Move on to `state`, which lies near the one before."""
        ahead = self.route.point
        self.s, self.lateral_error, self.heading_error = project(
            self.leg.table,
            self.shape,
            self.s,
            state.x + ahead * math.cos(state.yaw),
            state.y + ahead * math.sin(state.yaw),
            state.yaw,
        )

    def next_leg(self) -> None:
        """Pass the cusp at the end of this leg."""
        self._enter(self.index + 1)
        self.s = 0.0

    def pose(self) -> tuple[float, float, float, float]:
        """The path's x, y, heading and curvature here."""
        return pose_at(self.leg.table, self.shape, self.s)

    @property
    def on_last_leg(self) -> bool:
        """Whether no cusp lies ahead."""
        return self.index == len(self.route.legs) - 1

    @property
    def end(self) -> float:
        """The progress at which this leg is done."""
        return self.start + self.route.length if self.leg.closed else self.leg.length

    @property
    def goal(self) -> float:
        """The progress at which to stop; infinite if there is none."""
        stops = self.route.stops[self.index] and self.route.path.times is None
        return self.end if stops else math.inf

    @property
    def distance(self) -> float:
        """Metres to the leg itself, which is more than the lateral error beyond its ends."""
        endless = self.leg.closed or self.route.path.times is not None
        beyond = 0.0 if endless else max(-self.s, self.s - self.leg.length, 0.0)
        return math.hypot(self.lateral_error, beyond)

    @property
    def travelled(self) -> float:
        """Metres of the route behind the car."""
        if self.leg.closed:
            return self.s - self.start
        return self.s + sum(leg.length for leg in self.route.legs[: self.index])
