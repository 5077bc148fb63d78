"""Whether the odometry's signs are right, as far as a car that somebody else moves shows them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vtrack_ros.core.angles import wrap
from vtrack_ros.core.values import AT_REST, Array, State
from vtrack_ros.estimation.screening import signed
from vtrack_ros.nodes.doctor.observation import Observation
from vtrack_ros.nodes.doctor.odometry import heard_on
from vtrack_ros.nodes.doctor.remark import Remark, fault, ok, warning
from vtrack_ros.settings import OdometrySettings, Settings

_LEAST_WAY, _LEAST_TURN = 0.3, 0.15  # m, rad: well above the noise of a standing car
_SCALE = 2.0  # the factor between pose and speed at which the estimator stops the car
_STEERED = 0.05  # rad of steering, above any usual offset
_COMMAND_LIFE = 0.5  # s
_PUSH = "Push the car 1 m forwards and to the left, or drive it so, while the doctor listens"
_MIRRORED = (
    "Turn the speed's sign round in the node that makes the odometry; odometry.invert_speed does "
    "not mend the pose. A stock F1TENTH car needs this: see docs/your_car.md"
)


def examine_signs(seen: Observation, settings: Settings) -> Iterator[Remark]:
    """Holds the speeds against the poses, and both against any commands that were heard."""
    heard = [it for it in heard_on(seen, settings) if it.state.usable]
    if len(heard) < 2:
        return
    odometry, arrivals = settings[OdometrySettings], np.array([it.arrival for it in heard])
    states = [signed(it.state, odometry) for it in heard]
    if odometry.clock == "arrival" or states[-1].t <= states[0].t:
        states = [replace(state, t=t) for state, t in zip(states, arrivals, strict=True)]
    # Each has a value for each step between two messages.
    moved, turned, by_speed, by_yaw_rate = _increments(states)
    ways = _longest_stretch(moved, by_speed)
    if max(map(abs, ways)) < _LEAST_WAY:
        yield warning("signs", "not checked, because the car has hardly moved", _PUSH)
        return
    speed, steering = _commanded(seen, arrivals[1:])
    way = _way(*ways, odometry.invert_speed)
    yield way if way.remedy else _direction(moved, speed) or way
    yield _turn(*_longest_stretch(turned, by_yaw_rate))
    # Positive where the heading changes as the steering says, forwards or in reverse.
    agreement = turned * np.sign(speed) * np.sign(steering) * (np.abs(steering) > _STEERED)
    if agreement.sum() < -_LEAST_TURN and (moved * np.sign(speed)).sum() > 0.0:
        remedy = "A positive steering_angle must turn left; turn its sign round in the car's driver"
        yield fault("signs", "the car turns against its steering, whose sign is wrong", remedy)


def _increments(states: list[State]) -> tuple[Array, Array, Array, Array]:
    """Metres along the car and radians turned: by the poses, and by the speeds."""
    t, x, y, yaw, vx, rate = np.array([(s.t, s.x, s.y, s.yaw, s.vx, s.yaw_rate) for s in states]).T
    turned, dt = np.array([wrap(it) for it in np.diff(yaw)]), np.diff(t)
    heading = yaw[:-1] + turned / 2
    moved = np.diff(x) * np.cos(heading) + np.diff(y) * np.sin(heading)
    for steps in (moved, turned):  # One step that outweighs all others is a new localisation.
        steps[np.abs(steps) > np.ptp(np.cumsum([0.0, *steps])) / 2] = 0.0
    return moved, turned, dt * (vx[1:] + vx[:-1]) / 2, dt * (rate[1:] + rate[:-1]) / 2


def _longest_stretch(by_pose: Array, by_rate: Array) -> tuple[float, float]:
    """Both sums between the extremes of the wider one, so that to and fro does not cancel out."""
    sums = [np.cumsum([0.0, *steps]) for steps in (by_pose, by_rate)]
    wider = max(sums, key=np.ptp)
    first, last = sorted((wider.argmin(), wider.argmax()))
    return float(sums[0][last] - sums[0][first]), float(sums[1][last] - sums[1][first])


def _commanded(seen: Observation, times: Array) -> tuple[Array, Array]:
    """The speed and steering at those times, of the topic that has most often said to move."""
    logs = [
        np.array([(t, it.speed, it.steering_angle) for t, it in commands])
        for commands in seen.commands.values()
        if commands
    ]
    if not logs:
        return np.zeros(len(times)), np.zeros(len(times))
    log = np.nan_to_num(max(logs, key=lambda it: np.count_nonzero(it[:, 1])))
    latest = log[np.maximum(np.searchsorted(log[:, 0], times) - 1, 0)]
    live = (np.abs(times - latest[:, 0]) < _COMMAND_LIFE) & (np.abs(latest[:, 1]) > AT_REST)
    return latest[:, 1] * live, latest[:, 2] * live


def _way(moved: float, by_speed: float, inverted: bool) -> Remark:
    text = f"the pose has moved {moved:+.2f} m along the car, and its speed says {by_speed:+.2f} m"
    if abs(moved) < 0.1 * abs(by_speed):
        remedy = "Restart the localiser if it has frozen; put the car down if its wheels spin"
        return fault("signs", f"the pose stands still: {text}", remedy)
    if abs(by_speed) < 0.1 * abs(moved):
        return fault("signs", f"the speed stays 0: {text}", "Fill in twist.linear.x, with its sign")
    if moved < 0.0 < by_speed and not inverted:
        remedy = (
            "If the car went forwards, the pose's heading is half a turn off. If it reversed, the "
            "speed must be negative then: give it a sign, or set odometry.invert_speed=true"
        )
        return fault("signs", f"the speed has the wrong sign, or none: {text}", remedy)
    if moved * by_speed < 0.0:
        remedy = f"Set odometry.invert_speed={str(not inverted).lower()}"
        return fault("signs", f"the speed has the wrong sign: {text}", remedy)
    if not 1 / _SCALE <= moved / by_speed <= _SCALE:
        remedy = "Calibrate the wheel speed, and give twist.linear.x in m/s along the car"
        return fault("signs", f"the speed has the wrong scale: {text}", remedy)
    return ok("signs", text)


def _direction(moved: Array, speed: Array) -> Remark | None:
    """Pose and speed agree, but both may be turned round."""
    obeyed = float((moved * np.sign(speed)).sum())
    if obeyed < -_LEAST_WAY:
        text = f"the odometry has gone {-obeyed:.2f} m against the commands: it has the wrong sign"
        remedy = f"If the car itself went the wrong way, turn the motor round. If not: {_MIRRORED}"
        return fault("signs", text, remedy)
    way = np.cumsum(moved)
    if obeyed < _LEAST_WAY and way[np.argmax(np.abs(way) >= np.abs(way).max() / 2)] < 0.0:
        text = f"the odometry has gone {-way.min():.2f} m backwards"
        text += ": if the car went forwards, its pose and its speed both have the wrong sign"
        return fault("signs", text, _MIRRORED)
    return None


def _turn(turned: float, by_yaw_rate: float) -> Remark:
    if max(abs(turned), abs(by_yaw_rate)) < _LEAST_TURN:
        return warning("signs", "the yaw rate is not checked, as the car has hardly turned", _PUSH)
    text = f"the heading has turned {abs(turned):.2f} rad {'left' if turned > 0.0 else 'right'}"
    if not by_yaw_rate:
        return ok("signs", f"{text}. There is no yaw rate, so it will be estimated")
    text = f"{text} ({turned:+.2f}), and the yaw rate says {by_yaw_rate:+.2f} rad"
    if abs(turned) < 0.25 * abs(by_yaw_rate):
        remedy = "Check the heading's source, and give twist.angular.z in rad/s"
        return fault("signs", f"the yaw rate is too large for the heading: {text}", remedy)
    if turned * by_yaw_rate < 0.0:
        remedy = "Make twist.angular.z positive in a left turn; the gyro may be upside down"
        return fault("signs", f"the yaw rate has the wrong sign: {text}", remedy)
    return ok("signs", text)
