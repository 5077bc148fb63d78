"""The fastest speed along a leg that grip, drive, brakes, steering and the file allow."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import GRAVITY, Array
from vtrack_ros.reference.geometry import CURVATURE
from vtrack_ros.reference.path import Leg
from vtrack_ros.settings import SpeedSettings
from vtrack_ros.vehicle.parameters import Vehicle

_STEER_RATE_SHARE = 0.7  # the rest is left for feedback
_ANY_SPEED = 1000.0  # m/s


@dataclass(frozen=True)
class SpeedLimits:
    """The speed settings, resolved for one vehicle. `creep` is its walking pace."""

    forward: float
    reverse: float
    lateral: float
    accel: float
    decel: float
    creep: float
    constant: bool

    @classmethod
    def of(cls, vehicle: Vehicle, speed: SpeedSettings) -> "SpeedLimits":
        """Settings can lower the vehicle's limits, but never pass them."""
        pace = math.sqrt(GRAVITY * vehicle.wheelbase)
        top = min(speed.max or math.inf, vehicle.max_speed)
        accel = speed.max_accel or min(0.9 * vehicle.max_accel, 0.6 * vehicle.grip)
        decel = speed.max_decel or min(0.75 * vehicle.max_decel, 0.6 * vehicle.grip)
        return cls(
            forward=top,
            reverse=min(speed.max_reverse or 0.3 * pace, top),
            lateral=speed.max_lateral_accel or 0.6 * vehicle.grip,
            accel=min(accel, vehicle.max_accel),
            decel=min(decel, vehicle.max_decel),
            creep=min(0.08 * pace, top),
            constant=speed.profile == "constant",
        )

    def lifted(self, vehicle: Vehicle) -> "SpeedLimits":
        """Without a top speed, and with the vehicle's own limits where these are lower."""
        own = SpeedLimits.of(vehicle, SpeedSettings())
        lateral, decel = max(self.lateral, own.lateral), max(self.decel, own.decel)
        return replace(self, forward=_ANY_SPEED, reverse=_ANY_SPEED, lateral=lateral, decel=decel)


def speed_profile(leg: Leg, vehicle: Vehicle, limits: SpeedLimits, stop_at_end: bool) -> Array:
    """A speed magnitude for each row of the leg's table."""
    curvature = np.ascontiguousarray(leg.table[:, CURVATURE])
    speeds = np.full(len(curvature), limits.forward if leg.direction > 0 else limits.reverse)
    if limits.constant:
        curvature = np.zeros_like(curvature)
    else:
        speeds = np.minimum(speeds, np.sqrt(limits.lateral / np.maximum(np.abs(curvature), 1e-9)))
        speeds = np.minimum(speeds, np.maximum(_steerable_speed(leg, vehicle), limits.creep))
        if leg.speeds is not None:
            # A speed of 0 at a place would park the car there for good.
            fastest = leg.speeds.max()
            crawl = min(limits.creep, fastest / 2) if fastest > 0.05 else limits.creep
            speeds = np.minimum(speeds, np.maximum(leg.speeds, crawl))
    if stop_at_end and not leg.closed:
        speeds[-1] = 0.0
    for limit, order in ((limits.accel, 1), (limits.decel, -1)):
        _limit_gain(speeds, curvature, leg.spacing, limit, limits.lateral, order, leg.closed)
    return speeds


def _steerable_speed(leg: Leg, vehicle: Vehicle) -> Array:
    """The speed at which the steering just keeps up with the path, over one wheelbase of it."""
    steer = np.arctan(vehicle.wheelbase * leg.table[:, CURVATURE])
    steer = np.clip(steer, -vehicle.max_steer, vehicle.max_steer)
    half = min(max(round(vehicle.wheelbase / 2 / leg.spacing), 1), len(steer))
    padded = np.pad(steer, half, mode="wrap" if leg.closed else "edge")
    slope = np.abs(padded[2 * half :] - padded[: -2 * half]) / (2 * half * leg.spacing)
    return np.asarray(_STEER_RATE_SHARE * vehicle.max_steer_rate / np.maximum(slope, 1e-9))


@kernel
def _limit_gain(
    speeds: Array,
    curvature: Array,
    spacing: float,
    accel: float,
    lateral: float,
    order: int,
    closed: bool,
) -> None:
    """Lower `speeds`, read in `order`, so that they rise no faster than a friction ellipse lets."""
    rows = len(speeds)
    row = 0 if order > 0 else rows - 1
    for _ in range(2 * rows if closed else rows - 1):
        following = (row + order) % rows
        used = min(speeds[row] ** 2 * abs(curvature[row]) / lateral, 1.0)
        distance = spacing if following == row + order else 0.0  # a loop's two ends are one place
        reachable = speeds[row] ** 2 + 2.0 * accel * math.sqrt(1.0 - used * used) * distance
        speeds[following] = min(speeds[following], math.sqrt(reachable))
        row = following
