import json
import shutil
from importlib import metadata
from pathlib import Path

import pytest
from typer.testing import CliRunner

from vtrack_ros import InputError
from vtrack_ros.cli.main import app
from vtrack_ros.cli.options import scenario_from
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.settings.parameter_file import tuned_heading

STORED = Path(__file__).parents[1] / "stored" / "format_1"


def vtrack(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("vtrack_ros.cli.run.interrupt_on_stop", lambda: None)
    shutil.copy(STORED / "track.csv", "track.csv")


def test_parameter_files_apply_in_order():
    Path("a.yaml").write_text("{speed.gain: 2, speed.max_accel: 1, path.closed: true}")
    Path("b.yaml").write_text("speed.gain: 3")
    files = ["--params=f1tenth_car", "--params=a.yaml", "--params=b.yaml"]
    brief = ["--engine=direct", "--controller=pid", "--set=sim.duration=0.1"]
    vtrack("run", *brief, *files, "--out=out")
    given = load_scenario("out").settings.flat()
    assert [given[f"speed.{key}"] for key in ("max", "max_accel", "gain")] == [2, 1, 3]
    Path("ring.csv").write_text("x,y\n0,0\n9,0\n9,9\n0,9\n")
    assert json.loads(vtrack("path", "ring.csv", "--json", *files))["closed"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "--speed", "2", "--speed=8"],
        ["drive", "--vehicle=f1tenth", "--vehicle=sedan"],
        ["compare", "--controllers=pid", "--controller=stanley", "--out=out"],
        ["tune", "--out=a", "--out=b"],
        ["report", "run", "--path=a.csv", "--path=b.csv", "--out=out"],
        ["reproduce", "--workers=1", "--workers=2", "--out=out"],
        ["path", "track.csv", "--out=a.csv", "--out=b.csv"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_two_values_for_one_option_are_refused(arguments):
    with pytest.raises(InputError, match="takes one value, but got '.*' and '.*'"):
        vtrack(*arguments)


def test_saying_the_same_twice_is_harmless():
    vtrack("path", "track.csv", "--json", "--json", "--vehicle=sedan", "--vehicle", "sedan")


@pytest.mark.parametrize(
    ("speed", "assignments", "warning"),
    [
        (None, ["speed.max=2", "speed.max=8"], "8 replaces 2"),
        (8.0, ["speed.max=2"], "8.0 replaces 2"),
        (8.0, ["speed.gain=2"], None),
    ],
)
def test_a_setting_that_is_given_twice_is_not_dropped_in_silence(
    capsys, speed, assignments, warning
):
    scenario = scenario_from(None, None, None, "pid", speed, None, None, assignments)
    said = capsys.readouterr().err
    assert scenario.settings.flat()["speed.max"] == 8
    assert warning in said if warning else not said


def test_path_replaces_only_its_own_csv_and_never_its_input():
    for _ in range(2):
        vtrack("path", "track.csv", "--out=clean.csv", "--force")
    Path("mine.csv").write_text("x_m,y_m\n0,0\n1,0\n")
    Path("link.csv").symlink_to("clean.csv")
    for source, out in [
        ("track", "mine"),
        ("track", "link"),
        ("clean", "clean"),
        ("link", "clean"),
    ]:
        with pytest.raises(InputError, match="choose another --out"):
            vtrack("path", f"{source}.csv", f"--out={out}.csv", "--force")
    with pytest.raises(InputError, match="give --force"):
        vtrack("path", "track.csv", "--out=clean.csv")


def test_report_replaces_only_its_own_files_or_those_of_the_results_that_it_shows():
    for name in ("run", "comparison"):
        shutil.copytree(STORED / name, name)
        for out in (name, name, "both", "both"):
            vtrack("report", name, "--out", out, "--force")
    assert Path("run/metrics.json").read_text() == (STORED / "run/metrics.json").read_text()
    assert [file.name for file in Path("both").iterdir()] == ["report.html"]
    for name in ("metrics.json", "report.html"):
        Path(name, name).parent.mkdir()
        Path(name, name).write_text("{}")
    for source, out in [
        ("comparison", "run"),
        ("run", "comparison"),
        ("run", "metrics.json"),
        ("run", "report.html"),
    ]:
        with pytest.raises(InputError, match="in the way"):
            vtrack("report", source, "--out", out, "--force")


def said(capsys, *assignments, name=None, path=None, controller="pid", params=None, **use):
    Path("car.yaml").write_text("{mass: 3.5, lf: 0.16, lr: 0.17, max_steer: 0.42}")
    scenario_from(name, path, "car.yaml", controller, None, None, params, list(assignments), **use)
    return [line for line in capsys.readouterr().err.splitlines() if line.startswith("warning")]


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("speed.max=6", "max_speed is 3.3, derived"),
        ("speed.max=3", "own speeds reach only 2 m/s"),
        ("speed.max_decel=9", "max_decel is 5"),
        ("path.laps=3", "the path is open"),
        ("mpc.horizon=10", "not pid"),
        ("plant.wind_direction=1", "plant.wind_speed is 0"),
        ("topics.odom=/odom", "a simulation"),
        ("speed.max=1.5", None),
        ("pid.proportional=1", None),
    ],
)
def test_a_setting_that_can_have_no_effect_is_named(capsys, assignment, words):
    Path("line.csv").write_text("x,y,v\n0,0,2\n9,0,2\n")
    heard = said(capsys, assignment, path=Path("line.csv"))
    assert len(heard) == bool(words)
    assert all(f"{assignment} has no effect" in it and words in it for it in heard)


