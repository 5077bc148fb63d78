"""LQR about straight driving, tabulated by speed: the terminal cost, the tail and the sampler.

With the gain and the spread of the finite-horizon regulator, the samples are drawn from the very
distribution exp(-cost / lambda) wherever the car is linear. Their weights then stay even, instead
of collapsing onto one rollout as those of independent noise do.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vtrack_ros.control.mppi.arithmetic import Value
from vtrack_ros.control.mppi.costs import weights_of
from vtrack_ros.control.mppi.formulation import Formulation
from vtrack_ros.control.mppi.model import advance
from vtrack_ros.control.mppi.stage import STAGE_SIZE, ErrorState, Inputs, Motion, Stage, errors_of
from vtrack_ros.core.jit import formula
from vtrack_ros.core.values import Array

SPEEDS = 32  # rows for each direction, forwards first, evenly spaced in the speed's logarithm
CAPTURE, BARRIER_SHARE, HEADING_WEIGHT, STEER_WEIGHT = range(4)
INCREMENT_SPREAD, ACCEL_SPREAD, GAINS = range(4, 7)
_STAGES_A_PIECE = 5
_MAX_APPROACH = 0.8  # rad
_NO_CAPTURE = 1e6  # m
_COMMAND_ERROR = np.eye(7)[ErrorState._fields.index("command")]


class Regulator(NamedTuple):
    """For each speed, `stages` (horizon + 1, 13) with the columns above, and alpha P (7, 7)."""

    stages: Array
    riccati: Array
    rows_per_log_speed: float


@formula
def implicitness(stiffness: Value) -> Value:
    """The theta method's weight that is exact for a decay by exp(-stiffness) a step."""
    return 1.0 / (1.0 - np.exp(-stiffness)) - 1.0 / stiffness


@formula
def lag_shares(lags: Value) -> tuple[Value, Value]:
    """A stage's `lag_kept` and `lag_added`, for a step that lasts `lags` time constants."""
    kept = np.exp(-min(lags, 40.0))
    return kept, (1.0 - kept) / lags


def regulator_of(ocp: Formulation) -> Regulator:
    """The tables for one formulation."""
    return next(filter(None, tabulate(ocp)))


def tabulate(ocp: Formulation) -> Iterator[Regulator | None]:
    """`regulator_of` in pieces that each fit into a control step: None, until the last."""
    tuning = ocp.tuning
    span = math.log(1.25 * max(ocp.vehicle.max_speed, ocp.slow_speed) / ocp.min_speed)
    magnitudes = ocp.min_speed * np.exp(np.linspace(0.0, span, SPEEDS))
    speeds = np.concatenate([magnitudes, -magnitudes])
    a, b = linearise(ocp, speeds)
    q, r = quadratic_costs(ocp, speeds)
    riccati = q
    for iterate in riccati_iterates(a, b, q, r):
        riccati = iterate
        yield None
    lqr_gain, _ = _best_gain(a, b, r, riccati)

    stages = np.zeros((len(speeds), tuning.horizon + 1, GAINS + 7))
    capture = _capture(ocp, np.abs(speeds), lqr_gain[:, 0])[:, None]
    stages[..., CAPTURE] = capture if tuning.linear_far_off else _NO_CAPTURE
    stages[..., BARRIER_SHARE] = np.maximum(tuning.barrier_decay ** np.arange(len(stages[0])), 1e-9)
    stages[..., HEADING_WEIGHT] = ocp.heading_weight(speeds)[:, None]
    stages[..., STEER_WEIGHT] = r[:, :1, 0]
    stages[:, -1, GAINS:] = lqr_gain.sum(axis=1) * ocp.lqr_tail
    if ocp.saturating:
        q = q * np.diag(np.eye(7)[0])  # near the path, (25) is the lateral error's square alone
    to_go = ocp.terminal_weight * riccati
    for index in reversed(range(tuning.horizon)):
        gain, curvature = _best_gain(a, b, r, to_go)
        closed = a + b @ gain
        to_go = q + _t(gain) @ r @ gain + _t(closed) @ to_go @ closed
        if not tuning.riccati_spread:
            curvature = np.diagonal(r, axis1=1, axis2=2)
        spread = np.sqrt(tuning.temperature / 2 / curvature)
        stages[:, index, INCREMENT_SPREAD : ACCEL_SPREAD + 1] = spread
        stages[:, index, GAINS:] = gain.sum(axis=1) * tuning.feedback
        if index % _STAGES_A_PIECE == 0:
            yield None
    if not tuning.rate_noise:  # The increment that reaches an angle takes back the last command.
        stages[..., GAINS:] -= _COMMAND_ERROR
    yield Regulator(stages, ocp.terminal_weight * riccati, (SPEEDS - 1) / span)


