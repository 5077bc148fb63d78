"""The vehicle file: four required parameters, and defaults derived from them for the rest."""

import math
import os
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from vtrack_ros.core.errors import InputError, unknown
from vtrack_ros.core.values import GRAVITY
from vtrack_ros.io.resources import config_dir
from vtrack_ros.io.text import read_text
from vtrack_ros.io.yaml_file import MAX_BYTES
from vtrack_ros.settings.declaration import MISPLACED, Declared, declarations, setting
from vtrack_ros.settings.parameter_file import read_parameters
from vtrack_ros.vehicle.plausibility import implausible
from vtrack_ros.vehicle.spelling import respelt, units_in_comments


class _Required(Declared):
    mass: float = setting(..., "kg", "Mass.", 0.05, 1e5)
    lf: float = setting(..., "m", "Centre of gravity to front axle.", 0.01, 15)
    lr: float = setting(..., "m", "Centre of gravity to rear axle.", 0.01, 15)
    max_steer: float = setting(..., "rad", "Largest angle of the front wheels.", 0.02, 1.3)
    friction: float = setting(0.85, "", "Tyre to road friction. Default: 0.85.", 0.05, 3)


_BASICS = set(_Required.model_fields)


class Vehicle(_Required):
    """A car's parameters, made by `load_vehicle` or `from_parameters`."""

    yaw_inertia: float = setting(..., "kg m^2", "Default: mass x lf x lr.", 1e-6, 1e8)
    cornering_stiffness_front: float = setting(
        ..., "N/rad", "Of both front tyres together. Default: 13 x the axle's load.", 0.1, 1e8
    )
    cornering_stiffness_rear: float = setting(
        ..., "N/rad", "Of both rear tyres together. Default: 15 x the axle's load.", 0.1, 1e8
    )
    tyre_shape: float = setting(1.3, "", "Pacejka's shape factor C. Default: 1.3.", 1, 1.95)
    width: float = setting(
        ..., "m", "Of the body. Default: from the wheelbase, 1.8 m for a saloon.", 0.01, 10
    )
    length: float = setting(
        ...,
        "m",
        "Of the body, which is centred between the axles. Default: 1.7 wheelbases.",
        0.01,
        60,
    )
    cog_height: float = setting(..., "m", "Default: a fifth of the wheelbase.", 0, 5)
    drag: float = setting(
        ..., "kg/m", "Drag force divided by speed squared. Default: 0.055 x wheelbase^2.", 0, 100
    )
    rolling_resistance: float = setting(0.012, "", "Share of the weight. Default: 0.012.", 0, 0.3)
    max_steer_rate: float = setting(
        ..., "rad/s", "Default: 1.2 m/s divided by the wheelbase, kept within 0.4 to 3.2.", 0.02, 15
    )
    max_accel: float = setting(..., "m/s^2", "Default: 35% of grip.", 0.01, 30)
    max_decel: float = setting(..., "m/s^2", "Positive. Default: 60% of grip.", 0.01, 30)
    max_speed: float = setting(..., "m/s", "Default: 10 m/s x wheelbase, from 3 to 30.", 0.05, 150)
    steer_delay: float = setting(
        ..., "s", "Dead time of the steering. Default: 0.02 to 0.05, by size.", 0, 1
    )
    steer_lag: float = setting(
        ..., "s", "Time constant of the steering. Default: 0.02 to 0.05.", 0, 2
    )
    steer_gain: float = setting(1.0, "", "Wheel angle per commanded angle. Default: 1.", 0.2, 5)
    steer_offset: float = setting(
        0.0, "rad", "Wheel angle at a command of 0. Default: 0.", -0.2, 0.2
    )
    accel_delay: float = setting(..., "s", "Dead time of the drive. Default: 0.02 to 0.05.", 0, 1)
    accel_lag: float = setting(..., "s", "Time constant of the drive. Default: 0.02 to 0.1.", 0, 2)
    speed_gain: float = setting(
        ...,
        "1/s",
        "P gain of the car's own speed controller. Default: 4.8, or less if `accel_lag` is long.",
        0.1,
        200,
    )
    brake_gain: float = setting(..., "1/s", "P gain when braking. Default: `speed_gain`.", 0.1, 200)
    max_drive_force: float = setting(
        ...,
        "N",
        "At full throttle. Default: 1.25 x mass x max_accel + rolling resistance.",
        1e-4,
        1e7,
    )
    max_power: float = setting(
        ..., "W", "At the wheels. Default: enough for max_accel at max_speed.", 1e-5, 1e9
    )
    max_brake_force: float = setting(
        ..., "N", "At full brake. Default: 1.25 x mass x max_decel.", 1e-4, 1e7
    )

    @classmethod
    def from_parameters(
        cls, parameters: Mapping[str, Any], derived: Collection[str] = ()
    ) -> "Vehicle":
        """A vehicle from the keys of a vehicle file, of which those in `derived` were defaults."""
        for key in (*parameters, *derived):
            if key in declarations():
                raise InputError(f"'{key}' is a setting: give it with --set or --params")
            if key not in cls.model_fields:
                raise InputError(unknown("key", key, cls.model_fields))
        basics = _Required.checked(
            {k: parameters[k] for k in _Required.model_fields if k in parameters}
        )
        values = {**_derive(basics), **parameters}
        draft = cls.checked({**dict.fromkeys(_DRIVE_PARAMETERS, 1.0), **values})
        vehicle = cls.checked({**_derive_drive(draft, "speed_gain" in parameters), **values})
        _check_proportions(vehicle)
        object.__setattr__(vehicle, "__pydantic_fields_set__", set(parameters) - set(derived))
        return vehicle

    @property
    def derived(self) -> dict[str, float]:
        """The parameters that the file left out, with the values taken for them."""
        return {key: value for key, value in self if key not in self.model_fields_set}

    @property
    def wheelbase(self) -> float:
        """Metres between the axles."""
        return self.lf + self.lr

    @property
    def grip(self) -> float:
        """The largest acceleration that the tyres can give, in m/s^2."""
        return self.friction * GRAVITY

    @property
    def axle_loads(self) -> tuple[float, float]:
        """Newtons on the front and the rear axle at rest."""
        weight = self.mass * GRAVITY
        return weight * self.lr / self.wheelbase, weight * self.lf / self.wheelbase

    @property
    def understeer(self) -> float:
        """Extra steering per lateral acceleration, in rad s^2/m, while the tyres are linear."""
        front, rear = self.axle_loads
        slip = front / self.cornering_stiffness_front - rear / self.cornering_stiffness_rear
        return slip / GRAVITY

    def position_of(self, point: str) -> float:
        """Metres by which `point` ("cog" or "rear_axle") lies ahead of the centre of gravity."""
        return -self.lr if point == "rear_axle" else 0.0

    def min_radius(self, point: str) -> float:
        """The tightest circle that `point` can drive, in metres."""
        rear = self.wheelbase / math.tan(self.max_steer)
        return math.hypot(rear, self.lr + self.position_of(point))


