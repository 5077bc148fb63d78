"""The simulated car: the single-track model in full, with parameters of its own."""

import math
from typing import Any

import numpy as np

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array, Command, State
from vtrack_ros.settings import PlantSettings
from vtrack_ros.vehicle.actuators import CommandLog
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.single_track import STEER, advance, body_of, model_of, state_of

_STEERING = ("steer_offset", "steer_gain", "steer_delay", "steer_lag", "max_steer_rate")
_STEP = 0.001  # s
_SIDE_AREA = 5.0  # the side's drag over the front's


def true_vehicle(vehicle: Vehicle, settings: PlantSettings) -> Vehicle:
    """The car as it really is, given the file that describes it."""
    mass, stiffness = settings.mass_scale, settings.stiffness_scale
    return vehicle.model_copy(
        update={
            "mass": mass * vehicle.mass,
            "yaw_inertia": mass * vehicle.yaw_inertia,
            "cornering_stiffness_front": stiffness * vehicle.cornering_stiffness_front,
            "cornering_stiffness_rear": stiffness * vehicle.cornering_stiffness_rear,
            "friction": settings.friction or vehicle.friction,
            **{key: value for key in _STEERING if (value := getattr(settings, key)) is not None},
        }
    )


class SingleTrackPlant:
    """Pacejka tyres, load transfer, a friction circle, drag, and actuators."""

    def __init__(self, vehicle: Vehicle, settings: PlantSettings, start: State) -> None:
        self._settings = settings
        self._car = model_of(true_vehicle(vehicle, settings), _STEP, complete=True)
        self._car["force_scale"] = 1 / settings.mass_scale
        self._cars = self._car.base  # the same memory, and far quicker to pass to a kernel
        self._steer_offset = float(self._car["steer_offset"])
        self._disturbance = np.zeros(3)
        self.place(start)
        SingleTrackPlant._move(self, start.t)  # compiles

    def place(self, state: State) -> None:
        """Put the car there, with its wheels straight."""
        self._time = self._commanded_at = state.t
        self._body = body_of(state)
        self._last = Command(0.0, state.vx, 0.0)
        self._log = CommandLog(self._last)

    def command(self, command: Command) -> None:
        """Take a command now. One that is not finite is ignored."""
        values = (command.steering_angle, command.speed, command.acceleration)
        pedals = command.pedals.throttle + command.pedals.brake if command.pedals else 0.0
        if math.isfinite(sum(values) + command.steering_rate + pedals):
            self._log.add(self._time, command)
            self._last, self._commanded_at = command, self._time

    def advance(self, t: float) -> None:
        """Drive on until time `t`, braking if commands have ceased."""
        if self._time - self._commanded_at >= self._settings.command_timeout:
            self.command(Command(self._last.steering_angle, 0.0, 0.0))
        settings = self._settings
        if settings.friction_after and self._time >= settings.friction_change_time - 1e-9:
            self._set_friction(settings.friction_after)
        if settings.wind_speed:
            self._blow()
        self._move(t)
        self._time = t

    def _move(self, t: float) -> None:
        _advance(self._body, self._time, t, self._log.rows, self._disturbance, self._cars)

    def _blow(self) -> None:
        """A side force that grows with the airspeed, and acts a little ahead of the middle."""
        car, (_, _, yaw, vx, *_) = self._car, self._body.tolist()
        angle, wind = self._settings.wind_direction - yaw, self._settings.wind_speed
        across, along = wind * math.sin(angle), wind * math.cos(angle) - vx
        force = _SIDE_AREA * car["drag"] * across * math.hypot(across, along)
        self._disturbance[1:] = force / car["mass"], force * 0.25 * car["lf"] / car["yaw_inertia"]

    def _set_friction(self, friction: float) -> None:
        self._car["friction"] = friction

    @property
    def state(self) -> State:
        """The truth."""
        return state_of(self._body, self._time)

    @property
    def steer(self) -> float:
        """The wheels' true angle."""
        return self._body.item(STEER) + self._steer_offset


@kernel
def _advance(
    body: Array, start: float, end: float, log: Array, disturbance: Array, cars: Any
) -> None:
    advance(body, start, end, log, disturbance, cars[0])
