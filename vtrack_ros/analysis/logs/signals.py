"""From a log's signals, each at its own times, to one checked drive."""

import warnings
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import median_filter

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array
from vtrack_ros.estimation.identification.batch import DriveLog
from vtrack_ros.estimation.identification.segments import MAX_GAP
from vtrack_ros.vehicle.parameters import Vehicle

_LEAST_SAMPLES = 10
_POSE_GAP = 1.1  # s between two poses that can still be interpolated
_SILENCE, _SILENT_PERIODS = 1.0, 10  # s and usual periods without a command: somebody else drove
_SPIKE = 2.0  # m/s or rad/s by which no true sample leaves the median of its neighbours
_WINDOW = 1.0  # s over which the poses are held against the speeds
_LEAST_WAY, _LEAST_TURN = 0.3, 0.1  # m and rad in a window that are well above the poses' noise
_AGREEMENT = 1.5  # the most by which poses and speeds may differ, as a factor


def _none() -> Array:
    return np.empty((0, 2))


@dataclass(frozen=True)
class Signals:
    """Each has a row for each sample: the time, then the value; for `pose`, x, y and yaw.

    Rows that are not finite are no samples. A command holds until the next.
    """

    pose: Array
    vx: Array
    yaw_rate: Array
    steer_cmd: Array
    speed_cmd: Array = field(default_factory=_none)
    accel_cmd: Array = field(default_factory=_none)


def drive_log(signals: Signals, vehicle: Vehicle, base: float, source: str) -> DriveLog:
    """The centre of gravity's drive. The poses are of the point `base` metres ahead of it."""
    pose, vx, yaw_rate, steer, speed, accel = map(_in_order, vars(signals).values())
    for name, samples in (("poses", pose), ("speeds", vx), ("steering commands", steer)):
        if len(samples) < (_LEAST_SAMPLES if samples is not steer else 1):
            raise InputError(f"{source}: has {len(samples)} {name}, too few to tell anything")
    _check_steering(steer[:, 1], vehicle, source)
    vx, yaw_rate = _without_spikes(vx), _without_spikes(yaw_rate)
    pose = _without_repeats(pose, vx)
    pose[:, 3] = np.unwrap(pose[:, 3])
    if not yaw_rate[:, 1].any():  # A sender that has none leaves it at exactly 0.
        warnings.warn(f"{source}: has no yaw rate, so the heading's is taken", stacklevel=2)
        yaw_rate = np.column_stack([pose[:, 0], np.gradient(pose[:, 3], pose[:, 0])])

    t = yaw_rate[:, 0]
    silence = max(_SILENCE, _SILENT_PERIODS * _usual_period(steer))
    commanded = (t >= steer[0, 0]) & (t - _held(steer[:, [0, 0]], t) <= silence)
    kept = commanded & _covered(pose, t, _POSE_GAP) & _covered(vx, t, MAX_GAP)
    if kept.sum() < _LEAST_SAMPLES or _usual_period(yaw_rate) > MAX_GAP:
        raise InputError(
            f"{source}: has no stretch with commands and with motion at {1 / MAX_GAP:.0f} Hz or "
            f"more; its samples are {_usual_period(yaw_rate):.3g} s apart. Times must be in "
            "seconds, or the column's name must give their unit, as in 't (ms)'"
        )
    t = t[kept]
    x, y, yaw = (np.interp(t, pose[:, 0], pose[:, column]) for column in (1, 2, 3))
    times = np.unique(np.concatenate([steer[:, 0], speed[:, 0], accel[:, 0]]))
    log = DriveLog(
        t - t[0],
        x - base * np.cos(yaw),
        y - base * np.sin(yaw),
        yaw,
        np.interp(t, *vx.T),
        yaw_rate[kept, 1],
        times - t[0],
        _held(steer, times),
        _held(speed, times) if speed[:, 1].any() else None,
        _held(accel, times) if len(accel) else None,
    )
    _check_motion(log, source)
    return log


def _in_order(samples: Array) -> Array:
    """The finite samples by time, with the last of those that share one."""
    finite = samples[np.isfinite(samples).all(axis=1)][::-1]
    return finite[np.unique(finite[:, 0], return_index=True)[1]]


