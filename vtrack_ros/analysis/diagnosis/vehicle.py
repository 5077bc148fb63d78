"""A car that is far from its vehicle file."""

import numpy as np

from vtrack_ros.analysis.diagnosis.finding import Finding
from vtrack_ros.analysis.diagnosis.motion import SLOWEST, DriveMotion
from vtrack_ros.core.values import GRAVITY

# Well beyond what learning does to a file that is right. Dead time and lag are told apart only
# late, so their sum counts. Friction is left to the finding of a slide.
_DIFFERENCES = {
    ("steer_delay", "steer_lag"): (0.06, "s"),
    ("steer_offset",): (0.02, "rad"),
    ("accel_delay", "accel_lag"): (0.2, "s"),
}
_FACTORS = {
    "steer_gain": 1.15,
    "max_steer_rate": 1.6,
    "cornering_stiffness_front": 1.4,
    "cornering_stiffness_rear": 1.4,
    "speed_gain": 2.5,
}
_GAINS = (0.65, 1.5)  # of turning over steering; within these, tyres and delays may explain it
_GENTLE = 0.25 * GRAVITY
_LEAST_STEERING, _FEWEST_ROWS = 0.03, 50  # a standard deviation in rad


def steers_otherwise(motion: DriveMotion) -> Finding | None:
    """For what learning has missed: it was off, or took so odd a car for an overridden one."""
    rows = motion.driven & (motion.pace > SLOWEST) & (np.abs(motion.lateral_accel) < _GENTLE)
    if not motion.knows_vehicle or motion.wheels_asked is None or rows.sum() < _FEWEST_ROWS:
        return None
    car, asked = motion.learned, motion.smooth(motion.wheels_asked, motion.window)[rows]
    curvature = motion.smooth(motion.yaw_rate, motion.window)[rows] / motion.speed[rows]
    shown = np.arctan(car.wheelbase * curvature) + car.understeer * motion.lateral_accel[rows]
    if asked.std() < _LEAST_STEERING:
        return None
    if _GAINS[0] < (gain := float(np.polyfit(asked, shown, 1)[0])) < _GAINS[1]:
        return None
    remedy = "Check the steering's servo and its sign, and whether somebody else was steering."
    if gain * car.steer_gain >= 0.2:
        remedy = motion.advice(
            "Calibrate the steering, and check the file's lf and lr.",
            f"Or put steer_gain: {gain * car.steer_gain:.2f} in the vehicle file.",
        )
    evidence = f"In gentle turns it turned {gain:.2f} times as much as its commands should give."
    return Finding("vehicle", "The car steers otherwise than its file says", evidence, remedy)


def vehicle_differs(motion: DriveMotion) -> Finding | None:
    """By the last values that were learned."""
    car, learned, far = motion.car, motion.learned, []
    for keys, (most, unit) in _DIFFERENCES.items():
        filed, found = (sum(getattr(it, key) for key in keys) for it in (car, learned))
        if abs(found - filed) > most:
            far.append(f"{' + '.join(keys)} is {found:.2g} {unit}, not {filed:.2g}")
    for key, factor in _FACTORS.items():
        filed, found = getattr(car, key), getattr(learned, key)
        if not filed / factor < found < filed * factor:
            far.append(
                f"{key} is {found:g} {car.declared()[key].unit}".strip() + f", not {filed:g}"
            )
    if not far:
        return None
    return Finding(
        "vehicle",
        "The learned vehicle is far from its file",
        f"By the end of the drive, {'; '.join(far)}.",
        "Start the next drive from the run folder's vehicle.yaml, so that it need not learn this "
        "again. If a value surprises you, check the car, and the file's mass, lf and lr.",
    )
