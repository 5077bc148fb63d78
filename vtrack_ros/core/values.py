"""The values that travel round the loop. SI units and radians; left is positive."""

import math
from array import array
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Floats: TypeAlias = tuple[float, ...]
"""A named tuple on its way into a kernel. Numba takes a plain one from Python much faster."""
GRAVITY = 9.81
AT_REST = 0.05  # m/s below which a car stands: about the noise of a wheel speed


@dataclass(frozen=True, slots=True)
class State:
    """The centre of gravity at time `t`: pose in the path's frame, speeds in the car's."""

    t: float
    x: float
    y: float
    yaw: float
    vx: float
    vy: float = 0.0
    yaw_rate: float = 0.0

    @property
    def usable(self) -> bool:
        """Whether every field is finite and within what a car on Earth can report."""
        return (
            abs(self.t) < 1e12
            and abs(self.x) < 1e9
            and abs(self.y) < 1e9
            and abs(self.yaw) < 1e9
            and abs(self.vx) < 200.0
            and abs(self.vy) < 200.0
            and abs(self.yaw_rate) < 50.0
        )

    def moved(self, ahead: float) -> "State":
        """The same motion, told of the point `ahead` metres further forward on the car."""
        if not ahead:
            return self
        return type(self)(
            self.t,
            self.x + ahead * math.cos(self.yaw),
            self.y + ahead * math.sin(self.yaw),
            self.yaw,
            self.vx,
            self.vy + ahead * self.yaw_rate,
            self.yaw_rate,
        )


class Estimate(State):
    """A state that has been through the estimator, which has applied the `odometry` settings."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Odometry:
    """What a nav_msgs/Odometry holds for a car in a plane.

    `base` describes `base_link`, which need not be the centre of gravity. `variance` is that of
    x, y, yaw, vx, vy and yaw rate, and 0 where the sender does not know it.
    """

    base: State
    variance: tuple[float, ...] = (0.0,) * 6


@dataclass(frozen=True, slots=True)
class Pedals:
    """Throttle and brake, each from 0 to 1."""

    throttle: float
    brake: float


@dataclass(frozen=True, slots=True)
class Command:
    """What the car should do.

    `speed` is the signed target for the car's own speed loop, and `acceleration` is signed along
    the car's x axis. A car may obey either. `steering_rate` limits the steering; 0 sets no limit.
    """

    steering_angle: float
    speed: float
    acceleration: float
    steering_rate: float = 0.0
    pedals: Pedals | None = None

    def as_sent(self) -> "Command":
        """What a receiver gets: the messages hold float32."""
        values = (self.steering_angle, self.speed, self.acceleration, self.steering_rate)
        steering_angle, speed, acceleration, steering_rate = array("f", values)
        pedals = self.pedals and Pedals(*array("f", (self.pedals.throttle, self.pedals.brake)))
        return Command(steering_angle, speed, acceleration, steering_rate, pedals)


def clamp(value: float, low: float, high: float) -> float:
    """`min(max(value, low), high)`, without the cost of calling those two."""
    value = low if value < low else value
    return high if value > high else value


def seconds(nanoseconds: int) -> float:
    """A message's time in seconds. Both engines convert here, so they agree to the last bit."""
    return nanoseconds / 1e9
