"""Settings and a vehicle, turned into the parameters that rollouts use."""

import math
from dataclasses import dataclass

import numpy as np

from vtrack_ros.control.mppi.model import model_of
from vtrack_ros.control.mppi.settings import MppiSettings
from vtrack_ros.core.jit import record
from vtrack_ros.core.values import GRAVITY, Array
from vtrack_ros.vehicle.parameters import Vehicle

_CAUTION = 2.5  # times the doubt of the delay: a time constant that is stable whatever its error
_VEHICLE_PARAMETERS = (
    "lf",
    "lr",
    "cog_height",
    "tyre_shape",
    "max_steer",
    "max_accel",
    "max_decel",
)
_NO_LAG, _NO_RATE_LIMIT = 1e-6, 1e4  # s, rad/s: a steering that is as good as ideal


@dataclass(frozen=True)
class Variant:
    """The parts by which a method differs from plain MPPI."""

    barrier: bool = False  # (10) in place of an indicator
    terminal_cost: bool = False
    lqr_tail: bool = False
    arbiter: bool = False
    shield: bool = False


class Formulation:
    """One controller's optimal control problem (6), as far as it does not depend on the path.

    It holds the rollouts' `model`, the scales that make a weight of 1 suit any vehicle, and the
    `parameters` from which stages are laid out. It never changes: a live setting or a newly
    learned vehicle makes a new one, which keeps the `step` of the last.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        tuning: MppiSettings,
        variant: Variant,
        period: float,
        point: float,
        step: float | None = None,
        delay_doubt: float = 0.0,
    ) -> None:
        self.vehicle, self.tuning, self.variant = vehicle, tuning, variant
        size_time = math.sqrt(vehicle.wheelbase / GRAVITY)
        usual_step = min(max(0.02 + 0.06 * size_time + 0.1 * vehicle.steer_lag, 0.03), 0.1)
        self.step = step or max(tuning.step or usual_step, period)
        self.min_speed = min(0.06 * GRAVITY * size_time, 0.5 * vehicle.max_speed)
        # Below this speed the usual horizon would span less than two wheelbases.
        self.slow_speed = 0.0 if tuning.step else 2 * vehicle.wheelbase / (30 * self.step)
        self.lateral_scale = 0.16 * math.sqrt(vehicle.wheelbase)
        self.response_time = 0.3 * size_time + 0.35 * vehicle.steer_delay + vehicle.steer_lag
        self._calm_time = _CAUTION * delay_doubt
        self.saturating = tuning.cost == "saturating"
        self.terminal_weight = tuning.terminal_weight * variant.terminal_cost
        self.lqr_tail = variant.lqr_tail and tuning.lqr_tail
        self.arbiter = variant.arbiter and tuning.arbiter

        self.accel_scale = min(vehicle.max_accel, vehicle.max_decel)
        self.speed_scale = 0.2 * self.accel_scale  # m/s: what 0.2 s of full acceleration mends
        self.corridor_scale = 0.37 * math.sqrt(vehicle.wheelbase)
        self.barrier_margin = tuning.barrier_margin or self.corridor_scale  # d_margin of (10)
        # A command held for a period leads the even ramp of the model by half of it.
        self.lag = max((vehicle.steer_lag - period / 2) * tuning.actuator_model, _NO_LAG)
        self.model = model_of(vehicle, self.step, point)
        authority = math.inf if tuning.accel_authority is None else tuning.accel_authority
        front, rear = vehicle.cornering_stiffness_front, vehicle.cornering_stiffness_rear
        turning = (front * vehicle.lf**2 + rear * vehicle.lr**2) / vehicle.yaw_inertia
        # The rate at which the tyres settle the car, times its speed, in m/s^2.
        self.settling = ((front + rear) / vehicle.mass + turning) / 2
        self.parameters = record(
            step=self.step,
            lag=self.lag,
            max_steer_rate=vehicle.max_steer_rate if tuning.actuator_model else _NO_RATE_LIMIT,
            actuator_model=tuning.actuator_model,
            reference_input=tuning.reference_input,
            course_cost=tuning.course_cost,
            accel_authority=authority * self.accel_scale,
            mass_per_inertia=vehicle.mass / vehicle.yaw_inertia,
            point=point,
            min_speed=self.min_speed,
            grip=vehicle.grip,
            grip_use=tuning.grip_use,
            front_stiffness=front / vehicle.mass,
            rear_stiffness=rear / vehicle.mass,
            settling=self.settling,
            half_width=vehicle.wheelbase / 3,
            min_corridor=self.corridor_scale / 5,
            max_corridor=tuning.corridor or math.inf,
            open_corridor=tuning.corridor or self.corridor_scale,
            **{name: getattr(vehicle, name) for name in _VEHICLE_PARAMETERS},
        )

    def distance_to(self, other: "Formulation") -> float:
        """The largest relative difference between the dynamics of two formulations."""
        keys = ("cornering_stiffness_front", "cornering_stiffness_rear", "max_steer_rate", "grip")
        ratios = [getattr(self.vehicle, key) / getattr(other.vehicle, key) for key in keys]
        times = (
            self.lag - other.lag,
            self.response_time - other.response_time,
            self._calm_time - other._calm_time,
        )
        return max(
            *(abs(math.log(ratio)) for ratio in ratios), max(map(abs, times)) / self.response_time
        )

    def steer_weight(self, speeds: Array) -> Array:
        """lambda / 2 inv(Sigma) of the steering's increment or angle, which the tyres limit."""
        car = self.vehicle
        accel_per_steer = speeds**2 / (car.wheelbase + max(car.understeer, 0.0) * speeds**2)
        if not self.tuning.rate_noise:
            angle = 1 / np.hypot(1 / car.max_steer, accel_per_steer / car.grip)
            return np.asarray(self.tuning.temperature / 2 / (self.tuning.angle_noise * angle) ** 2)
        jerk = car.grip / self.response_time
        rate = 1 / np.hypot(1 / car.max_steer_rate, accel_per_steer / jerk)
        weight = self.tuning.temperature / 2 / (self.tuning.steer_noise * rate * self.step) ** 2
        # Steering rate to lateral error is a triple integrator, and this weight gives its LQR the
        # time constant `_calm_time`.
        return (
            weight + (accel_per_steer * self._calm_time**3 / (self.lateral_scale * self.step)) ** 2
        )

    def heading_weight(self, speeds: Array) -> Array:
        """The weight on the direction of travel or on the yaw, per square radian."""
        ahead = np.hypot(0.3 * self.vehicle.wheelbase, 0.7 * self.response_time * speeds)
        return self.tuning.heading_weight * (ahead / self.lateral_scale) ** 2
