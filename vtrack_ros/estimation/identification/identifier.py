"""The identifier: learns the vehicle while it drives, a little work in each control step."""

import math

import numpy as np

from vtrack_ros.core.values import GRAVITY, Array, Command, State
from vtrack_ros.estimation.identification import lateral, longitudinal
from vtrack_ros.estimation.identification.grip import friction_in_use, slides
from vtrack_ros.estimation.identification.lateral import DELAY, FRICTION, HEADING_BIAS, LAG
from vtrack_ros.estimation.identification.learner import Learner
from vtrack_ros.estimation.identification.segments import CELLS, VX, History
from vtrack_ros.vehicle.parameters import Vehicle

_SLEW = 6.0  # prior deviations per second at which the values in use follow a new estimate
_RECOVERY = 1.0  # s after somebody else's steering, until ours alone moves the wheels
_SKID = 2  # segments in a row that must look like one
_SATURATED = 0.85  # share of the friction, beyond which its value is measured, not guessed
_LEVEL = 0.15  # m/s^2 of slope that is taken for noise


class Identifier:
    """Corrects a vehicle file from the commands and the measured motion. Times are on one clock.

    model: the likeliest vehicle. While the steering's delay is unknown, it has an ordinary one.
    doubt: the standard deviation of that dead time and lag together, in seconds.
    slope: the deceleration that the road causes along the car's axis, in m/s^2.
    grip: the friction at which the tyres were seen to saturate; infinite until then.
    frozen: keys of the vehicle that are to keep their present values.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._file = self.model = vehicle
        self.frozen: set[str] = set()
        self.grip = math.inf
        self._history = History()
        steering = lateral.LateralModel(vehicle, urgent=True)
        self._steering, self._slowest, self._speed = Learner(steering), steering.slowest, 0.0
        self._drive = Learner(longitudinal.LongitudinalModel(vehicle))
        self._lateral = self._steering.adopted  # the values in use, on their way to the adopted
        self._waiting: tuple[Array, float] | None = None  # for the longitudinal model
        self._sliding: list[float] = []  # the friction in use, in the segments of a skid
        self._slewing = False
        self._odometry = [0.0, 0.0, 0.0]
        self.slope = self.doubt = 0.0

    @property
    def vehicle(self) -> Vehicle:
        """`model`, with the file's own values wherever the drive has told nothing yet."""
        untold = set(lateral.KEYS) - self._steering.told
        return self.model.model_copy(update={key: getattr(self._file, key) for key in untold})

    def commanded(self, now: float, command: Command, obeyed: bool) -> None:
        """Note a command. It is not `obeyed` while a driver has the car, who may bypass it."""
        self._history.commanded(now, command)
        if not obeyed:
            self._history.skip_until(now + _RECOVERY)

    def measured(self, state: State, time: float, jumped: bool) -> None:
        """Note a state, as the odometry gave it, of the moment `time`."""
        moves_off = self._speed < self._slowest <= abs(state.vx)
        if jumped or moves_off:  # so that no time is lost on a segment that is partly too slow
            self._history.skip_until(time)
        self._speed = abs(state.vx)
        segment = self._history.measured(state, time)
        if segment is not None and not self._skids(segment):
            self._steering.offer(segment, time)
            self._waiting = segment, time

    def corrected(self, state: State) -> State:
        """A state without the odometry's known errors. A lateral speed of 0 stays 0."""
        heading, slip, slope = self._odometry
        if not (heading or slip or slope):
            return state
        vx, vy = state.vx, state.vy
        if vy:
            vy += vx * (heading - slip - slope * vx * state.yaw_rate / GRAVITY)
        return State(state.t, state.x, state.y, state.yaw - heading, vx, vy, state.yaw_rate)

    def work(self, dt: float) -> bool:
        """Do one control step's share of the learning. Returns whether `renew` is due."""
        steering, drive = self._steering, self._drive
        if steering.busy:
            self._slewing |= steering.work()
            if steering.overridden and self._waiting:
                self._slewing |= drive.retract(self._waiting[1])
        elif drive.busy:
            self._slewing |= drive.work()
        elif self._waiting and not self._slewing:
            # Whoever overrides the steering has most likely taken the speed too.
            if not steering.misses and "speed_gain" not in self.frozen:
                drive.offer(*self._waiting)
            self._waiting = None
        if not self._slewing:
            return False
        gap = steering.adopted - self._lateral
        steps = np.abs(gap / steering.fit.spread).max() / (_SLEW * dt)
        self._slewing = bool(steps > 1.0)
        self._lateral = self._lateral + gap / max(steps, 1.0)
        return True

    def _skids(self, segment: Array) -> bool:
        """Whether the car slides. A lasting skid gives the friction, and nothing else."""
        learner, belief = self._steering, self._steering.adopted
        model = learner.fit.model
        if not (model.suits(segment) and slides(model, segment, belief, learner.covariance)):
            self._sliding.clear()
            return False
        self._sliding.append(friction_in_use(segment))
        if len(self._sliding) >= _SKID:
            found, self._sliding = max(self._sliding[-_SKID:]), []
            if found > _SATURATED * math.exp(belief[FRICTION]):
                self.grip, self._slewing = min(found, self.grip), True
                return True
            belief = belief.copy()
            belief[FRICTION] = model.low[FRICTION] = math.log(found / _SATURATED)
            learner.restart(belief)
            learner.told.add("friction")
            self.grip, self._slewing = found, True
        return True

    def renew(self) -> None:
        """Bring `model`, `doubt` and `slope` up to date. They begin as the file's."""
        values = self._steering.fit.model.values_of(self._lateral)
        told = self._drive.told
        for key, value in self._drive.fit.model.values_of(self._drive.adopted).items():
            values[key] = value if key in told else getattr(self._file, key)
        for key, value in values.items():  # The logarithm's rounding is no change.
            if math.isclose(value, filed := getattr(self._file, key), abs_tol=1e-9):
                values[key] = filed
        for key in self.frozen:
            del values[key]
        self.model = self.model.model_copy(update=values)
        self._odometry = self._lateral[HEADING_BIAS:].tolist()
        timing = self._steering.doubt[DELAY : LAG + 1, DELAY : LAG + 1]
        self.doubt = math.sqrt(timing.sum())
        slope = float(self._drive.adopted[longitudinal.SLOPE])
        self.slope = slope * min(max(abs(slope) / _LEVEL - 1.0, 0.0), 1.0)


def compile_identifier(vehicle: Vehicle) -> None:
    """Call each kernel once."""
    identifier, segment = Identifier(vehicle), np.zeros((7, CELLS))
    segment[VX] = vehicle.max_speed
    for time in (0.0, 0.25, 0.5):
        identifier.measured(State(time, 0.0, 0.0, 0.0, 0.0), time, False)
    friction_in_use(segment)
    for learner in (identifier._steering, identifier._drive):
        learner.fit.compile(segment)