MISPLACED.update(
    {
        f"{prefix}{key}": f"belongs in the vehicle file (--vehicle), as '{key}: VALUE'"
        for key in (*Vehicle.model_fields, "wheelbase")
        for prefix in ("", "vehicle.")
    }
)


def vehicle_names() -> list[str]:
    """The built-in vehicles."""
    return sorted(file.stem for file in (config_dir() / "vehicles").glob("*.yaml"))


def load_vehicle(name_or_file: str | os.PathLike[str]) -> Vehicle:
    """A built-in vehicle, or the one in a vehicle file. What is doubtful in it is a warning."""
    file = Path(os.path.expanduser(name_or_file))
    if isinstance(name_or_file, str) and name_or_file in vehicle_names():
        file = config_dir() / "vehicles" / f"{name_or_file}.yaml"
    elif not os.path.exists(file) and not file.suffix:
        raise InputError(unknown("vehicle", str(name_or_file), vehicle_names()))
    entries = read_parameters(file)
    text = read_text(file, MAX_BYTES) if file.is_file() else ""  # a pipe can be read only once
    try:
        vehicle = vehicle_of(entries, str(file))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    for doubt in units_in_comments(text, Vehicle.declared()):
        warnings.warn(f"{file}: {doubt}", stacklevel=2)
    return vehicle


