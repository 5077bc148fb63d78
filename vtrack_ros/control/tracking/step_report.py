"""The figures of a control step as keys and values, as they travel on `control_step`."""

from collections.abc import Mapping
from dataclasses import dataclass

from vtrack_ros.control.tracking.status import Mode, Status

_COUNTER = "counter."


@dataclass(frozen=True)
class StepReport:
    """All of a control step that `drive` leaves out. `acceleration` has its sign here."""

    status: Status
    acceleration: float
    counters: Mapping[str, float]

    def to_values(self) -> dict[str, str]:
        """Keys and values. Numbers read back to the last bit."""
        status = self.status
        return {
            "mode": status.mode.value,
            "reason": status.reason,
            "step_ms": str(status.step_ms),
            "fallbacks": str(status.fallbacks),
            "speed_ref": str(status.speed_ref),
            "acceleration": str(self.acceleration),
            **{_COUNTER + name: str(total) for name, total in self.counters.items()},
        }

    @classmethod
    def from_values(cls, values: Mapping[str, str]) -> "StepReport":
        """The inverse of `to_values`."""
        status = Status(
            Mode(values["mode"]),
            values["reason"],
            float(values["step_ms"]),
            int(values["fallbacks"]),
            float(values["speed_ref"]),
        )
        counters = {
            key.removeprefix(_COUNTER): int(text) if text.isdigit() else float(text)
            for key, text in values.items()
            if key.startswith(_COUNTER)
        }
        return cls(status, float(values["acceleration"]), counters)