def _usual_period(samples: Array) -> float:
    return float(np.median(np.diff(samples[:, 0]))) if len(samples) > 1 else np.inf


def _held(samples: Array, times: Array) -> Array:
    rows = np.searchsorted(samples[:, 0], times, side="right") - 1
    return np.asarray(samples[np.maximum(rows, 0), 1], float)


def _covered(samples: Array, times: Array, gap: float) -> Array:
    """Whether each time lies between two samples that are at most `gap` apart."""
    edges = np.concatenate([[-np.inf], samples[:, 0], [np.inf]])
    before, after = np.searchsorted(edges, times, side="right") - 1, np.searchsorted(edges, times)
    return np.asarray(edges[after] - edges[before] <= gap)


def _without_spikes(samples: Array) -> Array:
    """The bound grows with the signal, so that one in a wrong unit stays to be named as such."""
    values = samples[:, 1]
    if not len(values):
        return samples
    bound = max(_SPIKE, float(np.percentile(np.abs(values), 90)))
    return np.asarray(samples[np.abs(values - median_filter(values, 5, mode="mirror")) <= bound])


def _without_repeats(pose: Array, vx: Array) -> Array:
    """A slow localiser's last pose is often sent again while the car moves on."""
    moved = np.diff(pose[:, 1:3], axis=0, prepend=np.nan).any(axis=1)
    kept = pose[moved | (np.interp(pose[:, 0], *vx.T) == 0.0)]
    return kept if len(kept) >= _LEAST_SAMPLES else pose


def _check_steering(commands: Array, vehicle: Vehicle, source: str) -> None:
    if (most := np.percentile(np.abs(commands), 99)) > max(3.0 * vehicle.max_steer, 1.6):
        raise InputError(
            f"{source}: its steering commands reach {most:.3g}, but the vehicle's max_steer is "
            f"{vehicle.max_steer:g} rad. They must be the wheels' angle, in radians"
        )


def _check_motion(log: DriveLog, source: str) -> None:
    """Refuse a wrong sign or unit, which a fit would bend the vehicle to explain."""
    dt, heading = np.diff(log.t), (log.yaw[1:] + log.yaw[:-1]) / 2
    window = (log.t[1:] // _WINDOW).astype(int)
    window = np.unique(window, return_inverse=True)[1]

    def sums(steps: Array) -> Array:
        return np.bincount(window, np.where(dt <= MAX_GAP, steps, 0.0)).astype(float)

    def ratio(claimed: Array, seen: Array, least: float) -> float:
        telling = (np.maximum(np.abs(claimed), np.abs(seen)) > least) & (seen != 0.0)
        return float(np.median(claimed[telling] / seen[telling])) if telling.sum() >= 5 else 1.0

    way, turn = sums(log.vx[1:] * dt), sums(log.yaw_rate[1:] * dt)
    along = sums(np.diff(log.x) * np.cos(heading) + np.diff(log.y) * np.sin(heading))
    for found, what, remedy in (
        (
            ratio(way, along, _LEAST_WAY),
            "speed is {:.3g} times that of its poses along their heading",
            "The speed must be in m/s, and negative in reverse only (odometry.invert_speed turns "
            "it round); x and y must be in metres, and yaw in radians from the x axis",
        ),
        (
            ratio(turn, sums(np.diff(log.yaw)), _LEAST_TURN),
            "yaw rate is {:.3g} times that of its heading",
            "It must be in rad/s, and positive in a left turn",
        ),
    ):
        if not 1 / _AGREEMENT < found < _AGREEMENT:
            raise InputError(f"{source}: its {what.format(found)}. {remedy}")
    steer = _held(np.column_stack([log.command_t, log.steer_cmd]), log.t[1:])
    asked = np.where(np.abs(turn) > _LEAST_TURN, sums(steer * log.vx[1:] * dt), 0.0)
    if asked @ turn < -0.5 * np.linalg.norm(asked) * np.linalg.norm(turn):
        raise InputError(
            f"{source}: the car turns against its steering commands. They must be positive to the "
            "left, and be those that the car obeyed"
        )