def test_what_is_idle_depends_on_the_command(capsys):
    assert not said(capsys, "mpc.horizon=10", controllers=["pid", "ltv_mpc"])
    assert not said(capsys, "plant.wind_direction=1", sweep={"plant.wind_speed": ["0", "5"]})
    assert "speed.max=4, speed.max=5 have" in said(capsys, sweep={"speed.max": [3, 4, 5]})[0]
    assert "does not simulate" in said(capsys, "plant.friction=0.5", simulated=False)[0]
    assert "built in" in said(capsys, "path.smoothing=1", name="circuit")[0]
    assert not said(capsys, name="circuit", params=[Path("f1tenth_car")])
    assert not [it for it in said(capsys, name="double_lane_change") if "no effect" in it]


def test_a_tuned_file_names_its_controller(capsys):
    Path("tuned.yaml").write_text(tuned_heading("mppi", True) + "mppi.horizon: 20")
    assert not said(capsys, controller="mppi", params=[Path("tuned.yaml")])
    (heard,) = said(capsys, controller="ls_mppi", params=[Path("tuned.yaml")])
    assert "tuned for mppi, not for ls_mppi" in heard


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "--set=steer_delay=0.1"], "in the vehicle file.*plant.steer_delay"),
        (["run", "--set=vehicle.mass=3"], "in the vehicle file"),
        (["run", "--set=controller=pid"], "--controller"),
        (["run", "--set=laps=2"], "did you mean 'path.laps'"),
        (["run", "track.csv"], "--path track.csv"),
        (["tune", "way.json", "--out=out"], "--path way.json"),
        (["drive", "track.csv"], "--path track.csv"),
        (["run", "car.yaml"], "--vehicle car.yaml"),
        (["run", "gains.yaml"], "--params gains.yaml"),
    ],
)
def test_a_mistake_is_pointed_the_right_way(arguments, words):
    Path("way.json").write_text('{"waypoints": [[0, 0], [9, 0]]}')
    Path("car.yaml").write_text("{mass: 3.5, lf: 0.16, lr: 0.17, max_steer: 0.42}")
    Path("gains.yaml").write_text("/**: {ros__parameters: {speed.gain: 2}}")
    with pytest.raises(InputError, match=words):
        vtrack(*arguments)


def test_version_and_short_help():
    assert vtrack("--version") == f"vtrack {metadata.version('vtrack_ros')}\n"
    assert "--version" in vtrack("-h")
    assert "--budget" in vtrack("tune", "-h")


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("car.yaml").write_text("{mass: 3.5, lf: 0.16, lr: 0.17, max_steer: 0.42}")
    Path("elsewhere").mkdir()
    Path("elsewhere/s.yaml").write_text("{path: ~/track.csv, vehicle: ~/car.yaml}")
    scenario = load_scenario("~/elsewhere/s.yaml")
    assert scenario.vehicle.mass == 3.5
    assert tmp_path / "track.csv" in scenario.sources
    vtrack("path", "track.csv", "--out=~/clean.csv")
    assert (tmp_path / "clean.csv").exists()
