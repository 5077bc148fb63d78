import numpy as np
import pytest
from scipy.integrate import solve_ivp
from vehiclemodels.init_mb import init_mb
from vehiclemodels.vehicle_dynamics_mb import vehicle_dynamics_mb
from vehiclemodels.vehicle_parameters import setup_vehicle_parameters

from vtrack_ros import Command, InputError, State, load_vehicle
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.settings import PlantSettings
from vtrack_ros.simulation.commonroad import parameters_for
from vtrack_ros.simulation.multibody import MultibodyPlant

BMW = load_vehicle("bmw_320i")


def drive(plant, command, seconds):
    states = []
    for _ in range(round(seconds * 50)):
        plant.command(command)
        plant.advance(plant.state.t + 0.02)
        states.append(plant.state)
    return states


@pytest.mark.parametrize(
    ("name", "number"), [("ford_escort", 1), ("bmw_320i", 2), ("vw_vanagon", 3)]
)
def test_each_vehicle_file_gets_its_own_commonroad_car(name, number):
    ours, theirs = parameters_for(load_vehicle(name), 1.0), setup_vehicle_parameters(number)
    assert ours.tire == theirs.tire
    for key in ("m", "a", "b", "I_z", "K_sf", "h_s", "T_se"):
        assert getattr(ours, key) == pytest.approx(getattr(theirs, key), rel=1e-4)


def test_compiled_plant_follows_the_plain_library_under_scipy():
    ideal = {"steer_delay": 0.0, "steer_lag": 0.0, "drag": 0.0, "rolling_resistance": 0.0}
    plant = MultibodyPlant(BMW.model_copy(update=ideal), PlantSettings(), State(0, 0, 0, 0, 20))
    end = drive(plant, Command(0.5, 20.0, 1e-9, steering_rate=0.02), 1.5)[-1]
    car = setup_vehicle_parameters(2)
    x = solve_ivp(
        lambda _, x: vehicle_dynamics_mb(list(x), [0.02, 0.0], car),
        (0, 1.5),
        init_mb([0, 0, 0, 20, 0, 0, 0], car),
        max_step=3e-3,
    ).y[:, -1]
    assert x[1] > 0.5
    assert (end.x, end.y, end.yaw, end.vx, end.yaw_rate) == pytest.approx(
        x[[0, 1, 4, 3, 5]], abs=2e-3
    )


def test_it_starts_from_rest_stops_and_reverses_without_a_jump():
    plant = MultibodyPlant(BMW, PlantSettings(), State(0, 0, 0, 0, 0))
    states = [s for speed in (5, 0, -1) for s in drive(plant, Command(0.2, speed, 0.0), 3)]
    assert [states[i].vx for i in (149, 299, 449)] == pytest.approx([5, 0, -1], abs=0.05)
    assert np.abs(np.diff([state.vx for state in states])).max() < 0.02 * 5.5


def test_friction_limits_its_cornering():
    plant = MultibodyPlant(BMW, PlantSettings(friction=0.3), State(0, 0, 0, 0, 15))
    places = np.array([(s.x, s.y) for s in drive(plant, Command(0.15, 15.0, 0.3), 3)])
    assert 2.0 < np.hypot(*np.diff(places, 2, axis=0).T).max() / 0.02**2 < 3.6


def test_a_model_car_is_refused():
    with pytest.raises(InputError, match="passenger car"):
        load_scenario(vehicle="f1tenth", settings={"plant.model": "multibody"})