def linearise(ocp: Formulation, speeds: Array) -> tuple[Array, Array]:
    """A (n, 7, 7) and B (n, 7, 2) of the errors, by central differences of the rollouts' model.

    The steering's input is its increment, or without `mppi.rate_noise` its angle.
    """
    vx, nudge = speeds[:, None], 1e-5
    lag_kept, lag_added = lag_shares(ocp.step / ocp.lag)
    theta = implicitness(ocp.settling * ocp.step / np.abs(vx))
    stage = Stage(*[0.0] * STAGE_SIZE)._replace(
        cos=1.0,
        vx=vx,
        capture=1.0,
        lag_kept=lag_kept,
        lag_added=lag_added,
        front_stiffness=ocp.parameters["front_stiffness"],
        rear_stiffness=ocp.parameters["rear_stiffness"],
        implicitness=theta,
        steer_share=theta if ocp.tuning.actuator_model else 1.0,
    )
    probes = nudge * np.hstack([np.eye(9), -np.eye(9)])[:, None, :] + 0.0 * vx
    y, yaw, vy, yaw_rate, steer, command, speed, increment, accel = probes
    if not ocp.tuning.rate_noise:
        increment = increment - command
    before = Motion(0.0 * y, y, yaw, vx + speed, vy, yaw_rate, steer, command)
    after = advance(before, Inputs(increment, accel), stage, ocp.model)
    errors = np.stack(errors_of(after, stage)[0], axis=1)
    slopes = (errors[..., :9] - errors[..., 9:]) / (2 * nudge)
    return slopes[..., :7], slopes[..., 7:]


def quadratic_costs(ocp: Formulation, speeds: Array) -> tuple[Array, Array]:
    """Q (n, 7, 7) and R (n, 2, 2): the stage cost near the reference."""
    course = np.zeros((len(speeds), 7))
    course[:, 1] = 1.0
    if ocp.tuning.course_cost:
        course[:, 2], course[:, 3] = 1 / speeds, ocp.model.point / speeds
    q = ocp.heading_weight(speeds)[:, None, None] * course[:, :, None] * course[:, None, :]
    weights = weights_of(ocp)
    q[:, 0, 0], q[:, 6, 6] = weights.lateral, weights.speed
    r = np.zeros((len(speeds), 2, 2))
    r[:, 0, 0], r[:, 1, 1] = ocp.steer_weight(speeds), weights.accel
    return q, r


def riccati_iterates(a: Array, b: Array, q: Array, r: Array) -> Iterator[Array]:
    """Solves a stack of discrete algebraic Riccati equations, by doubling the horizon."""
    reach, cost = b @ np.linalg.solve(r, _t(b)), q
    for _ in range(20):
        inverse = np.linalg.inv(np.eye(a.shape[-1]) + reach @ cost)
        a, reach, cost = (
            a @ inverse @ a,
            reach + a @ inverse @ reach @ _t(a),
            cost + _t(a) @ cost @ inverse @ a,
        )
        yield (cost + _t(cost)) / 2
        if np.abs(a).max() < 1e-9:
            return


def _best_gain(a: Array, b: Array, r: Array, to_go: Array) -> tuple[Array, Array]:
    """The gain (n, 2, 7), and the cost's curvature in each input (n, 2). The two do not couple."""
    reach = _t(b) @ to_go
    curvature = np.diagonal(r + reach @ b, axis1=1, axis2=2)
    return -(reach @ a) / curvature[..., None], curvature


def _capture(ocp: Formulation, speeds: Array, gain: Array) -> Array:
    """The lateral error at which the LQR asks for the steepest approach that the car can end."""
    car = ocp.vehicle
    distance = np.abs(gain[:, 1] / gain[:, 0])
    radius = np.maximum(car.min_radius("rear_axle"), speeds**2 / (0.5 * car.grip))
    by_rate = car.max_steer_rate * distance**2 / (car.wheelbase * speeds)
    return np.asarray(distance * np.minimum(np.minimum(distance / radius, by_rate), _MAX_APPROACH))


def _t(stack: Array) -> Array:
    return np.swapaxes(stack, -1, -2)
