"""What Tracker reports of each step."""

from dataclasses import dataclass
from enum import Enum


class Mode(Enum):
    """What Tracker is doing."""

    WAITING = "waiting"  # for a path, or for the first state
    DRIVING = "driving"
    BLOCKED = "blocked"  # slowing or waiting for an obstacle, until that is gone
    ARRIVED = "arrived"  # at rest at the end of the path
    BRAKING = "braking"  # for a fault that may yet pass
    STOPPED = "stopped"  # for a lasting fault, until `engage`
    MANUAL = "manual"  # disengaged


UNDER_WAY = (Mode.DRIVING, Mode.BLOCKED)  # the modes in which the controller drives


@dataclass(frozen=True, slots=True)
class Status:
    """`fallbacks` is the total of failed solves. `speed_ref` is the signed speed aimed at for this
    moment: the profile's, reached no faster than the planned acceleration allows. On a `detour`
    the car is meant to be beside the path."""

    mode: Mode = Mode.WAITING
    reason: str = ""
    step_ms: float = 0.0
    fallbacks: int = 0
    speed_ref: float = 0.0
    detour: bool = False
