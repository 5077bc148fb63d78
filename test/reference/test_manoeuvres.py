import numpy as np
import pytest

from vtrack_ros import load_vehicle
from vtrack_ros.reference.manoeuvres import manoeuvre
from vtrack_ros.vehicle.parameters import vehicle_names

SEDAN = load_vehicle("sedan")


def sharpest(path):
    return np.abs(path.legs[0].table[:, 3]).max()


def test_double_lane_change_is_in_the_papers_coordinates_and_as_sharp():
    path = manoeuvre("double_lane_change", SEDAN)
    assert path.points[[0, -1]].ravel() == pytest.approx([0, 0, 150, -1.65], abs=0.003)
    assert sharpest(path) * (60 / 3.6) ** 2 == pytest.approx(7.5, abs=0.06)


def test_s_bends_turn_both_ways_and_tighten_to_three_wheelbases():
    chassis = load_vehicle("chassis")
    curvature = manoeuvre("s_bends", chassis).legs[0].table[:, 3] * chassis.wheelbase
    assert [curvature.min(), curvature.max()] == pytest.approx([-1 / 3, 1 / 3], rel=0.02)
    assert np.count_nonzero(np.diff(np.sign(curvature[np.abs(curvature) > 0.05]))) == 6


def test_sine_needs_over_six_tenths_of_g_at_72():
    assert 0.6 < sharpest(manoeuvre("sine", SEDAN)) * 20**2 / 9.81 < 0.7


def test_slalom_is_smooth_where_its_pieces_meet():
    assert sharpest(manoeuvre("slalom", SEDAN)) < 1.2 * 1.25 * (np.pi / 30) ** 2


@pytest.mark.parametrize("name", vehicle_names())
def test_every_vehicle_can_steer_its_circuit(name):
    car = load_vehicle(name)
    most = 0.95 if name == "pk_fast_sedan" else 0.7  # whose lock is only 10 degrees
    assert sharpest(manoeuvre("circuit", car)) * car.min_radius("cog") < most
