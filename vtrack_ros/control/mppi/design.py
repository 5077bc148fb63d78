"""Settings and a vehicle, turned into the figures that rollouts use."""

import math
from dataclasses import dataclass

import numpy as np

from vtrack_ros.control.mppi.cost import Weights
from vtrack_ros.control.mppi.model import model_of
from vtrack_ros.control.mppi.settings import MppiSettings
from vtrack_ros.core.jit import record
from vtrack_ros.core.values import GRAVITY, Array
from vtrack_ros.vehicle.parameters import Vehicle


@dataclass(frozen=True)
class Variant:
    """The parts by which a method differs from plain MPPI."""

    soft_barrier: bool = False
    terminal_cost: bool = False
    lqr_tail: bool = False
    arbiter: bool = False
    shield: bool = False


class Design:
    """One controller's `model`, `weights`, and the `figures` from which stages are laid out."""

    def __init__(
        self, vehicle: Vehicle, tuning: MppiSettings, variant: Variant, period: float, point: float
    ) -> None:
        self.vehicle, self.tuning, self.variant = vehicle, tuning, variant
        size_time = math.sqrt(vehicle.wheelbase / GRAVITY)
        usual_step = min(max(0.02 + 0.06 * size_time + 0.1 * vehicle.steer_lag, 0.03), 0.1)
        self.step = max(tuning.step or usual_step, period)
        self.min_speed = min(0.06 * GRAVITY * size_time, 0.5 * vehicle.max_speed)
        # Below this speed the usual horizon would span less than two wheelbases.
        self.slow_speed = 0.0 if tuning.step else 2 * vehicle.wheelbase / (30 * self.step)
        self.lateral_scale = 0.16 * math.sqrt(vehicle.wheelbase)
        self.response_time = 0.3 * size_time + vehicle.steer_delay + vehicle.steer_lag
        self.saturating = tuning.cost == "saturating"
        self.terminal_weight = tuning.terminal_weight * variant.terminal_cost

        accel_scale = min(vehicle.max_accel, vehicle.max_decel)
        # A command held for a period leads the even ramp of the model by half of it.
        self.lag = max(vehicle.steer_lag - period / 2, 1e-6)
        self.model = model_of(vehicle, self.step, point, tuning.accel_authority * accel_scale)

        usual_corridor = 0.37 * math.sqrt(vehicle.wheelbase)
        lateral = tuning.lateral_weight / self.lateral_scale**2
        weights = Weights(
            lateral=lateral,
            speed=tuning.speed_weight / (0.2 * accel_scale) ** 2,
            accel=tuning.temperature / 2 / (tuning.accel_noise * accel_scale) ** 2,
            slip=tuning.slip_weight,
            barrier=tuning.barrier_weight / usual_corridor**2 * variant.soft_barrier,
            indicator=tuning.barrier_weight * (not variant.soft_barrier),
            shield=tuning.shield_weight * variant.shield,
            margin_kept=math.exp(-tuning.shield_rate * self.step),
            saturating=lateral * tuning.saturation_width**2 * self.saturating,
            per_width_squared=tuning.saturation_width**-2,
            temperature=tuning.temperature,
        )
        self.weights = Weights(*np.array(weights, np.float32))
        self.figures = record(
            step=self.step,
            lag=self.lag,
            mass_per_inertia=vehicle.mass / vehicle.yaw_inertia,
            point=point,
            min_speed=self.min_speed,
            grip=vehicle.grip,
            grip_use=tuning.grip_use,
            front_stiffness=vehicle.cornering_stiffness_front / vehicle.mass,
            rear_stiffness=vehicle.cornering_stiffness_rear / vehicle.mass,
            settling=self.settling,
            half_width=vehicle.wheelbase / 3,
            min_corridor=usual_corridor / 5,
            max_corridor=tuning.corridor or math.inf,
            open_corridor=tuning.corridor or usual_corridor,
            barrier_decay=tuning.barrier_decay,
            **{name: getattr(vehicle, name) for name in _VEHICLE_FIGURES},
        )

    @property
    def settling(self) -> float:
        """The rate at which the tyres settle the car, times its speed, in m/s^2."""
        car = self.vehicle
        front, rear = car.cornering_stiffness_front, car.cornering_stiffness_rear
        turning = (front * car.lf**2 + rear * car.lr**2) / car.yaw_inertia
        return ((front + rear) / car.mass + turning) / 2

    def turn_weight(self, speeds: Array) -> Array:
        """lambda / 2 inv(Sigma) of the steering, whose rate the tyres limit at speed."""
        car = self.vehicle
        accel_per_steer = speeds**2 / (car.wheelbase + max(car.understeer, 0.0) * speeds**2)
        jerk = car.grip / self.response_time
        rate = 1 / np.hypot(1 / car.max_steer_rate, accel_per_steer / jerk)
        return self.tuning.temperature / 2 / (self.tuning.steer_noise * rate * self.step) ** 2

    def heading_weight(self, speeds: Array) -> Array:
        """The weight on the direction of travel, per square radian."""
        ahead = np.hypot(0.3 * self.vehicle.wheelbase, 0.7 * self.response_time * speeds)
        return self.tuning.heading_weight * (ahead / self.lateral_scale) ** 2


_VEHICLE_FIGURES = ("lf", "lr", "cog_height", "tyre_shape", "max_steer", "max_steer_rate")
