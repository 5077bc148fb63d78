"""Tracker's state machine: every phase that it can be in, and every way from one to another."""

from enum import Enum, auto

from vtrack_ros.control.tracking.status import Mode


class Phase(Enum):
    """A state of the machine. Users see the three phases of a drive as one mode, `driving`."""

    WAITING = auto()  # for a path and a state, from which to join it
    ALIGNING = auto()  # at rest, turning the wheels before moving off
    FOLLOWING = auto()  # the controller steers
    BLOCKED = auto()  # the same, but slowing or waiting for an obstacle
    FINISHING = auto()  # braking into a cusp or the goal
    ARRIVED = auto()
    BRAKING = auto()  # for a fault that may yet pass
    STOPPED = auto()  # for a lasting fault, or on request
    MANUAL = auto()  # a driver's commands pass through


class Trigger(Enum):
    """What can move the machine on."""

    ENGAGE = auto()
    DISENGAGE = auto()
    STOP = auto()
    NEW_PATH = auto()  # also when the path is taken away
    JOINED = auto()
    WHEELS_ASKEW = auto()
    WHEELS_ALIGNED = auto()
    OBSTACLE = auto()
    WAY_CLEAR = auto()
    LEG_DONE = auto()
    OFF_THE_END = auto()  # the car is not at the end of its leg after all
    AT_CUSP = auto()
    AT_GOAL = auto()
    FAULT = auto()
    FAULT_PASSED = auto()


_DRIVING = (Phase.ALIGNING, Phase.FOLLOWING, Phase.FINISHING)
_ON_PATH = (*_DRIVING, Phase.BLOCKED, Phase.ARRIVED)
_RESUME = None  # back to the phase that the fault interrupted

# Each trigger's phases of origin, and where it leads. In any other phase it does nothing.
TRANSITIONS: dict[Trigger, tuple[tuple[Phase, ...], Phase | None]] = {
    Trigger.ENGAGE: ((Phase.MANUAL, Phase.STOPPED, Phase.ARRIVED), Phase.WAITING),
    Trigger.DISENGAGE: (tuple(Phase), Phase.MANUAL),
    Trigger.STOP: ((Phase.WAITING, *_ON_PATH, Phase.BRAKING), Phase.STOPPED),
    Trigger.NEW_PATH: ((*_ON_PATH, Phase.BRAKING), Phase.WAITING),
    Trigger.JOINED: ((Phase.WAITING,), Phase.FOLLOWING),
    Trigger.WHEELS_ASKEW: ((Phase.FOLLOWING,), Phase.ALIGNING),
    Trigger.WHEELS_ALIGNED: ((Phase.ALIGNING,), Phase.FOLLOWING),
    Trigger.OBSTACLE: ((Phase.FOLLOWING,), Phase.BLOCKED),
    Trigger.WAY_CLEAR: ((Phase.BLOCKED,), Phase.FOLLOWING),
    Trigger.LEG_DONE: ((Phase.ALIGNING, Phase.FOLLOWING, Phase.BLOCKED), Phase.FINISHING),
    Trigger.OFF_THE_END: ((Phase.FINISHING,), Phase.FOLLOWING),
    Trigger.AT_CUSP: ((Phase.FINISHING,), Phase.ALIGNING),
    Trigger.AT_GOAL: ((Phase.FINISHING,), Phase.ARRIVED),
    Trigger.FAULT: (_ON_PATH, Phase.BRAKING),
    Trigger.FAULT_PASSED: ((Phase.BRAKING,), _RESUME),
}
_MODES = {phase: Mode.DRIVING if phase in _DRIVING else Mode[phase.name] for phase in Phase}


class StateMachine:
    """The present `phase`, and the `reason` given on entering it.

    `task` is the same phase, except while braking for a fault: then it is the one interrupted.
    """

    def __init__(self) -> None:
        self.phase = self.task = Phase.WAITING
        self.mode, self.reason = Mode.WAITING, ""

    def fire(self, trigger: Trigger, reason: str = "") -> bool:
        """Take the trigger's transition, if it has one from this phase. Returns whether it had."""
        origins, target = TRANSITIONS[trigger]
        if self.phase not in origins:
            return False
        self.phase = target or self.task
        if self.phase is not Phase.BRAKING:
            self.task = self.phase
        self.mode, self.reason = _MODES[self.phase], reason
        return True
