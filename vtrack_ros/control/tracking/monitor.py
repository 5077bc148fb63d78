"""Decides when a fault stops the car, and when the stop holds until `engage`."""

from vtrack_ros.settings import SafetySettings, Settings
from vtrack_ros.vehicle.parameters import Vehicle

_WRONG_WAY = 2.2  # rad of heading error


class Supervisor:
    """`latched` is the reason for a stop that holds, or empty."""

    def __init__(self, vehicle: Vehicle, settings: Settings) -> None:
        self._wheelbase = vehicle.wheelbase
        self.configure(settings)
        self.release()

    def configure(self, settings: Settings) -> None:
        """Take the safety settings."""
        self.limits = limits = settings[SafetySettings]
        self.max_distance = limits.max_distance or max(2 * self._wheelbase, 1.5)
        self.max_join = limits.max_join_distance or max(4 * self._wheelbase, 5.0)

    def release(self) -> None:
        """Clear the stop."""
        self.latched = ""
        self._lasted = self._slack = self._joined_from = 0.0

    def joining(self, distance: float) -> None:
        """Allow the car to be `distance` further off than usual, for as long as it closes in."""
        self._slack = self._joined_from = distance if distance <= self.max_join else 0.0

    def off_path(self, distance: float, planned: float, heading_error: float) -> str:
        """Why the car cannot follow the path from here, or an empty string. `planned` is how far
        off its merge means it to be."""
        self._slack = min(self._slack, distance)
        if distance < self.max_distance / 10:
            self._joined_from = 0.0
        excused = max(self._slack, min(planned, 2 * self._joined_from))
        if not distance <= self.max_distance + excused:
            return (
                f"too far from the path: {distance:.2f} m (safety.max_distance is "
                f"{self.max_distance:g} m, safety.max_join_distance {self.max_join:g} m)"
            )
        if abs(heading_error) > _WRONG_WAY:
            return f"facing away from the path's direction, by {heading_error:.2f} rad"
        return ""

    def watch(self, fault: str, dt: float) -> None:
        """Count how long faults have lasted without a break."""
        self._lasted = self._lasted + dt if fault else 0.0
        if self._lasted >= self.limits.timeout - 1e-9:
            self.latch(fault)

    def latch(self, reason: str) -> None:
        """Stop until released. The first reason stands."""
        self.latched = self.latched or reason
