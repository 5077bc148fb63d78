import math
from dataclasses import astuple, replace
from functools import cache

import numpy as np
import pytest

from vtrack_ros import Command, Estimator, State, load_vehicle
from vtrack_ros.core.values import Odometry
from vtrack_ros.estimation.estimator import OdometryEstimator
from vtrack_ros.estimation.kalman import correct, propagate
from vtrack_ros.settings import PlantSettings, SensorSettings, Settings
from vtrack_ros.simulation.plant import SingleTrackPlant
from vtrack_ros.simulation.sensors import Sensors

SEDAN = load_vehicle("sedan")
NO_VY = SensorSettings(lateral_speed=False)


@cache
def weaving(name, direction=1):
    """The true states of a car with soft tyres, for 20 s from rest."""
    car = load_vehicle(name)
    speed = car.max_speed / 2 if direction > 0 else -car.max_speed / 6
    settings = PlantSettings(stiffness_scale=0.7, steer_offset=0.01)
    plant, states = SingleTrackPlant(car, settings, State(0, 4e5, 5e6, 3.0, 0)), []
    for step in range(1000):
        states.append(plant.state)
        steer = 3.5 * car.wheelbase / (car.max_speed / 2) ** 2 * math.sin(step / 30)
        plant.command(Command(steer, speed, 0.0))
        plant.advance((step + 1) / 50)
    return states


def weave(name="sedan", sensors=None, spoil=lambda step, odometry: odometry, direction=1):
    """Errors of the odometry and of the estimate, the estimate's deviations, and the truth."""
    car = load_vehicle(name)
    sensors, estimator = Sensors(sensors or SensorSettings(), 3), OdometryEstimator(car, Settings())
    rows = []
    for step, state in enumerate(weaving(name, direction)):
        truth = state.moved(-car.lr)
        odometry = spoil(step, sensors.measure(truth))
        estimate = estimator.update(odometry)
        rows.append([astuple(odometry.base)[1:], astuple(estimate.base)[1:], astuple(truth)[1:]])
        rows[-1].append(np.sqrt(estimate.variance))
    raw, filtered, truth, deviations = np.array(rows).transpose(1, 0, 2)
    errors = np.array([raw - truth, filtered - truth])
    errors[..., 2] = (errors[..., 2] + math.pi) % math.tau - math.pi
    return errors[0], errors[1], deviations, truth


def changing(**changes):
    def spoil(step, odometry):
        values = {key: change(getattr(odometry.base, key)) for key, change in changes.items()}
        return replace(odometry, base=replace(odometry.base, **values))

    return spoil


def rms(values):
    return np.sqrt(np.mean(values**2, axis=0))


@pytest.mark.parametrize(
    ("name", "direction"), [("sedan", 1), ("f1tenth", 1), ("chassis", 1), ("sedan", -1)]
)
def test_estimate_beats_the_odometry_and_knows_its_error(name, direction):
    raw, filtered, deviations, _ = weave(name, direction=direction)
    assert (rms(filtered)[:3] < 0.5 * rms(raw)[:3]).all()
    assert (rms(filtered)[3:] < 1.02 * rms(raw)[3:]).all()
    assert (rms(filtered / deviations) < 1.3).all()
    assert (rms(filtered / deviations) > 0.3).all()


def test_the_yaw_rate_does_not_lag():
    _, filtered, _, truth = weave()
    slope = np.gradient(truth[:, 5], 0.02)
    assert abs(filtered[:, 5] @ slope / (slope @ slope)) < 0.002


@pytest.mark.parametrize(
    ("sensors", "changes", "share"),
    [
        (NO_VY, {}, 0.08),
        (NO_VY, {"yaw_rate": lambda _: 0.0}, 0.11),
        (NO_VY, {"yaw_rate": lambda rate: rate + 0.02, "vx": lambda vx: 1.05 * vx}, 0.08),
        (None, {"vy": lambda vy: 0.01 * vy}, 0.08),
    ],
    ids=["no vy", "no yaw rate either", "gyro and wheel speed off", "vy held near 0"],
)
def test_lateral_speed_is_recovered_from_the_poses(sensors, changes, share):
    _, filtered, _, truth = weave(sensors=sensors, spoil=changing(**changes))
    assert rms(filtered[500:, 4]) < share * rms(truth[500:, 4])
    assert rms(filtered[500:, :2]).max() < 0.006


