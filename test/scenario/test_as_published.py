import pytest

from vtrack_ros import Tracker, load_vehicle
from vtrack_ros.control.geometric.pid import Pid
from vtrack_ros.core.values import Odometry, State
from vtrack_ros.estimation.estimator import OdometryEstimator
from vtrack_ros.scenario.scenario import load_scenario

ON = {"tracker.as_published": True}
KEYS = ("pid.integral", "adaptation.enabled", "tracker.merge")


@pytest.fixture(autouse=True)
def paper_of_the_pid(monkeypatch):
    monkeypatch.setattr(Pid, "published", {"pid.integral": 7.0})


def values(owner):
    return [owner.settings.flat()[key] for key in KEYS]


def test_the_papers_settings_replace_the_defaults_and_yield_to_the_users():
    car = load_vehicle("sedan")
    assert values(Tracker("pid", car, None, ON)) == [7.0, False, False]
    tracker = Tracker("pid", car, None, {**ON, "tracker.merge": True})
    tracker.configure({"adaptation.enabled": True})
    assert values(tracker) == [7.0, True, True]


def test_they_follow_the_controller_and_the_switch():
    scenario = load_scenario("sine", controller="pid", settings=ON)
    assert values(scenario.varied(controller="stanley")) == [0.3, False, False]
    assert values(scenario.varied({"tracker.as_published": False})) == [0.3, True, True]


@pytest.mark.parametrize("saved", [False, True])
def test_a_saved_scenario_can_be_switched_either_way(tmp_path, saved):
    given = {"tracker.as_published": saved, "pid.derivative": 4.0}
    scenario, file = load_scenario("sine", controller="pid", settings=given), tmp_path / "s.yaml"
    file.write_text(scenario.to_yaml())
    assert load_scenario(file).to_yaml() == scenario.to_yaml()
    other = {"tracker.as_published": not saved}
    assert load_scenario(file, settings=other).to_yaml() == scenario.varied(other).to_yaml()


def test_the_odometry_arrives_unfiltered():
    scenario = load_scenario("sine", controller="pid", settings=ON)
    estimator = OdometryEstimator(scenario.vehicle, scenario.settings)
    for step in range(5):
        state = State(0.02 * step, 0.2 * step, 0.03 * (step % 2), 0.0, 10.0, 0.01, 0.01)
        assert estimator.update(Odometry(state, (1e-4,) * 6)).base.y == state.y
