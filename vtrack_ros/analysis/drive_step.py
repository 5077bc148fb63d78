"""What the controller adds to `control_step` on an outside car, where there is no ground truth."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from vtrack_ros.core.values import State

_STATE = [field.name for field in fields(State)]


@dataclass(frozen=True)
class DriveStep:
    """`state` is the latest estimate in the path's frame, NaN once it is stale, at the step's own
    time on a clock that never jumps. `trajectory` is the fingerprint of the one in force."""

    state: State
    steering_angle: float
    trajectory: int

    def to_values(self) -> dict[str, str]:
        """Keys and values."""
        return {
            "state": " ".join(str(getattr(self.state, name)) for name in _STATE),
            "steering_angle": str(self.steering_angle),
            "trajectory": str(self.trajectory),
        }

    @classmethod
    def from_values(cls, values: Mapping[str, str]) -> "DriveStep | None":
        """The inverse of `to_values`, or None for a step before the first estimate."""
        if "state" not in values:
            return None
        state = State(*map(float, values["state"].split()))
        return cls(state, float(values["steering_angle"]), int(values["trajectory"]))
