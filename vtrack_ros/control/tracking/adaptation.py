"""What Tracker drives by: the learned vehicle, as far as the settings let it be learned."""

from vtrack_ros.control.interface import Controller
from vtrack_ros.control.tracking.steering import SteeringMap
from vtrack_ros.estimation.identification.identifier import Identifier
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.route import Route
from vtrack_ros.settings import AdaptationSettings, Settings, SpeedSettings, TrackerSettings
from vtrack_ros.vehicle.parameters import Vehicle

_NOTABLY = 0.9  # share of the friction, below which a lesser one is worth new speeds
_GRIP_USED = 0.7  # the most of a friction found in a skid that a speed setting may ask for


class Adaptation:
    """The identifier, and its results in the forms that Tracker needs.

    `vehicle` is for the predictor, and `steering.vehicle` for the controller and the guidance.
    Until learning is first `enabled`, these are the file's.
    """

    def __init__(self, file: Vehicle) -> None:
        self.identifier = Identifier(file)
        self.enabled = False
        self.vehicle = self._file = file
        self.steering = SteeringMap(file, file)
        self.slope = self.doubt = 0.0
        self._friction = file.friction  # for which the speeds are planned

    def configure(self, settings: Settings, controller: Controller) -> None:
        """Take the settings that freeze all or part of the vehicle."""
        self.enabled = settings[AdaptationSettings].enabled
        self.identifier.frozen = set(controller.fixed_parameters())
        if controller.learns_steer_offset or not settings[TrackerSettings].remove_steer_offset:
            self.identifier.frozen.add("steer_offset")

    def renew(self) -> bool:
        """Take the identifier's latest results. Returns whether the speeds must be planned anew."""
        learned = self.identifier
        learned.renew()
        self.vehicle, self.slope, self.doubt = learned.model, learned.slope, learned.doubt
        self.steering = SteeringMap(self._file, learned.model)
        slippery = learned.grip < _NOTABLY * self._friction
        if slippery:
            self._friction = learned.grip
        return slippery

    def route(self, path: Path, settings: Settings) -> Route:
        """The path with its speeds. Learning lowers them after a skid, and never raises them."""
        car = self._file
        if self._friction < car.friction:
            car, wanted = (
                car.model_copy(update={"friction": self._friction}),
                settings[SpeedSettings],
            )
            keys = [
                key
                for key in ("max_lateral_accel", "max_accel", "max_decel")
                if getattr(wanted, key)
            ]
            most = _GRIP_USED * car.grip
            settings = settings.updated(
                {f"speed.{key}": min(getattr(wanted, key), most) for key in keys}
            )
        route = Route(path, car, settings)
        route.vehicle = self.steering.vehicle
        return route
