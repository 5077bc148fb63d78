import math

import numpy as np
import pytest

from vtrack_ros import Command, State, load_vehicle
from vtrack_ros.analysis.metrics import metrics_of, rms
from vtrack_ros.estimation.lane_filter import LaneFilter
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.settings import PlantSettings
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.simulation.plant import SingleTrackPlant


@pytest.mark.parametrize("speed", [3.0, 30.0, -3.0])
def test_vy_and_yaw_rate_are_recovered_from_offset_and_heading(speed):
    car, random = load_vehicle("sedan"), np.random.default_rng(0)
    plant = SingleTrackPlant(car, PlantSettings(), State(0, 0, 0, 0, speed))
    lane, rows = LaneFilter(car, 0.0, 1.0), []
    for step in range(1, 400):
        before = plant.steer
        plant.command(Command(0.6 / abs(speed) * math.cos(step / 12), speed, 0.0))
        plant.advance(step / 50)
        true = plant.state
        lane.predict(0.02, true.vx, (before + plant.steer) / 2, 0.0)
        lane.correct(
            true.y + random.normal(0, 0.01), true.yaw + random.normal(0, 0.002), 1e-4, 4e-6
        )
        rows.append([true.vy, true.yaw_rate, *(lane.mean[2:] - (true.vy, true.yaw_rate))])
    vy, yaw_rate, vy_error, yaw_rate_error = map(rms, np.transpose(rows))
    assert vy_error < 0.15 * vy
    assert yaw_rate_error < 0.15 * yaw_rate


def test_it_serves_as_the_estimator_on_a_closed_circuit():
    scenario = load_scenario(controller="ltv_mpc", settings={"estimator.filter": "lane"})
    metrics = metrics_of(run_direct(scenario))
    assert metrics["completed"]
    assert metrics["lateral_rmse"] < 0.04
