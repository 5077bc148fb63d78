"""The rollouts' arithmetic, noise, model and regulator, against independent calculations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import solve_discrete_are

from vtrack_ros.control.mppi import arithmetic, regulator
from vtrack_ros.control.mppi.backends.noise import draw, stream_of
from vtrack_ros.control.mppi.costs import corridor, saturating, weights_of
from vtrack_ros.control.mppi.costs.term import RolloutStep
from vtrack_ros.control.mppi.model import admissible, advance, tyre_damping
from vtrack_ros.control.mppi.stage import Inputs, Motion, Stage
from vtrack_ros.vehicle import single_track


def beside(*lateral):
    """Rollouts of which only the lateral errors are known."""
    return RolloutStep(None, None, np.array(lateral), None, 1.0, None)


def test_sine_cosine_and_decay_match_numpy():
    angles, x = np.linspace(-20, 20, 4001), np.linspace(0, 100, 4001)
    assert np.allclose(arithmetic.sin_cos(angles), (np.sin(angles), np.cos(angles)), atol=5e-5)
    assert np.allclose(arithmetic.decay(x), np.exp(-x), atol=2e-4)


@pytest.mark.parametrize("vehicle", ["sedan", "chassis"])
def test_the_tyre_is_pacejkas_up_to_a_full_slide(make, vehicle):
    ocp = make(vehicle=vehicle).ocp
    shape, b, slope = ocp.vehicle.tyre_shape, 10.0, np.tan(np.linspace(-1.5, 1.5, 601))
    damping = tyre_damping(np.full(601, 5.0), 5.0 * slope, b**2, ocp.model)
    assert np.allclose(
        damping * 5 * slope * b * shape, np.sin(shape * np.arctan(b * slope)), atol=3e-3
    )


def test_noise_is_standard_and_uncorrelated():
    noise = np.array(draw(stream_of(12345, np.arange(40))[:, None], np.arange(20_000)))
    rows = noise.reshape(80, -1)
    assert np.abs(rows.mean(axis=1)).max() < 0.03
    assert np.abs(np.cov(rows) - np.eye(80)).max() < 0.04
    assert abs(np.mean(rows[:, 1:] * rows[:, :-1])) < 0.004


@pytest.mark.parametrize(
    ("vehicle", "speed", "lock"),
    [
        ("sedan", 25.0, 0.025),
        ("sedan", 1.0, 0.25),
        ("sedan", -1.5, 0.25),
        ("f1tenth", 4.0, 0.12),
        ("chassis", 2.0, 0.4),
        ("chassis", 0.2, 0.4),
    ],
)
def test_a_rollout_follows_the_integrated_equations(make, on_arc, vehicle, speed, lock):
    controller = make(vehicle=vehicle, step=0.05)
    controller.plan(on_arc(speed))
    ocp, stage = controller.ocp, Stage(*controller.problem.stages[0].tolist())
    times = 0.05 * np.arange(31)
    commands = lock * np.sin(np.minimum(2 * times, np.pi / 2))

    motion = Motion(*np.array([0, 0, 0, speed, 0, 0, 0, 0], float)[:, None])
    for increment in np.diff(commands):
        motion = advance(motion, Inputs(increment, 0.0), stage, ocp.model)

    car = single_track.model_of(ocp.vehicle, 1e-5)

    def rates(t, body):
        steering = (np.interp(t, times, commands) - body[6]) / ocp.lag
        return (*single_track.rates(*body[2:7], 0.0, car), steering)

    exact = solve_ivp(rates, (0, 1.5), [0, 0, 0, speed, 0, 0, 0], "Radau", rtol=1e-6, atol=1e-8)
    x, y, yaw, vx, _, yaw_rate, steer = exact.y[:, -1]
    assert np.hypot(motion.x - x, motion.y - y) < 0.005 * abs(speed) * 1.5
    assert np.ravel([motion.yaw, motion.vx, motion.yaw_rate, motion.steer]) == pytest.approx(
        [yaw, vx, yaw_rate, steer], rel=0.015
    )


def test_inputs_are_held_to_the_racks_rate_and_lock(make, on_arc):
    controller = make()
    controller.plan(on_arc())
    car, stage = controller.vehicle, Stage(*controller.problem.stages[0])
    commands = np.array([0.0, car.max_steer - 0.001])
    held = admissible(Inputs(np.ones(2), np.ones(2)), commands, stage, controller.ocp.model)
    assert held.increment == pytest.approx([car.max_steer_rate * controller.ocp.step, 0.001], 1e-3)


@pytest.mark.parametrize("vehicle", ["sedan", "f1tenth", "chassis"])
def test_riccati_matches_scipy_forwards_and_backwards(make, vehicle):
    ocp = make(vehicle=vehicle).ocp
    speeds = ocp.vehicle.max_speed * np.array([-0.2, 0.05, 0.3, 1.0])
    problems = (*regulator.linearise(ocp, speeds), *regulator.quadratic_costs(ocp, speeds))
    *_, solutions = regulator.riccati_iterates(*problems)
    for ours, *problem in zip(solutions, *problems, strict=True):
        expected = solve_discrete_are(*problem)
        assert np.allclose(ours, expected, rtol=1e-5, atol=1e-7 * expected.max())


def test_the_barrier_starts_at_the_tracks_edges_less_half_a_car(make, on_arc):
    controller = make()
    controller.plan(on_arc(widths=(1.9, 3.9)))
    stage, weights = Stage(*controller.problem.stages[0]), weights_of(controller.ocp)
    costs = corridor.cost.evaluate(beside(0.99, -2.99, 1.5, -3.5, 2.0), stage, None, weights)
    assert costs == pytest.approx(np.array([0, 0, 1, 1, 4]) * costs[2], rel=1e-4) and costs[2] > 0


def test_the_saturating_cost_is_quadratic_nearby_and_flat_far_off(make):
    weights = weights_of(make(cost="saturating").ocp)
    near, far, farther = saturating.cost.evaluate(beside(0.02, 1.5, 4.0), None, None, weights)
    assert near == pytest.approx(weights.lateral * 0.02**2, rel=0.01)
    assert far == pytest.approx(farther, rel=1e-3)
