"""What the controller adds to `control_step` in real time. An outside car has no other truth."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields

from vtrack_ros.core.values import State

_STATE = [field.name for field in fields(State)]


@dataclass(frozen=True)
class DriveStep:
    """`state` is the latest estimate in the path's frame, NaN once it is stale, at the step's own
    time on a clock that never jumps. `trajectory` is the fingerprint of the one in force.
    `fault` names the check that keeps the car stopped."""

    state: State
    steering_angle: float
    trajectory: int
    distance_to_goal: float = math.nan
    fault: str = ""

    def to_values(self) -> dict[str, str]:
        """Keys and values."""
        return {
            "state": " ".join(str(getattr(self.state, name)) for name in _STATE),
            "steering_angle": str(self.steering_angle),
            "trajectory": str(self.trajectory),
            "distance_to_goal": str(self.distance_to_goal),
            "fault": self.fault,
        }

    @classmethod
    def from_values(cls, values: Mapping[str, str]) -> "DriveStep | None":
        """The inverse of `to_values`, or None for a step before the first estimate."""
        if "state" not in values:
            return None
        state = State(*map(float, values["state"].split()))
        steering_angle, trajectory = float(values["steering_angle"]), int(values["trajectory"])
        left = float(values.get("distance_to_goal", math.nan))
        return cls(state, steering_angle, trajectory, left, values.get("fault", ""))