@pytest.mark.parametrize("sensors", [None, NO_VY])
def test_a_heading_bias_stays_and_the_lateral_speed_fits_it(sensors):
    _, filtered, _, truth = weave(sensors=sensors, spoil=changing(yaw=lambda yaw: yaw + 0.035))
    assert filtered[250:, 2].mean() == pytest.approx(0.035, abs=3e-4)
    assert rms(filtered[250:, 4] + 0.035 * truth[250:, 3]) < 0.025


def test_coarse_poses_at_5_hz_are_filled_in():
    held = {}

    def spoil(step, odometry):
        base = odometry.base
        if step % 10 == 0:
            held.update(x=round(base.x * 20) / 20, y=round(base.y * 20) / 20, yaw=base.yaw)
        return Odometry(replace(base, **held))

    _, filtered, _, truth = weave(sensors=NO_VY, spoil=spoil)
    assert rms(filtered[:, :2]).max() < 0.02
    assert rms(filtered[:, 4]) < 0.15 * rms(truth[:, 4])


@pytest.mark.parametrize("lever", [0.0, SEDAN.lr], ids=["vy of 0", "rear axle's vy of 0"])
def test_the_public_filter_needs_four_figures_only_and_tells_of_the_centre_of_gravity(lever):
    wrong = SEDAN.from_parameters({**dict(SEDAN), "steer_delay": 0.5, "friction": 0.3})
    filters = Estimator(SEDAN), Estimator(wrong, {"mppi.samples": 100})
    sensors, misses = Sensors(SensorSettings(), 0), []
    for truth in weaving("sedan"):
        state = sensors.measure(truth).base
        first, second = (f.update(replace(state, vy=lever * state.yaw_rate)) for f in filters)
        assert first == second
        misses.append((first.x - truth.x, first.vy - truth.vy))
    assert (rms(np.array(misses)) < (0.005, 0.024)).all()
    assert filters[0].update(state) is None


def test_outliers_are_ignored_and_a_lasting_jump_is_followed():
    def spoil(step, odometry):
        shift = 5.0 if step == 300 or step >= 600 else 0.0
        return replace(odometry, base=replace(odometry.base, y=odometry.base.y + shift))

    _, filtered, _, _ = weave(spoil=spoil)
    assert np.abs(filtered[:600, 1]).max() < 0.05
    assert filtered[610:, 1] == pytest.approx(5.0, abs=0.05)


def test_repeated_overtaken_and_broken_odometry_is_dropped_but_a_time_jump_restarts():
    estimator = OdometryEstimator(SEDAN, Settings())
    taken = [
        estimator.update(Odometry(State(t, x, 0, 0, 0))) is not None
        for t, x in [(10, 0), (10, 0), (10.04, 0), (10.02, 0), (10.06, math.nan), (1, 7)]
    ]
    assert taken == [True, False, True, False, False, True]
    assert estimator.resets == 1


def test_kalman_steps_equal_the_textbook_formulas():
    random = np.random.default_rng(1)
    jacobian, root, noise = random.normal(size=(4, 4)), random.normal(size=(4, 4)), random.random(4)
    mean, covariance = np.zeros(4), root @ root.T
    prior = jacobian @ covariance @ jacobian.T + np.diag(noise)
    gain = prior[:, :2] @ np.linalg.inv(prior[:2, :2] + 0.3 * np.eye(2))
    propagate(covariance, jacobian, noise)
    correct(mean, covariance, 0, 1.0, 0.3)
    correct(mean, covariance, 1, -2.0, 0.3)
    assert mean == pytest.approx(gain @ [1.0, -2.0])
    assert covariance == pytest.approx(prior - gain @ prior[:2])
