"""CommonRoad's multibody model (commonroad-vehicle-models), compiled as it is installed."""

import dataclasses
import types
from functools import cache
from typing import Any

import numba
import numpy as np
from vehiclemodels.vehicle_dynamics_mb import vehicle_dynamics_mb
from vehiclemodels.vehicle_parameters import setup_vehicle_parameters

from vtrack_ros.vehicle.parameters import Vehicle

_CARS = (1, 2, 3)  # Ford Escort, BMW 320i, VW Vanagon
_WITH_MASS = (
    *("m", "m_s", "m_uf", "m_ur", "I_Phi_s", "I_y_s", "I_uf", "I_ur"),
    *("K_sf", "K_sdf", "K_sr", "K_sdr", "K_ras", "K_rad", "K_tsf", "K_tsr", "K_zt", "I_y_w"),
)


def _compiled(value: Any) -> Any:
    """A function or module of the library with Numba behind it. The library is left untouched."""
    if isinstance(value, types.ModuleType) and value.__name__.startswith("vehiclemodels"):
        module = types.ModuleType(value.__name__)
        vars(module).update({name: _compiled(member) for name, member in vars(value).items()})
        return module
    if isinstance(value, types.FunctionType) and value.__module__.startswith("vehiclemodels"):
        used = set(value.__code__.co_names) & value.__globals__.keys()
        names = {**value.__globals__, **{name: _compiled(value.__globals__[name]) for name in used}}
        return numba.njit(types.FunctionType(value.__code__, names), error_model="numpy")
    return value


derivative = _compiled(vehicle_dynamics_mb)


@cache
def _library_car(number: int) -> Any:
    return setup_vehicle_parameters(vehicle_id=number)


def parameters_for(vehicle: Vehicle, stiffness_scale: float) -> Any:
    """The library's car that is most like `vehicle`, given its mass, inertia and axle positions.

    Springs and dampers scale with the mass. The tyres stay the library's, whatever the file says.
    """

    def unlikeness(car: Any) -> float:
        return float(
            np.abs(np.log([car.a / vehicle.lf, car.b / vehicle.lr, car.m / vehicle.mass]))
            @ (2, 2, 1)
        )

    base = min(map(_library_car, _CARS), key=unlikeness)
    ratio = vehicle.mass / base.m
    changes = {name: ratio * getattr(base, name) for name in _WITH_MASS}
    changes.update(a=vehicle.lf, b=vehicle.lr, I_z=vehicle.yaw_inertia, K_lt=base.K_lt / ratio)
    tyre = dataclasses.replace(base.tire, p_ky1=stiffness_scale * base.tire.p_ky1)
    # Our actuators limit the steering, by the vehicle file.
    free = dataclasses.replace(base.steering, min=-2.0, max=2.0, v_min=-100.0, v_max=100.0)
    return dataclasses.replace(base, tire=tyre, steering=free, **changes)


def as_record(parameters: Any) -> Any:
    """The library's nested dataclasses as a record that its compiled functions read alike."""

    def layout(value: Any) -> tuple[Any, Any]:
        if not dataclasses.is_dataclass(value):
            return "f8", np.nan if value is None else float(value)
        parts = {
            field.name: layout(getattr(value, field.name)) for field in dataclasses.fields(value)
        }
        kinds = [(name, kind) for name, (kind, _) in parts.items()]
        return kinds, tuple(figure for _, figure in parts.values())

    kind, figures = layout(parameters)
    return np.array([figures], dtype=kind)[0]
