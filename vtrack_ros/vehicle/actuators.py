"""Steering and drive: dead time, lag and limits between a command and the wheels."""

import math
from typing import Any

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.rows import RecentRows
from vtrack_ros.core.values import Array, Command
from vtrack_ros.vehicle.powertrain import pedal_force

_TIME, _STEER, _STEER_RATE, _SPEED, _ACCEL, _THROTTLE, _BRAKE = range(7)


class CommandLog(RecentRows):
    """The commands of the last seconds, which the dead time has yet to let through."""

    def __init__(self, first: Command) -> None:
        """`first` counts as having been in force for ever."""
        super().__init__(columns=7, kept=1024)
        self.add(-math.inf, first)

    def add(self, time: float, command: Command) -> None:
        """Note a command, read as AckermannDrive defines it: its rates are magnitudes."""
        pedals = command.pedals
        self.append(
            time,
            command.steering_angle,
            abs(command.steering_rate) or math.inf,
            command.speed,
            abs(command.acceleration) or math.inf,
            pedals.throttle if pedals else -1.0,
            pedals.brake if pedals else -1.0,
        )


@kernel
def _in_force(log: Array, time: float) -> int:
    row = len(log) - 1
    while row > 0 and log[row, _TIME] > time:
        row -= 1
    return row


@kernel
def _lag_share(step: float, lag: float) -> float:
    return 1.0 - math.exp(-step / lag) if lag > 0.0 else 1.0


@kernel
def steer_after(steer: float, log: Array, time: float, step: float, car: Any) -> float:
    """The rack's angle `step` seconds after `time`."""
    row = _in_force(log, time + 0.5 * step - car.steer_delay)
    target = min(max(car.steer_gain * log[row, _STEER], -car.max_steer), car.max_steer)
    reach = min(log[row, _STEER_RATE], car.max_steer_rate) * step
    return float(
        steer + min(max((target - steer) * _lag_share(step, car.steer_lag), -reach), reach)
    )


@kernel
def _road_load(vx: float, car: Any) -> float:
    return float(car.drag * vx * abs(vx) / car.mass + car.rolling * min(max(vx / 0.05, -1.0), 1.0))


@kernel
def resistance(vx: float, car: Any) -> float:
    """Deceleration from air and rolling, in m/s^2, signed like `vx`; 0 in a simple model."""
    return float(car.complete * _road_load(vx, car))


@kernel
def drive_after(
    drive: float, vx: float, log: Array, time: float, step: float, car: Any
) -> tuple[float, float]:
    """The wheels' force per mass `step` seconds after `time`, and the speed then aimed at.

    The car's own speed loop is proportional, and makes up for air and rolling resistance. Pedals
    bypass it.
    """
    row = _in_force(log, time + 0.5 * step - car.accel_delay)
    if log[row, _THROTTLE] >= 0.0:
        throttle, brake = min(log[row, _THROTTLE], 1.0), min(max(log[row, _BRAKE], 0.0), 1.0)
        demand = pedal_force(throttle, brake, vx, car) / car.mass
        demand -= (1.0 - car.complete) * _road_load(vx, car)  # a simple model's drive is net of it
        return drive + (demand - drive) * _lag_share(step, car.accel_lag), throttle * car.max_speed
    target = min(max(log[row, _SPEED], -car.max_speed), car.max_speed)
    braking = (target - vx) * vx < 0.0
    limit = min(log[row, _ACCEL], car.max_decel if braking else car.max_accel)
    demand = (car.brake_gain if braking else car.speed_gain) * (target - vx)
    demand = min(max(demand, -limit), limit) * car.force_scale + resistance(vx, car)
    return drive + (demand - drive) * _lag_share(step, car.accel_lag), target
