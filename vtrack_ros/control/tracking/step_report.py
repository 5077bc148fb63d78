"""The figures of a control step as keys and values, as they travel on `control_step`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from vtrack_ros.control.tracking.status import Mode, Status
from vtrack_ros.vehicle.parameters import Vehicle

MISSED_DEADLINES = "missed_deadlines"  # among the counters, in real time
_COUNTER, _LEARNED = "counter.", "learned."


def changes_of(given: Vehicle, learned: Vehicle) -> dict[str, float]:
    """The keys in which `learned` differs from `given`, with its values to four digits."""
    before = vars(given)
    return {
        key: float(f"{value:.4g}")
        for key, value in vars(learned).items()
        if not math.isclose(value, before[key], rel_tol=5e-4, abs_tol=1e-9)
    }


@dataclass(frozen=True)
class StepReport:
    """All of a control step that `drive` leaves out. `acceleration` has its sign here.

    `learned` holds the values of the learned vehicle that differ from its file's.
    """

    status: Status
    acceleration: float
    counters: Mapping[str, float]
    learned: Mapping[str, float] = field(default_factory=dict)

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
            **({"detour": "True"} if status.detour else {}),
            **{_COUNTER + name: str(total) for name, total in self.counters.items()},
            **{_LEARNED + key: str(value) for key, value in self.learned.items()},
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
            "detour" in values,
        )
        counters = {
            key.removeprefix(_COUNTER): int(text) if text.isdigit() else float(text)
            for key, text in values.items()
            if key.startswith(_COUNTER)
        }
        learned = {
            key.removeprefix(_LEARNED): float(text)
            for key, text in values.items()
            if key.startswith(_LEARNED)
        }
        return cls(status, float(values["acceleration"]), counters, learned)
