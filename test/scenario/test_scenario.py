import pickle

import numpy as np
import pytest

from vtrack_ros import InputError
from vtrack_ros.scenario.scenario import load_scenario, scenario_names
from vtrack_ros.settings import SpeedSettings, StartSettings
from vtrack_ros.simulation.loop import run_direct

SQUARE = "# x_m,y_m\n" + "".join(
    f"{30 * np.cos(a):.4f},{30 * np.sin(a):.4f}\n" for a in np.arange(40) * np.pi / 20
)


@pytest.mark.parametrize("name", scenario_names())
def test_a_saved_scenario_is_the_same_scenario(tmp_path, name):
    scenario = load_scenario(name)
    (tmp_path / "s.yaml").write_text(scenario.to_yaml())
    assert load_scenario(tmp_path / "s.yaml").to_yaml() == scenario.to_yaml()
    assert pickle.loads(pickle.dumps(scenario)).to_yaml() == scenario.to_yaml()


def test_the_seed_decides_the_run():
    scenario = load_scenario(settings={"sim.duration": 3})
    first, again, other = (run_direct(scenario.varied(seed=n)).trace["y"] for n in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_later_sources_win_and_files_are_found_beside_the_scenario(tmp_path):
    (tmp_path / "ring.csv").write_text(SQUARE)
    (tmp_path / "car.yaml").write_text("{mass: 900, lf: 1, lr: 1, max_steer: 0.5}")
    (tmp_path / "s.yaml").write_text(
        "path: ring.csv\nvehicle: car.yaml\nsettings:\n  speed: {max: 1, gain: 1, max_accel: 1}\n"
    )
    (tmp_path / "p.yaml").write_text("/**:\n  ros__parameters: {speed.max: 2, speed.gain: 2}\n")
    scenario = load_scenario(
        tmp_path / "s.yaml", params=tmp_path / "p.yaml", settings={"speed.max": 3}
    )
    speed = scenario.settings[SpeedSettings]
    assert (speed.max_accel, speed.gain, speed.max) == (1, 2, 3)
    assert (scenario.vehicle.mass, scenario.path.closed) == (900, True)


def test_another_path_starts_on_it_at_rest(tmp_path):
    (tmp_path / "ring.csv").write_text(SQUARE)
    scenario = load_scenario("recovery", path=tmp_path / "ring.csv")
    assert scenario.settings[StartSettings] == StartSettings()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("controler: pid", "did you mean 'controller'"),
        ("controller: lsmppi", "did you mean 'ls_mppi'"),
        ("speed: {max: 3}", "under 'settings:'"),
        ("settings: {speed.mx: 3}", "did you mean 'speed.max'"),
        ("format_version: 99", "newer"),
        ("path: nowhere.csv", "nowhere.csv"),
        ("path: [1, 2]", "'path' must"),
        ("path: {table: 'x,y'}", "two rows"),
        ("vehicle: {mass: 3}", "'lf' is missing"),
    ],
)
def test_bad_scenarios_name_the_file_and_the_cause(tmp_path, text, cause):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(InputError, match=f"s.yaml.*{cause}"):
        load_scenario(tmp_path / "s.yaml")
