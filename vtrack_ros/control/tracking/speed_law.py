"""The speed that a car is to have along its route, and the acceleration that gives it."""

import numpy as np

from vtrack_ros.control.tracking.merge import Merge
from vtrack_ros.control.tracking.preview import (
    SLOPE_SPAN,
    LawParameters,
    cruise_accel,
    look_ahead,
    target_speed,
)
from vtrack_ros.core.values import Array, clamp
from vtrack_ros.reference.route import Progress
from vtrack_ros.settings import Settings, SpeedSettings
from vtrack_ros.vehicle.parameters import Vehicle

_APPROACH_RATIO = 2.5  # the speed loop is this much quicker than the last approach to a stop
_LAG_MARGIN = 0.5  # gain x drive lag at most, for a speed loop that does not overshoot
_TRIM_SHARE = 0.25  # of the car's acceleration, for the integral term
_TRIM_DAMPING = 12.0  # the integral gain is gain^2 over this; 4 would be critically damped
_CATCHING_UP = 0.3  # share of the car's acceleration, above which the integral would wind up
_LEAST_CRAWL = 0.1  # m/s; many motors ignore less


def stable_gain(wanted: float, car: Vehicle) -> float:
    """The speed loop's gain, lowered where the drive's lag would make it overshoot."""
    return min(wanted, _LAG_MARGIN / max(car.accel_lag, 0.01))


class SpeedLaw:
    """Feedforward and PI feedback on the speed profile, at a car's `progress`.

    Speeds are magnitudes. `target` is the one last sought, and `clock` the seconds driven.
    """

    def __init__(self, progress: Progress, settings: Settings) -> None:
        self._progress = progress
        self.target = self.clock = self._trim = 0.0
        self._ramp = (0.0, 0.0)
        self.tune(settings)
        self.restart()

    def tune(self, settings: Settings) -> None:
        """Take the route's vehicle and limits, and the gain in `settings`."""
        route = self._progress.route
        car, limits, path = route.vehicle, route.limits, route.path
        self._gain = stable_gain(settings[SpeedSettings].gain, car)
        parameters = LawParameters(
            gain=self._gain,
            lag=max(car.accel_lag - SLOPE_SPAN / 2, 0.0),
            accel=limits.accel,
            decel=limits.decel,
            max_accel=car.max_accel,
            max_decel=car.max_decel,
            grip=car.grip,
            approach_rate=self._gain / _APPROACH_RATIO,
            crawl=min(max(limits.creep / 2, _LEAST_CRAWL), limits.forward),
            ramp_start=self._ramp[0],
            ramp_speed=self._ramp[1],
        )
        self._law = tuple(map(float, parameters))
        self.schedule = np.empty((2, 0))
        if path.times is not None:
            self.schedule = np.array([path.times - path.times[0], route.waypoint_speeds()])

    def restart(self) -> None:
        """Begin a leg."""
        self._trim = 0.0
        self.take_profile(0.0)

    def take_profile(self, speed: float) -> None:
        """Follow the present leg's profile. A `speed` above it falls at the planned deceleration,
        and faster only for a bend or a stop."""
        progress = self._progress
        self._profile = self._ceiling = progress.route.profiles[progress.index]
        self._ramp_from(0.0)
        if speed > self.target_here():
            self._ramp_from(speed)
            self._ceiling = progress.route.ceiling(progress.index)

    def _ramp_from(self, speed: float) -> None:
        self._ramp = start, speed = float(self._progress.s), float(speed)
        self._law = tuple(LawParameters(*self._law)._replace(ramp_start=start, ramp_speed=speed))

    def target_here(self) -> float:
        """The speed to have at the present progress."""
        progress = self._progress
        profiles = (self._profile, self._ceiling, self.schedule)
        goal, s = progress.goal, progress.s
        return target_speed(profiles, progress.shape, self._law, goal, s, self.clock)

    def accel(self, speed: float, lead: float, curvature: float, merge: Merge, dt: float) -> float:
        """The acceleration along the leg, for a command that acts `lead` seconds on, at `speed`."""
        progress, car = self._progress, self._progress.route.vehicle
        self.clock += dt
        accel, self.target = cruise_accel(
            (self._profile, self._ceiling, self.schedule),
            progress.shape,
            self._law,
            progress.goal,
            progress.s + speed * lead,
            self.clock + car.accel_delay,
            speed,
            curvature,
            self._gain,
            tuple(merge),
        )
        error, most = self.target - speed, _TRIM_SHARE * car.max_accel
        if abs(error) * self._gain < _CATCHING_UP * car.max_accel:
            self._trim += self._gain**2 / _TRIM_DAMPING * error * dt
            self._trim = clamp(self._trim, -most, most)
        return accel + self._trim

    def preview(self, merge: Merge, speed: float, steps: int, dt: float, min_speed: float) -> Array:
        """The path ahead of a car at `speed`, as `Situation` describes it."""
        progress, preview = self._progress, np.empty((int(steps) + 1, 9))
        look_ahead(
            progress.leg.table,
            (self._profile, self._ceiling, self.schedule),
            progress.shape,
            self._law,
            tuple(merge),
            progress.goal,
            progress.s,
            self.clock + progress.route.vehicle.steer_delay,
            speed,
            float(dt),
            float(min_speed),
            preview,
        )
        return preview
