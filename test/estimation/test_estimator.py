import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy.stats import chi2

from vtrack_ros import Command, State, load_vehicle
from vtrack_ros.core.values import Odometry
from vtrack_ros.estimation.ekf import Ekf
from vtrack_ros.estimation.estimator import Estimator
from vtrack_ros.estimation.kalman import correct, propagate
from vtrack_ros.settings import PlantSettings, SensorSettings, Settings
from vtrack_ros.simulation.plant import SingleTrackPlant
from vtrack_ros.simulation.sensors import Sensors
from vtrack_ros.vehicle.actuators import CommandLog
from vtrack_ros.vehicle.single_track import advance, model_of

SEDAN = load_vehicle("sedan")


def weave(car, sensors=None, spoil=lambda step, odometry: odometry, **plant_settings):
    """Errors of the odometry and of the estimate, the estimate's deviations, and the truth."""
    speed = car.max_speed / 2
    plant = SingleTrackPlant(car, PlantSettings(**plant_settings), State(0, 4e5, 5e6, 3.0, 0))
    sensors, estimator = Sensors(sensors or SensorSettings(), 3), Estimator(car, Settings())
    rows = []
    for step in range(1000):
        truth = plant.state.moved(-car.lr)
        odometry = spoil(step, sensors.measure(truth))
        estimate = estimator.update(odometry)
        rows.append([astuple(odometry.base)[1:], astuple(estimate.base)[1:], astuple(truth)[1:]])
        rows[-1].append(np.sqrt(estimate.variance))
        steer = 3.5 * car.wheelbase / speed**2 * math.sin(step / 30)
        estimator.commanded(truth.t, Command(steer, speed, 0.0))
        plant.command(Command(steer, speed, 0.0))
        plant.advance((step + 1) / 50)
    raw, filtered, truth, deviations = np.array(rows).transpose(1, 0, 2)
    errors = np.array([raw - truth, filtered - truth])
    errors[..., 2] = (errors[..., 2] + math.pi) % math.tau - math.pi
    return errors[0], errors[1], deviations, truth


def rms(values):
    return np.sqrt(np.mean(values**2, axis=0))


@pytest.mark.parametrize("name", ["sedan", "f1tenth", "chassis"])
@pytest.mark.parametrize("mismatch", [{}, {"stiffness_scale": 0.7, "steer_offset": 0.01}])
def test_estimate_beats_the_odometry_and_knows_its_error(name, mismatch):
    raw, filtered, deviations, _ = weave(load_vehicle(name), **mismatch)
    assert (rms(filtered)[:3] < 0.6 * rms(raw)[:3]).all()
    assert (rms(filtered)[3:] < 1.02 * rms(raw)[3:]).all()
    assert (rms(filtered / deviations) < 1.3).all()
    assert (rms(filtered / deviations) > 0.3).all()


def test_lateral_speed_is_recovered_where_odometry_has_none():
    _, filtered, _, truth = weave(SEDAN, SensorSettings(lateral_speed=False), stiffness_scale=0.7)
    assert rms(filtered[:, 4]) < 0.2 * rms(truth[:, 4])


def test_covariance_is_consistent_when_the_world_is_as_the_filter_assumes():
    random, car, runs = np.random.default_rng(0), model_of(SEDAN), 60
    log, variance = CommandLog(Command(0.02, 15.0, 0.0)), np.full(6, 1e-4)
    squares = []
    for _ in range(runs):
        ekf = Ekf(SEDAN, Settings({"odometry.point": "cog"}))
        body, disturbance = np.array([0, 0, 0, 15.0, 0, 0, 0, 0]), np.zeros(3)
        ekf.reset(body[:6] + random.normal(0, 0.01, 6), variance)
        for step in range(60):
            advance(body, step / 50, (step + 1) / 50, log.rows, disturbance, car)
            walk = random.normal(0, np.sqrt(ekf._noise / 50))
            body[:6] += walk[:6]
            disturbance += walk[6:]
            ekf.predict(step / 50, (step + 1) / 50, log.rows)
            ekf.correct(body[:6] + random.normal(0, 0.01, 6), variance)
        error = ekf.mean - np.append(body[:6], disturbance)
        squares.append(error @ np.linalg.solve(ekf.covariance, error))
    low, high = chi2.interval(0.99, 9 * runs)
    assert low < sum(squares) < high


def test_outliers_are_ignored_and_a_lasting_jump_is_followed():
    def spoil(step, odometry):
        shift = 5.0 if step == 300 or step >= 600 else 0.0
        return replace(odometry, base=replace(odometry.base, y=odometry.base.y + shift))

    _, filtered, _, _ = weave(SEDAN, spoil=spoil)
    assert np.abs(filtered[:600, 1]).max() < 0.05
    assert filtered[610:, 1] == pytest.approx(5.0, abs=0.05)


def test_repeated_overtaken_and_broken_odometry_is_dropped_but_a_time_jump_restarts():
    estimator = Estimator(SEDAN, Settings())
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
