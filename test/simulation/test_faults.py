import numpy as np
import pytest

from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct


def drive(settings):
    return run_direct(load_scenario("sine", controller="ltv_mpc", settings=settings))


@pytest.fixture(scope="module")
def clean():
    return drive({})


@pytest.mark.parametrize(
    ("fault", "least_change", "worst"),  # in metres: half and twice what was measured
    [
        ({"sensors.latency": 0.15}, 0.004, 0.035),
        ({"sensors.dropouts": 0.4}, 0.005, 0.028),
        ({"sensors.outliers": 0.05}, 0.001, 0.023),
        ({"sensors.outage_start": 3, "sensors.outage_duration": 0.2}, 0.0005, 0.023),
        ({"sensors.lateral_speed": False}, 0.0024, 0.033),
        ({"plant.steer_offset": -0.02}, 0.055, 0.2),
        ({"plant.friction_after": 0.5, "plant.friction_change_time": 4}, 0.013, 0.054),
        ({"plant.wind_speed": 15}, 0.012, 0.06),
        ({"plant.mass_scale": 1.3}, 0.016, 0.07),
        ({"plant.stiffness_scale": 0.7}, 0.022, 0.095),
    ],
    ids=str,
)
def test_each_fault_changes_the_drive_and_is_ridden_out(clean, fault, least_change, worst):
    faulty = drive(fault)
    assert faulty.verdict.completed
    assert metrics_of(faulty)["lateral_max"] < worst
    change = faulty.trace["lateral_error"][:500] - clean.trace["lateral_error"][:500]
    assert np.abs(change).max() > least_change


def test_lost_odometry_ends_in_a_stop_on_the_path():
    run = drive({"sensors.outage_start": 3, "sensors.outage_duration": 100})
    assert not run.verdict.completed
    assert "odometry is stale" in run.verdict.reason
    assert [(event.kind, 3.2 < event.t < 3.3) for event in run.events] == [("stopped", True)]
    assert run.trace["vx"][-1] == 0
    assert metrics_of(run)["lateral_max"] < 0.2
