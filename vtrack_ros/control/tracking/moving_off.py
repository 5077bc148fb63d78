"""What may keep a car from moving off well: a motor's dead band, and wheels left turned."""

import math

from vtrack_ros.core.values import AT_REST, GRAVITY, State
from vtrack_ros.vehicle.parameters import Vehicle

_PATIENCE = 0.25  # s beyond the drive's own delays, after which a car that stands has stalled
_RISE = 0.6  # m/s^2 at which the least speed is then raised
_MOST = 0.8  # m/s; sent more, a car that was only held would leap when it is let go

_ASKEW, _ALIGNED = 0.5, 0.03  # shares of the lock: wheels this far off are turned at rest, to this
_ASKEW_TIME = 0.4  # s; so are wheels that would take longer than this to turn
_YAW_RATE_NOISE = 0.03  # rad/s; three times that of a usual gyro
_SLOW_PACE = 0.3  # times sqrt(g x wheelbase); a faster car does not stop to turn its wheels


class DeadBand:
    """Gets a car going whose motor takes low speeds for 0.

    While the car stalls, the least speed that it is sent rises until it moves. That speed is then
    sent whenever the car is to gain speed, so that it keeps a lower one on average. It is forgotten
    as soon as it is not needed, because a car that was only held looks the same.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._patience = _PATIENCE + vehicle.accel_delay + 2 * vehicle.accel_lag
        self.reset()

    def reset(self) -> None:
        """Forget the least speed."""
        self._least = self._stalled = 0.0

    def __call__(self, speed: float, vx: float, dt: float, direction: int, top: float) -> float:
        """The signed speed to send in place of `speed`, to a car measured at `vx`."""
        wanted, moving = direction * speed, direction * vx
        if wanted <= max(moving, 0.0):
            return speed
        self._stalled = self._stalled + dt if moving < min(AT_REST, wanted / 2) else 0.0
        if self._stalled > self._patience:
            self._least = max(self._least, wanted) + _RISE * dt
        elif wanted >= self._least and moving > self._least / 2:
            self._least = 0.0
        self._least = min(self._least, _MOST, top)
        return direction * max(wanted, self._least)


class Wheels:
    """Decides when the wheels are turned at rest, and for how long.

    Nothing measures where a standing car's wheels were left. Its first centimetres show that, by
    how it turns. If they are far from where they were believed to be, it waits for them.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._car = vehicle
        self._askew = min(_ASKEW * vehicle.max_steer, _ASKEW_TIME * vehicle.max_steer_rate)
        self._slow = _SLOW_PACE * math.sqrt(GRAVITY * vehicle.wheelbase)
        self._waiting = 0.0  # s until wheels that were found turned have caught up
        self.doubt()

    def doubt(self) -> None:
        """Somebody else has had the car, so its wheels may be anywhere."""
        self._unknown = 2 * self._car.max_steer / self._car.max_steer_rate  # s from lock to lock

    def askew(self, increment: float) -> bool:
        """Whether a standing car should turn its wheels by `increment` before it moves off."""
        return abs(increment) > self._askew

    def found_turned(self, state: State, believed: float, dt: float) -> bool:
        """Whether `state`, `dt` seconds on, shows the wheels far from the `believed` angle."""
        car, speed = self._car, abs(state.vx)
        self._unknown, self._waiting = self._unknown - dt, self._waiting - dt
        if speed > self._slow:
            self._unknown = 0.0
        if self._unknown <= 0.0 or speed < AT_REST or not state.yaw_rate:
            return False
        shown = math.atan(state.yaw_rate * car.wheelbase / state.vx)
        miss = abs(min(max(shown, -car.max_steer), car.max_steer) - believed)
        if miss < _ASKEW_TIME * car.max_steer_rate + _YAW_RATE_NOISE * car.wheelbase / speed:
            return False
        self._waiting, self._unknown = min(miss / car.max_steer_rate, self._unknown), 0.0
        return True

    def aligned(self, miss: float, offset: float) -> bool:
        """Whether the car may move off, with its wheels believed to be `miss` from their angle."""
        return self._waiting <= 0.0 and abs(miss) <= _ALIGNED * self._car.max_steer + abs(offset)
