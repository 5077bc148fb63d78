import pytest

from vtrack_ros.scenario.scenario import load_scenario


@pytest.fixture(scope="session")
def short():
    """The first lane change at 25 Hz, with a PID that has room to improve."""
    settings = {"sim.duration": 3.0, "tracker.period": 0.04, "pid.proportional": 0.3}
    return load_scenario("double_lane_change", controller="pid", settings=settings)
