"""What a controller is given each step, and what it gives back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from vtrack_ros.core.values import Array, Pedals, State
from vtrack_ros.settings import PathSettings, Section, Settings, TrackerSettings
from vtrack_ros.vehicle.parameters import Vehicle

X, Y, HEADING, CURVATURE, SPEED, ACCEL, LEFT, RIGHT, TARGET, GAP_LEFT, GAP_RIGHT = range(11)
"""Columns of a preview. All are told as the car sees them, so they hold in reverse too.

X, Y: the point to be at, in the path's frame (float64: subtract the car's before any float32).
HEADING: of the path, where the nose points, continuous along the preview; no sideslip is added.
CURVATURE: positive to the left; the yaw rate is CURVATURE x SPEED.
SPEED, ACCEL: signed. They lead from the car's own speed to the profile's within its limits.
LEFT, RIGHT: metres to the track's edges; infinite where the path has no widths.
TARGET: the profile's own signed speed.
GAP_LEFT, GAP_RIGHT: metres from the car's outline to its surroundings; infinite if they are far.
    Only a controller that `steers_round` gets these two, and only while there are surroundings.
"""


@dataclass(slots=True)
class Situation:
    """One control step, told of the moment at which a command given now reaches the steering.

    Tracker has predicted through latency and dead time, so only the actuators' lag remains for
    a controller to model. All angles are the wheels' own, and all accelerations those on a level
    road: Tracker makes up for the steering's gain and offset, and for the slope.

    state: the centre of gravity, predicted.
    steer, accel: the wheels' angle and the drive's acceleration, predicted.
    last_steer, last_accel: the previous command.
    lateral_error, heading_error: of the point that follows the path, against the preview's first
        row. Lateral error grows at vx sin(heading error) + (vy + point x yaw rate) cos(the same).
    direction: 1 forwards, -1 backwards.
    dt: seconds since the previous step; the period, but for jitter.
    cruise_accel: what Tracker would command to follow the speed profile.
    measured, measured_steer: the latest state as it came in, and the wheels' angle at its time.
        `measured.t` stays the same until another state comes.
    preview: `preview(steps, dt, min_speed)` gives the path at `steps + 1` moments `dt` apart, the
        first beside the car, as rows of the columns above. It moves no slower than `min_speed`.
    to_stop: metres along the path to the next cusp or goal, past which the preview means nothing.
    """

    state: State
    steer: float
    accel: float
    last_steer: float
    last_accel: float
    lateral_error: float
    heading_error: float
    direction: int
    dt: float
    cruise_accel: float
    measured: State
    measured_steer: float
    preview: Callable[[int, float, float], Array]
    to_stop: float = math.inf


@dataclass(slots=True)
class Plan:
    """Commands `dt` seconds apart. Tracker sends the first, and the rest if later solves fail.

    steer: wheel angles in radians.
    accel: signed accelerations, or None to leave the speed to Tracker.
    """

    steer: Array
    dt: float
    accel: Array | None = None


class Controller(ABC):
    """A control method: situation in, plan out. Tracker does everything else.

    The constructor compiles all that the controller will ever call, so that no step does.
    """

    sections: ClassVar[tuple[type[Section], ...]] = ()  # its settings, which the tuner searches
    published: ClassVar[Mapping[str, Any]] = {}  # its defaults under `tracker.as_published`
    uses_pedals: ClassVar[bool] = False
    learns_steer_offset: ClassVar[bool] = False  # if so, Tracker leaves the offset in
    steers_round: ClassVar[bool] = False  # if so, its preview leads round obstacles

    def __init__(self, vehicle: Vehicle, settings: Settings, seed: int = 0) -> None:
        self.vehicle = vehicle
        self.settings = settings
        self.seed = seed
        self.delay_doubt = 0.0
        self.period = settings[TrackerSettings].period
        self.point = vehicle.position_of(settings[PathSettings].point)
        self.counters: dict[str, float] = {}  # totals that the method reports of itself

    @classmethod
    def ignored(cls, settings: Settings) -> set[str]:
        """The keys in `sections` that have no effect here, and that the tuner so leaves alone."""
        return set()

    @classmethod  # noqa: B027
    def check(cls, settings: Settings) -> None:
        """Raise InputError, before anything starts, if this machine cannot run these settings."""

    @abstractmethod
    def plan(self, situation: Situation) -> Plan | None:
        """The commands from now on, or None if the solve failed."""

    def configure(self, settings: Settings) -> None:
        """Take new values of the live settings. If this raises, nothing must have changed."""
        self.settings = settings

    def adopt(self, vehicle: Vehicle, delay_doubt: float) -> None:
        """Plan for this vehicle from now on: Tracker has learned more about the car.

        The steering may truly be `delay_doubt` seconds slower or quicker than `vehicle` says, and
        the loop must be stable even then. This is called within a step, so it must be quick.
        """
        self.vehicle, self.delay_doubt = vehicle, delay_doubt

    def settle(self) -> None:  # noqa: B027
        """Finish now whatever `adopt` has put off. Called before the first step."""

    def fixed_parameters(self) -> tuple[str, ...]:
        """The keys of the vehicle that Tracker is not to learn for this controller."""
        return ()

    def reset(self) -> None:  # noqa: B027
        """Forget warm starts: the next plan starts afresh from the situation's last command."""

    def observe(self, situation: Situation) -> None:  # noqa: B027
        """Called instead of `plan` while somebody else steers."""

    def keep_pace(self, load: float) -> None:  # noqa: B027
        """Called in real time only, with the last step's duration over the period."""

    def pedals(self, accel: float, vx: float) -> Pedals | None:
        """With `uses_pedals`: the throttle and brake that give `accel`."""
        return None

    def prediction(self) -> Array:
        """Positions (n, 2) that the last plan leads to, for display. Called only when watched."""
        return np.empty((0, 2))

    def rollouts(self) -> list[tuple[Array, float]]:
        """A few alternatives that were weighed: positions (n, 2), and a weight from 0 to 1."""
        return []
