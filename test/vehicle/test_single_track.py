import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from vtrack_ros import Command, State, load_vehicle
from vtrack_ros.settings import PlantSettings
from vtrack_ros.simulation.plant import SingleTrackPlant
from vtrack_ros.vehicle.actuators import CommandLog
from vtrack_ros.vehicle.single_track import advance, model_of, rates
from vtrack_ros.vehicle.tyres import pacejka

CARS = ["sedan", "f1tenth", "chassis"]
SEDAN = load_vehicle("sedan")


def drive(car, command, seconds, vx=0.0, **settings):
    plant = SingleTrackPlant(car, PlantSettings(**settings), State(0.0, 0.0, 0.0, 0.0, vx))
    states, steers = [], []
    for step in range(1, round(seconds * 100) + 1):
        plant.command(command)
        plant.advance(step / 100)
        states.append(plant.state)
        steers.append(plant.steer)
    return states, np.array(steers)


def test_tyre_has_its_stiffness_at_zero_and_tops_out_at_its_peak():
    forces = [pacejka(slip, 1e5, 7000.0, 1.3) for slip in np.linspace(0, 1.2, 2000)]
    assert pacejka(1e-6, 1e5, 7000.0, 1.3) == pytest.approx(0.1)
    assert max(forces) == pytest.approx(7000, rel=1e-5)
    assert forces[-1] < max(forces)


def test_steady_yaw_rate_follows_the_understeer_formula():
    level = SEDAN.model_copy(update={"cog_height": 0.0})  # the formula has no load transfer
    end = drive(level, Command(0.005, 20.0, 0.0), 5, vx=20.0)[0][-1]
    expected = end.vx * 0.005 / (SEDAN.wheelbase + SEDAN.understeer * end.vx**2)
    assert end.yaw_rate == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("name", CARS)
@pytest.mark.parametrize("speed", [0.3, -0.3])
def test_slow_car_is_kinematic_from_standstill_in_both_directions(name, speed):
    car = load_vehicle(name)
    end = drive(car, Command(0.3, speed, 0.0), 4)[0][-1]
    assert end.vx == pytest.approx(speed, rel=0.03)
    assert end.yaw_rate == pytest.approx(end.vx * math.tan(0.3) / car.wheelbase, rel=0.01)


@pytest.mark.parametrize("name", CARS)
def test_standing_car_stays_put_while_it_steers(name):
    assert drive(load_vehicle(name), Command(0.4, 0.0, 0.0), 2)[0][-1] == State(2, 0, 0, 0, 0)


@pytest.mark.parametrize("friction", [0.3, 0.85])
def test_acceleration_never_exceeds_friction_even_in_a_slide(friction):
    states, _ = drive(SEDAN, Command(0.5, 5.0, 0.0), 6, vx=30.0, friction=friction)
    positions = np.array([(state.x, state.y) for state in states])
    accel = np.hypot(*np.diff(positions, 2, axis=0).T) / 0.01**2
    drag = (SEDAN.drag * 30**2 / SEDAN.mass) + SEDAN.rolling_resistance * 9.81
    assert 0.8 * friction * 9.81 < accel.max() < 1.1 * friction * 9.81 + drag


def test_steering_has_dead_time_then_lag():
    car = SEDAN.model_copy(update={"steer_delay": 0.1, "steer_lag": 0.2})
    _, steers = drive(car, Command(0.05, 0.0, 0.0), 1)
    t = np.arange(1, 101) / 100
    assert steers == pytest.approx(0.05 * (1 - np.exp(-np.maximum(t - 0.1, 0) / 0.2)), abs=1e-6)


@pytest.mark.parametrize(("asked", "rate"), [(0.0, 0.5), (0.2, 0.2), (9.0, 0.5)])
def test_steering_keeps_to_its_limits_and_to_the_commanded_rate(asked, rate):
    _, steers = drive(SEDAN, Command(2.0, 0.0, 0.0, steering_rate=asked), 4)
    assert np.diff(steers).max() / 0.01 == pytest.approx(rate)
    assert steers[-1] == pytest.approx(SEDAN.max_steer, abs=1e-4)


@pytest.mark.parametrize(("asked", "accel"), [(0.0, 3.0), (1.0, 1.0)])
def test_acceleration_field_is_a_limit_and_zero_means_none(asked, accel):
    states, _ = drive(SEDAN, Command(0.0, 20.0, asked), 3)
    assert states[299].vx - states[199].vx == pytest.approx(accel, rel=0.01)


def test_brakes_stop_the_car_without_driving_it_backwards():
    states, _ = drive(SEDAN, Command(0.0, 0.0, 0.0), 4, vx=10.0)
    assert min(state.vx for state in states) == states[-1].vx == 0.0


def test_plant_stops_when_commands_cease():
    plant = SingleTrackPlant(SEDAN, PlantSettings(), State(0.0, 0.0, 0.0, 0.0, 10.0))
    plant.command(Command(0.0, 10.0, 0.0))
    for step in range(1, 200):
        plant.advance(step / 50)
    assert plant.state.vx == 0.0


def test_braking_moves_grip_to_the_front_axle():
    car = model_of(SEDAN, complete=True)
    coasting, braking = (rates(0.0, 20.0, 0.0, 0.0, 0.002, a, car)[5] for a in (0.0, -4.0))
    assert braking / coasting == pytest.approx(1 + 4 * SEDAN.cog_height / 9.81 / SEDAN.lr, rel=1e-3)


def test_integration_agrees_with_scipy():
    car = model_of(SEDAN)
    body = np.array([0, 0, 0, 15.0, 0, 0, 0.08, 0])
    log = CommandLog(Command(0.08, 15.0, 1e-12))
    exact = solve_ivp(
        lambda _, y: rates(*y[2:], 0.08, 0.0, car), (0, 2), body[:6], rtol=1e-10, atol=1e-10
    )
    advance(body, 0.0, 2.0, log.rows, np.zeros(3), car)
    assert body[:6] == pytest.approx(exact.y[:, -1], abs=1e-5)
