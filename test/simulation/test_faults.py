import numpy as np
import pytest

from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct


def drive(settings):
    return run_direct(load_scenario("sine", controller="ltv_mpc", settings=settings))


@pytest.mark.parametrize(
    "fault",
    [
        {"sensors.latency": 0.15},
        {"sensors.dropouts": 0.4},
        {"sensors.outliers": 0.05},
        {"sensors.outage_start": 3, "sensors.outage_duration": 0.2},
        {"sensors.lateral_speed": False},
        {"plant.steer_offset": -0.02},
        {"plant.friction_after": 0.5, "plant.friction_change_time": 4},
        {"plant.wind_speed": 15},
        {"plant.mass_scale": 1.3},
        {"plant.stiffness_scale": 0.7},
    ],
    ids=str,
)
def test_each_fault_changes_the_drive_and_is_ridden_out(fault):
    clean, faulty = drive({}), drive(fault)
    assert faulty.verdict.completed
    assert metrics_of(faulty)["lateral_max"] < 0.3
    assert (
        np.abs(faulty.trace["lateral_error"][:500] - clean.trace["lateral_error"][:500]).max()
        > 5e-4
    )


def test_lost_odometry_ends_in_a_stop_on_the_path():
    run = drive({"sensors.outage_start": 3, "sensors.outage_duration": 100})
    assert not run.verdict.completed
    assert "odometry is stale" in run.verdict.reason
    assert [(event.kind, 3.2 < event.t < 3.3) for event in run.events] == [("stopped", True)]
    assert run.trace["vx"][-1] == 0
    assert metrics_of(run)["lateral_max"] < 1.0
