import pytest
from hypothesis import given
from hypothesis import strategies as st

from vtrack_ros import Command, State, load_vehicle
from vtrack_ros.core.values import Pedals
from vtrack_ros.settings import PlantSettings
from vtrack_ros.simulation.plant import SingleTrackPlant
from vtrack_ros.vehicle.powertrain import COAST_BAND, pedals_for

SEDAN = load_vehicle("sedan")


def speeds(pedals_at, vx, seconds):
    plant = SingleTrackPlant(SEDAN, PlantSettings(), State(0, 0, 0, 0, vx))
    history = []
    for step in range(1, round(50 * seconds) + 1):
        # The speed field says the opposite, so only the pedals can explain what follows.
        plant.command(Command(0.0, -5.0, 0.0, pedals=pedals_at(plant.state.vx)))
        plant.advance(step / 50)
        history.append(plant.state.vx)
    return history


@given(st.floats(-4.5, 2.5), st.floats(8, 26))
def test_pedals_give_the_acceleration_asked_for(accel, vx):
    history = speeds(lambda speed: pedals_for(accel, speed, SEDAN), vx, 1)
    assert (history[-1] - history[-2]) * 50 == pytest.approx(accel, abs=COAST_BAND + 0.01)


@given(st.floats(-20, 20), st.floats(0, 50))
def test_both_pedals_are_never_pressed(accel, vx):
    pedals = pedals_for(accel, vx, SEDAN)
    assert min(pedals.throttle, pedals.brake) == 0
    assert max(pedals.throttle, pedals.brake) <= 1


def test_there_is_a_band_of_coasting():
    coasting = -(SEDAN.drag * 400 / SEDAN.mass + SEDAN.rolling_resistance * 9.81)
    pedals = [pedals_for(coasting + extra, 20, SEDAN) for extra in (-0.06, -0.04, 0.04, 0.06)]
    assert [(p.throttle > 0) - (p.brake > 0) for p in pedals] == [-1, 0, 0, 1]


def test_the_brake_stops_and_holds():
    history = speeds(lambda _: Pedals(0.0, 0.5), 5, 4)
    assert min(history) >= 0
    assert history[-1] == pytest.approx(0, abs=1e-3)
