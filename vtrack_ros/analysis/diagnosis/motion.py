"""The signals that the diagnosis reads, worked out from a trace."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from vtrack_ros.analysis.diagnosis.finding import Mask, Span, during, joined, rows_of
from vtrack_ros.analysis.diagnosis.wheels import Servo, likeliest
from vtrack_ros.core.values import AT_REST, GRAVITY, Array
from vtrack_ros.scenario.odometry_log import Jump, pose_jumps
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.trace import Run
from vtrack_ros.vehicle.cornering import response_time

AFTERMATH = 1.0  # s for which an error goes on growing once its cause has gone
SLOWEST = 0.25  # of `DriveMotion.pace`; below it, slip angles and curvatures are mostly noise
_RATE_WINDOW = 0.06  # s
_ANY_RATE = 10.0  # rad/s, for steering that is not known
_POSE = ("x", "y", "yaw", "vx", "vy", "yaw_rate")
_IN_CHARGE = {"driving": True, "blocked": True, "braking": True}
_IN_CHARGE |= dict.fromkeys(("waiting", "arrived", "stopped", "manual"), False)
_LONGEST_STEP = 0.5  # s between two rows, beyond which nothing is known of the time between
_NOTABLE, _LEAST_NOTABLE = 0.05, 0.05  # lateral error: wheelbases, and m
_TRUE_WINDOW, _MEASURED_WINDOW = 0.2, 0.5  # s over which slopes are taken


class DriveMotion:
    """A trace's rows that have a state, on a rising clock. `motion["vx"]` is one of its columns.

    Without `knows_vehicle`, `car` is a stand-in that gives only the scale.
    """

    def __init__(self, run: Run, scenario: Scenario, knows_vehicle: bool) -> None:
        self.run, self.scenario, self.knows_vehicle = run, scenario, knows_vehicle
        self.car = scenario.vehicle
        self.learned = self.car.model_copy(update=run.learned[-1].changes if run.learned else {})
        self.exact = run.source == "ground_truth"
        self.window = _TRUE_WINDOW if self.exact else _MEASURED_WINDOW
        self.notable_error = max(_NOTABLE * self.car.wheelbase, _LEAST_NOTABLE)
        rows = np.flatnonzero(np.isfinite(sum(run.trace[key] for key in ("t", *_POSE))))
        t = run.trace["t"][rows]
        self.rows = rows[t > np.maximum.accumulate(np.append(-np.inf, t))[:-1]]
        self._columns = {key: values[self.rows] for key, values in run.trace.items()}
        self.t = self["t"]

    def __getitem__(self, column: str) -> Array:
        return self._columns[column]

    def advice(self, general: str, own: str) -> str:
        """A remedy. Its second part names vtrack's settings, which another tracker has not."""
        return general if self.run.fallbacks is None else f"{general} {own}"

    def slope(self, values: Array, window: float) -> Array:
        """The mean rate of change over `window` seconds around each row."""
        t = self.t
        early, late = np.maximum(t - window / 2, t[0]), np.minimum(t + window / 2, t[-1])
        return np.asarray(
            (np.interp(late, t, values) - np.interp(early, t, values)) / (late - early)
        )

    def smooth(self, values: Array, window: float) -> Array:
        """The mean over `window` seconds around each row."""
        areas = np.diff(self.t) * (values[1:] + values[:-1]) / 2
        return self.slope(np.append(0.0, np.cumsum(areas)), window)

    @cached_property
    def jumps(self) -> list[Jump]:
        """Those of the odometry, and those that /tf has added on the way into the path's frame."""
        found = list(self.run.odometry.jumps) if self.run.odometry else []
        if not self.exact:
            known = np.array([math.inf, *(jump.t for jump in found)])
            seen = pose_jumps(self.t, [self[key] for key in _POSE])[1]
            found += [jump for jump in seen if np.abs(known - jump.t).min() > _LONGEST_STEP]
        return sorted(found)

    @cached_property
    def trusted(self) -> Mask:
        """The rows whose slopes span no gap, and no jump of the pose."""
        t = self.t
        breaks = [Span(t[row], t[row + 1]) for row in np.flatnonzero(np.diff(t) > _LONGEST_STEP)]
        breaks += [Span(jump.t, jump.t) for jump in self.jumps if not self.exact]
        return ~during(t + self.window, breaks, 2 * self.window)

    @cached_property
    def driven(self) -> Mask:
        """The trusted rows in which the car moved, with the tracker in charge."""
        moving = np.abs(self.speed) > 2 * AT_REST
        return np.asarray(self._switched(_IN_CHARGE) & self.trusted & moving)

    @cached_property
    def meant_on_path(self) -> Mask:
        """The `driven` rows outside the detours round obstacles, which swerve on purpose."""
        return self.driven & self._switched({"detour": False, "rejoined": True})

    def _switched(self, switches: dict[str, bool]) -> Mask:
        """What the latest of these kinds of event says for each row, and True before the first."""
        events = [event for event in self.run.events if event.kind in switches]
        states = np.array([True, *(switches[event.kind] for event in events)])
        return np.asarray(states[np.searchsorted([it.t for it in events], self.t, "right")])

    @cached_property
    def speed(self) -> Array:
        """Along the car, smoothed."""
        return self.smooth(self["vx"], self.window)

    @cached_property
    def pace(self) -> Array:
        """The speed's size, in units of sqrt(g x wheelbase), which suit a car of any size."""
        return np.abs(self.speed) / math.sqrt(GRAVITY * self.car.wheelbase)

    @cached_property
    def yaw_rate(self) -> Array:
        """As measured, or from the heading if the odometry leaves it at 0. Not smoothed."""
        if self["yaw_rate"].any():
            return self["yaw_rate"]
        return self.slope(np.unwrap(self["yaw"]), _TRUE_WINDOW)

    def excess_yaw_rate(self, window: float) -> Array:
        """Over that of a car on the path, as a mean over `window` seconds."""
        error = np.nan_to_num(self["heading_error"], posinf=0.0, neginf=0.0)
        return self.slope(np.unwrap(error), window)

    @cached_property
    def lateral_speed(self) -> Array:
        """Smoothed. Few cars measure it, so on a real one it is read from the poses."""
        if self.exact:
            return self.smooth(self["vy"], self.window)
        yaw = np.unwrap(self["yaw"])
        middle = (yaw[1:] + yaw[:-1]) / 2
        aside = np.diff(self["y"]) * np.cos(middle) - np.diff(self["x"]) * np.sin(middle)
        return self.slope(np.append(0.0, np.cumsum(aside)), self.window)

    @cached_property
    def lateral_accel(self) -> Array:
        """In m/s^2, smoothed; left is positive. Where the poses break, the turning alone."""
        turning = self.smooth(self["vx"] * self.yaw_rate, self.window)
        return turning + self.trusted * self.slope(self.lateral_speed, self.window)

    @cached_property
    def accel(self) -> Array:
        """The size of the whole acceleration, in m/s^2."""
        along = self.slope(self.speed, self.window)
        along -= self.lateral_speed * self.smooth(self.yaw_rate, self.window)
        return np.asarray(np.hypot(along, self.lateral_accel))

    @cached_property
    def command(self) -> Array | None:
        """The steering command, if any was recorded."""
        given = self["steer_cmd"]
        known = np.abs(given) < math.pi
        return np.interp(self.t, self.t[known], given[known]) if known.any() else None

    @cached_property
    def wheels_measured(self) -> bool:
        """Whether the trace has the wheels' true angle."""
        return bool(np.isfinite(self["steer"]).all())

    @cached_property
    def servo(self) -> Servo:
        """The steering as it was learned, or as slow as a real car's turning shows it to be."""
        car = self.learned
        known = Servo(car.steer_delay, car.steer_lag, car.max_steer_rate)
        if self.wheels_measured or self.command is None:
            return known
        known = known if self.knows_vehicle else known._replace(rate=_ANY_RATE)
        rows = self.driven & (self.pace > SLOWEST)
        turning = self.smooth(self.yaw_rate, _TRUE_WINDOW) / np.where(rows, self.speed, np.inf)
        ahead = response_time(car, float(np.abs(self.speed).mean())) - car.steer_lag
        turning = np.interp(self.t + ahead * self.knows_vehicle, self.t, turning)
        shown, targets = np.arctan(car.wheelbase * turning), self._targets(self.command)
        return likeliest(known, self.t, targets, shown, rows, self.knows_vehicle)

    @cached_property
    def wheels(self) -> Array | None:
        """The wheels' angle. On a real car, `wheels_asked` stands in for it."""
        return self["steer"] if self.wheels_measured else self.wheels_asked

    @cached_property
    def wheels_asked(self) -> Array | None:
        """The angle that the command should give, through `servo`."""
        return (
            None if self.command is None else self.servo.answer(self.t, self._targets(self.command))
        )

    @cached_property
    def wheel_rate(self) -> Array:
        """The size of the wheels' rate while `driven`; 0 where they are not known."""
        wheels = np.zeros_like(self.t) if self.wheels is None else self.wheels
        return np.abs(self.slope(wheels, _RATE_WINDOW)) * self.driven

    def _targets(self, command: Array) -> Array:
        car, lock = self.learned, self.car.max_steer if self.knows_vehicle else math.inf
        return np.clip(car.steer_gain * command, -lock, lock) + car.steer_offset

    @cached_property
    def error(self) -> Array:
        """The size of the lateral error, and 0 where there was no path."""
        return np.abs(np.nan_to_num(self["lateral_error"], posinf=0.0, neginf=0.0))

    @cached_property
    def stops(self) -> list[float]:
        """When a fault or a touch ended the drive."""
        events = (it for it in self.run.events if it.kind in ("stopped", "touch"))
        return [] if self.run.verdict.completed else [event.t for event in events]

    def harmful(self, spans: Sequence[Span]) -> list[Span]:
        """Those in or just after which the lateral error grew notably, or the car was stopped."""

        def did_harm(span: Span) -> bool:
            error = self.error[rows_of(self.t, span, AFTERMATH)]
            growth = (error - np.minimum.accumulate(error)).max(initial=0.0)
            return growth > self.notable_error or any(
                span.start < t <= span.end for t in self.stops
            )

        return list(filter(did_harm, joined(spans, AFTERMATH)))

    def harm(self, spans: Sequence[Span]) -> str:
        """A sentence on the lateral error in and just after these spans."""
        worst = self.error[during(self.t, spans, AFTERMATH)].max(initial=0.0)
        return f"The lateral error reached {worst:.2f} m."
