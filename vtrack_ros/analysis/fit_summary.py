"""What a fit to logs has found, in words: for the vehicle file, the report and the terminal."""

from typing import NamedTuple

from vtrack_ros.estimation.identification import lateral, longitudinal
from vtrack_ros.estimation.identification.batch import Fit
from vtrack_ros.vehicle.parameters import Vehicle

_TO_DRIVE = {
    ("steer_delay", "steer_lag"): "steer left and right by turns, about once a second",
    ("steer_offset",): "drive straight ahead for some seconds",
    ("steer_gain",): "drive curves to both sides, some of them slowly",
    ("max_steer_rate",): "change the steering faster than the wheels can follow",
    ("cornering_stiffness_front", "cornering_stiffness_rear"): (
        "drive curves at two or more speeds, up to a third of the grip"
    ),
    ("friction",): "corner near the limit of grip, where there is room to slide",
    ("yaw_inertia",): "drive a quick slalom at speed",
    ("accel_delay", "accel_lag"): "change the commanded speed in steps",
    ("speed_gain",): "raise the commanded speed in small steps",
    ("brake_gain",): "lower the commanded speed in small steps",
}


class FittedValue(NamedTuple):
    """A key that the logs tell of, with the standard deviation of its fitted value."""

    key: str
    unit: str
    given: float
    fitted: float
    sigma: float


def fitted_values(given: Vehicle, fit: Fit) -> list[FittedValue]:
    """In the order of a vehicle file."""
    return [
        FittedValue(key, it.unit, getattr(given, key), getattr(fit.vehicle, key), fit.sigma[key])
        for key, it in Vehicle.declared().items()
        if key in fit.sigma
    ]


def verdict_on(fit: Fit) -> tuple[bool, str]:
    """Whether the fit predicts the car's turning better, and a sentence that says so."""
    if fit.yaw_rate is None:
        return False, "The logs hold under 5 s of driving, which tells nothing of the steering."
    if not fit.sigma.keys() & set(lateral.KEYS):
        return False, "No fit predicts the yaw rate better, so steering and tyres stay as given."
    filed, fitted = fit.yaw_rate.errors
    return True, (
        f"On driving held out of the fit, the yaw rate's RMS error falls from {filed:.3g} to "
        f"{fitted:.3g} rad/s."
    )


def advice_on(fit: Fit, has_speed_commands: bool) -> list[tuple[str, str]]:
    """The keys that were left alone, and what would tell them."""
    advice = []
    for keys, manoeuvre in _TO_DRIVE.items():
        untold = [key for key in keys if key in fit.untold]
        if untold and (has_speed_commands or keys[0] not in longitudinal.KEYS):
            advice.append((", ".join(untold), manoeuvre))
    if fit.speed and not fit.speed.improved:
        told = [key for key in longitudinal.KEYS if key not in fit.untold]
        remedy = "drive more changes of speed; here no fit predicted the speed better"
        advice += [(", ".join(told), remedy)] if told else []
    if not has_speed_commands:
        remedy = "log the commanded speed too: in a bag, or as the column speed_cmd"
        advice.append((", ".join(longitudinal.KEYS), remedy))
    return advice
