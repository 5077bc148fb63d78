import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from vtrack_ros import InputError
from vtrack_ros.cli.main import app
from vtrack_ros.cli.options import scenario_from
from vtrack_ros.scenario.scenario import load_scenario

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
