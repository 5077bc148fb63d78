"""The plant `multibody`: CommonRoad's 29 states behind our actuators.

That model cannot reverse, and below 0.1 m/s lets its wheels and lateral speed drift. So at less
than a walking pace the car is handed to the single-track plant, and taken back above it.
"""

import math
from typing import Any

import numpy as np
from vehiclemodels.init_mb import init_mb

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array, State
from vtrack_ros.settings import PlantSettings
from vtrack_ros.simulation.commonroad import as_record, derivative, parameters_for
from vtrack_ros.simulation.plant import SingleTrackPlant, true_vehicle
from vtrack_ros.vehicle.actuators import drive_after, resistance, steer_after
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.single_track import DRIVE, STEER, VX, YAW_RATE

_BODY = (0, 1, 4, 3, 10, 5)  # where the library keeps x, y, yaw, vx, vy and yaw rate
_WHEEL_ANGLE = 2
_HAND_BACK, _TAKE_OVER = 0.4, 0.6  # m/s of the slowest wheel


class MultibodyPlant(SingleTrackPlant):
    """Roll, pitch, suspension, four wheels that spin, and tyres with combined slip and camber."""

    def __init__(self, vehicle: Vehicle, settings: PlantSettings, start: State) -> None:
        self._library = parameters_for(true_vehicle(vehicle, settings), settings.stiffness_scale)
        self._parameters = as_record(self._library)
        self._full: Array | None = None
        super().__init__(vehicle, settings, start)
        if settings.friction is not None:
            self._set_friction(settings.friction)
        self._drive(np.ones(29), self._time)  # compiles

    def place(self, state: State) -> None:
        super().place(state)
        self._full = None

    def _set_friction(self, friction: float) -> None:
        super()._set_friction(friction)
        tyre, ours = self._library.tire, self._parameters["tire"]
        ours["p_dy1"], ours["p_dx1"] = friction, tyre.p_dx1 * friction / tyre.p_dy1

    def _move(self, t: float) -> None:
        while self._time < t:
            until = t if t - self._time < 0.025 else self._time + 0.02
            slowest = self._body[VX] - 0.8 * abs(self._body[YAW_RATE])
            if slowest < _HAND_BACK:
                self._full = None
            elif self._full is None and slowest > _TAKE_OVER:
                x, y, yaw, vx, vy, yaw_rate = self._body[:STEER]
                pose = [x, y, self.steer, math.hypot(vx, vy), yaw, yaw_rate, math.atan2(vy, vx)]
                self._full = np.array(init_mb(pose, self._library), float)
            if self._full is None:
                super()._move(until)
            else:
                self._drive(self._full, until)
            self._time = until

    def _drive(self, full: Array, t: float) -> None:
        rows = self._log.rows
        _advance(
            full,
            self._body,
            self._time,
            t,
            rows,
            self._disturbance,
            self._cars,
            self._parameters.base,
        )


@kernel
def _advance(
    full: Array,
    body: Array,
    start: float,
    end: float,
    log: Array,
    disturbance: Array,
    cars: Any,
    parameters: Any,
) -> None:
    car, p = cars[0], parameters[0]
    # The wheels' spin is the stiffest motion: its rate is about 10,000 m/s^2 over the speed.
    longest = min(1e-3, 1.2e-4 * max(body[VX] - 0.8 * abs(body[YAW_RATE]), 0.1))
    steps = math.ceil((end - start) / longest - 1e-6)
    inputs, slope, total, probe = np.zeros(2), np.zeros(29), np.zeros(29), np.zeros(29)
    for index in range(steps):
        step = (end - start) / steps
        time = start + index * step
        steer = steer_after(body[STEER], log, time, step, car)
        drive, _ = drive_after(body[DRIVE], body[VX], log, time, step, car)
        full[_WHEEL_ANGLE] = body[STEER] + car.steer_offset
        inputs[0] = (steer - body[STEER]) / step
        inputs[1] = drive - resistance(body[VX], car)  # the library has no drag of its own
        total[:] = 0.0
        for lead, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
            for state in range(29):
                probe[state] = full[state] + lead * step * slope[state]
            rates = derivative(probe, inputs, p)
            for state in range(29):
                slope[state] = rates[state]
            for axis in range(3):
                slope[_BODY[3 + axis]] += disturbance[axis]
            for state in range(29):
                total[state] += weight * slope[state]
        full += step / 6.0 * total
        for wheel in range(23, 27):
            full[wheel] = max(full[wheel], 0.0)
        for state in range(6):
            body[state] = full[_BODY[state]]
        body[STEER], body[DRIVE] = steer, drive