def vehicle_of(entries: Mapping[Any, Any], source: str, derived: Collection[str] = ()) -> Vehicle:
    """The vehicle that a person's entries describe. `source` names them in warnings."""
    doubts: list[str] = []
    vehicle = Vehicle.from_parameters(respelt(entries, Vehicle.declared(), doubts), derived)
    given = {key: value for key, value in vehicle if key in vehicle.model_fields_set | _BASICS}
    for doubt in doubts + implausible(given):
        warnings.warn(f"{source}: {doubt}", stacklevel=3)
    return vehicle


def _derive(car: _Required) -> dict[str, float]:
    wheelbase = car.lf + car.lr
    weight, grip = car.mass * GRAVITY, car.friction * GRAVITY
    response = min(max(0.02 * wheelbase, 0.02), 0.05)
    parameters = {
        "yaw_inertia": car.mass * car.lf * car.lr,
        "cornering_stiffness_front": 13 * weight * car.lr / wheelbase,
        "cornering_stiffness_rear": 15 * weight * car.lf / wheelbase,
        "width": min(0.9 * wheelbase, 0.6 * wheelbase + 0.2, 2.6),
        "length": 1.7 * wheelbase,
        "cog_height": min(wheelbase / 5, 1.5),
        "drag": 0.055 * wheelbase**2,
        "max_steer_rate": min(max(1.2 / wheelbase, 0.4), 3.2),
        "max_accel": 0.35 * grip,
        "max_decel": 0.6 * grip,
        "max_speed": min(max(10 * wheelbase, 3.0), 30.0),
        "steer_delay": response,
        "steer_lag": response,
        "accel_delay": response,
        "accel_lag": min(max(0.04 * wheelbase, 0.02), 0.1),
    }
    return {key: float(f"{value:.4g}") for key, value in parameters.items()}


_DRIVE_PARAMETERS = ("speed_gain", "brake_gain", "max_drive_force", "max_power", "max_brake_force")


def _derive_drive(car: Vehicle, has_gain: bool) -> dict[str, float]:
    """The defaults that follow from other optional parameters."""
    gain = car.speed_gain if has_gain else min(4.8, 0.5 / max(car.accel_lag, 0.01))
    rolling = car.mass * GRAVITY * car.rolling_resistance
    at_top = car.mass * car.max_accel + rolling + car.drag * car.max_speed**2
    drive, brake = 1.25 * car.mass * car.max_accel + rolling, 1.25 * car.mass * car.max_decel
    values = (gain, gain, drive, at_top * car.max_speed, brake)
    return {
        key: float(f"{value:.4g}") for key, value in zip(_DRIVE_PARAMETERS, values, strict=True)
    }


def _check_proportions(car: Vehicle) -> None:
    """Catch parameters that are possible alone but not on this car: usually a slip of units."""
    front, rear = car.axle_loads
    for key, load in (("cornering_stiffness_front", front), ("cornering_stiffness_rear", rear)):
        if not load <= getattr(car, key) <= 200 * load:
            raise InputError(
                f"'{key}' is {getattr(car, key):g}, but this axle should have about "
                f"{14 * load:.3g}; give it in N/rad, not per degree or per load, for the whole axle"
            )
    usual = car.mass * car.lf * car.lr
    if not usual / 30 <= car.yaw_inertia <= 30 * usual:
        raise InputError(
            f"'yaw_inertia' is {car.yaw_inertia:g}, but a car of this mass and size has about "
            f"{usual:.3g} kg m^2"
        )
