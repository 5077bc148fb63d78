"""Holds odometry's poses against its own speeds, before the filter or Tracker believes either."""

import math
from dataclasses import replace

from vtrack_ros.core.angles import wrap
from vtrack_ros.core.values import AT_REST, Estimate, State
from vtrack_ros.settings import OdometrySettings

DISAGREE = "pose and speed disagree"
"""How every fault found here begins."""

_SHORTEST, _LONGEST = 0.21, 3.0  # s of a stretch: it holds a new pose at 5 Hz, and no slow drift
_LEAST_WAY, _LEAST_TURN = 0.2, 0.15  # m, rad in a stretch: well above the steps of a coarse pose
_LEAST_NOISES = 6.0  # and this many times the noise between two poses
_STRETCHES = 3  # in a row; a jump of the localisation spoils one, or two if it is smoothed
_MAX_GAP = 0.5  # s between two states that can still be compared
_NOISE_SAMPLES, _SPEED_TIME = (
    25,
    0.1,
)  # over which the noise, and s over which the speed is averaged


def signed(state: State, odometry: OdometrySettings) -> State:
    """`state` with its speed the right way round, which that of an estimate already is."""
    inverted = odometry.invert_speed and not isinstance(state, Estimate)
    return replace(state, vx=-state.vx) if inverted else state


class _Ratio:
    """The change of a pose over the integral of its rate, stretch by stretch.

    `lasting` is that ratio once it has been outside [low, high] for some stretches, else None.
    """

    def __init__(self, low: float, high: float) -> None:
        self._low, self._high = low, high
        self.lasting: float | None = None
        self._changed = self._integral = self._time = 0.0
        self._kind, self._count = (False, False), 0

    def add(self, change: float, integral: float, dt: float, least: float) -> None:
        self._changed += change
        self._integral += integral
        self._time += dt
        if self._time < _SHORTEST:
            return
        larger = max(self._changed, self._integral, key=abs)
        if abs(larger) < least and self._time < _LONGEST:
            return
        ratio = self._changed / self._integral if self._integral else math.inf
        kind = (abs(ratio) > self._high, larger > 0 and abs(ratio) > self._high)
        if abs(larger) < least or self._low <= ratio <= self._high:
            self._count = 0
        else:  # Noise on the pose of a standing car goes to and fro, which starts the count again.
            self._count = self._count + 1 if kind == self._kind else 1
        self.lasting = ratio if self._count >= _STRETCHES else None
        self._kind, self._changed, self._integral, self._time = kind, 0.0, 0.0, 0.0


class Screen:
    """Finds odometry that contradicts itself, and carries a pose on while it is merely repeated.

    `fault` says what is wrong, with the remedy, or is empty. `speed` and `yaw_rate` are those
    that the poses alone give.
    """

    def __init__(self) -> None:
        self._last: tuple[State, State] | None = None  # as it came, and as it was passed on
        self._noise = self.speed = self.yaw_rate = 0.0
        self.reset()

    def reset(self) -> None:
        """Forget the disagreement so far."""
        self._way, self._turn, self.fault = _Ratio(0.5, 2.0), _Ratio(0.25, math.inf), ""

    @property
    def speed_is_wrong(self) -> bool:
        """Whether the poses move, and the speed does not say how."""
        return self._way.lasting is not None and not -0.25 < self._way.lasting < 0.25

    def take(self, state: State, dt: float) -> State:
        """`state`, which comes `dt` after the last, with its pose brought up to date."""
        last, passed = self._last or (state, state)
        result = state
        if self._last and 0.0 < dt <= _MAX_GAP:
            self._compare(last, state, dt)
            if state.x == last.x and state.y == last.y:
                result = _dead_reckoned(passed, state, dt, turn=state.yaw == last.yaw)
        self._last = (state, result)
        return result

    def _compare(self, last: State, state: State, dt: float) -> None:
        turn, dx, dy = wrap(state.yaw - last.yaw), state.x - last.x, state.y - last.y
        sin, cos = math.sin(last.yaw + turn / 2), math.cos(last.yaw + turn / 2)
        along, across = dx * cos + dy * sin, dy * cos - dx * sin - state.vy * dt
        self._noise += (min(abs(across), 3 * self._noise + 0.05) - self._noise) / _NOISE_SAMPLES
        self.speed += (along - self.speed * dt) / (_SPEED_TIME + dt)
        self.yaw_rate += (turn - self.yaw_rate * dt) / (_SPEED_TIME + dt)
        least = max(_LEAST_WAY, _LEAST_NOISES * self._noise)
        self._way.add(along, 0.5 * (last.vx + state.vx) * dt, dt, least)
        if state.yaw_rate:  # A sender that has none leaves it at exactly 0.
            self._turn.add(turn, 0.5 * (last.yaw_rate + state.yaw_rate) * dt, dt, _LEAST_TURN)
        self.fault = _way_fault(self._way.lasting) or _turn_fault(self._turn.lasting)


def _dead_reckoned(before: State, state: State, dt: float, *, turn: bool) -> State:
    dt = dt if abs(state.vx) > AT_REST else 0.0  # or the speed's noise would walk a standing car
    yaw = before.yaw + state.yaw_rate * dt if turn else state.yaw
    mean = before.yaw + wrap(yaw - before.yaw) / 2
    x = before.x + (state.vx * math.cos(mean) - state.vy * math.sin(mean)) * dt
    y = before.y + (state.vx * math.sin(mean) + state.vy * math.cos(mean)) * dt
    return replace(state, x=x, y=y, yaw=yaw)


def _way_fault(ratio: float | None) -> str:
    if ratio is None:
        return ""
    if abs(ratio) < 0.25:
        cause = "the pose stands still while the speed says that the car moves. The localiser has "
        cause += "frozen, or the wheels spin; restart it, or free the car"
    elif abs(ratio) > 10.0:
        cause = "the pose moves while the speed stays 0. Fill in the odometry's twist.linear.x "
        cause += "with the signed speed"
    elif ratio < 0.0:
        cause = "the speed has the wrong sign, or none. It must be negative in reverse only; if it "
        cause += "is always turned round, toggle odometry.invert_speed"
    else:
        cause = f"the pose moves {ratio:.2g} times as fast as the speed says. Check the wheel "
        cause += "speed's calibration, and that it is in m/s"
    return f"{DISAGREE}: {cause}"


def _turn_fault(ratio: float | None) -> str:
    if ratio is None:
        return ""
    if ratio < -0.25:
        return f"{DISAGREE}: the yaw rate has the wrong sign. It must be positive in a left turn"
    return (
        f"{DISAGREE}: the heading hardly changes while the yaw rate says that the car turns. "
        "Check the heading's source, and that the yaw rate is in rad/s"
    )
