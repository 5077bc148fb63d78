import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from vtrack_ros import load_vehicle
from vtrack_ros.control.mpc.model import linearise, parameters_of, steady_turn
from vtrack_ros.core.jit import record
from vtrack_ros.vehicle import single_track
from vtrack_ros.vehicle.discretisation import discretise

SEEDS = st.integers(0, 2**32)
NAMES = st.sampled_from(["sedan", "f1tenth", "chassis"])
SPEEDS = st.floats(0.3, 30) | st.floats(-8, -0.3)
NOMINAL = np.zeros((4, 6))


def exact_car(name, point="cog"):
    """Without the floor under the tyres' slope."""
    vehicle = load_vehicle(name)
    return record(**{**parameters_of(vehicle, vehicle.position_of(point)), "min_slope": -1e9})


def linear(state, speed, accel, curvature, car, residual=NOMINAL):
    rates, outputs = np.zeros((5, 8)), np.zeros((3, 8))
    linearise(np.array(state, float), speed, accel, curvature, car, residual, rates, outputs)
    return np.vstack([rates, outputs])


def values(state, *conditions):
    return linear(state, *conditions) @ [*state, 0.0, 0.0, 1.0]


def some_state(random, speed):
    return random.uniform(-1, 1, 5) * [0.5, 0.6, 0.15 * speed, 0.1 * speed, 0.7]


@given(SEEDS, NAMES, SPEEDS, st.sampled_from(["cog", "rear_axle"]))
def test_jacobians_match_finite_differences(seed, name, speed, point):
    random = np.random.default_rng(seed)
    state, residual = some_state(random, speed), random.normal(0, 0.05, (4, 6))
    conditions = (
        speed,
        random.uniform(-3, 3),
        random.uniform(-1, 1),
        exact_car(name, point),
        residual,
    )
    slopes = [
        (values(state + nudge, *conditions) - values(state - nudge, *conditions)) / 2e-7
        for nudge in 1e-7 * np.eye(5)
    ]
    assert linear(state, *conditions)[:, :5] == pytest.approx(np.transpose(slopes), 1e-4, 1e-4)


@given(SEEDS, NAMES, SPEEDS)
def test_along_a_straight_it_is_the_single_track_model(seed, name, speed):
    state = some_state(np.random.default_rng(seed), speed)
    car = single_track.model_of(load_vehicle(name), 1e-6)
    _, y, yaw, _, vy, yaw_rate = single_track.rates(state[1], speed, *state[2:], 0.0, car)
    found = values(state, speed, 0.0, 0.0, exact_car(name))[:4]
    assert found == pytest.approx([y, yaw, vy, yaw_rate], abs=1e-6)


@pytest.mark.parametrize("point", ["cog", "rear_axle"])
@pytest.mark.parametrize(("speed", "curvature"), [(0.1, 0.23), (-0.1, 0.23), (20.0, -0.015)])
def test_a_steady_turn_stays_on_its_circle(point, speed, curvature):
    car = exact_car("sedan", point)
    heading, drift, turning, steer = steady_turn(speed, curvature, car)
    state = [0.0, heading, drift * speed, turning * speed, steer]
    assert values(state, speed, 0.0, curvature, car)[:4] == pytest.approx(np.zeros(4), abs=0.02)


@given(SEEDS, NAMES, SPEEDS, st.floats(0.002, 0.4))
def test_discretisation_matches_scipy(seed, name, speed, dt):
    state = 0.1 * some_state(np.random.default_rng(seed), speed)
    whole = np.zeros((8, 8))
    whole[:5], whole[5, 6] = linear(state, speed, 0.0, 0.02, exact_car(name))[:5], 1.0
    step = np.empty((5, 8))
    discretise(whole[:5], dt, step, np.empty((5, 8)))
    assert step == pytest.approx(expm(whole * dt)[:5], rel=1e-3, abs=1e-4)
