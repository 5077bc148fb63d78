"""The car's outline, and the gaps that it keeps."""

import math
from typing import NamedTuple

from vtrack_ros.settings import ObstacleSettings, PathSettings, Settings
from vtrack_ros.vehicle.parameters import Vehicle

# In units of sqrt(1 m x wheelbase), as tracking errors grow more slowly than cars do.
_MARGIN, _CLEARANCE = 0.075, 0.26
_PASSABLE = 1.6  # margins; what is planned must not be stopped for at the least noise


class Outline(NamedTuple):
    """A rectangle whose middle is `centre` metres ahead of the point that follows the path.

    The car stops rather than come within `margin` of anything. A detour keeps `clearance` where
    there is room, and takes no way that leaves less than `passable`, nor one more than
    `max_detour` beside the path.
    """

    centre: float
    half_length: float
    half_width: float
    margin: float
    passable: float
    clearance: float
    max_detour: float

    @classmethod
    def of(cls, vehicle: Vehicle, settings: Settings) -> "Outline":
        """The settings, resolved for one vehicle."""
        given, scale = settings[ObstacleSettings], math.sqrt(vehicle.wheelbase)
        margin = given.margin or _MARGIN * scale
        return cls(
            (vehicle.lf - vehicle.lr) / 2 - vehicle.position_of(settings[PathSettings].point),
            vehicle.length / 2,
            vehicle.width / 2,
            margin,
            _PASSABLE * margin,
            max(given.clearance or _CLEARANCE * scale, _PASSABLE * margin),
            max(2 * vehicle.wheelbase, 2.0) if given.max_detour is None else given.max_detour,
        )
