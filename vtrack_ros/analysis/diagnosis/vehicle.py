"""A learned vehicle that is far from its file."""

from vtrack_ros.analysis.diagnosis.finding import Finding
from vtrack_ros.analysis.diagnosis.motion import Motion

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


def vehicle_differs(motion: Motion) -> Finding | None:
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
