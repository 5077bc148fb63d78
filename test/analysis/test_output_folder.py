"""--force replaces what the same command wrote, and nothing else."""

import json
import shutil
from pathlib import Path

import pytest

from vtrack_ros import InputError
from vtrack_ros.analysis.recording import read_run_folder
from vtrack_ros.analysis.run_folder import finish_folder, start_folder
from vtrack_ros.io import topics
from vtrack_ros.io.bags.opening import typestore
from vtrack_ros.io.bags.writing import BagWriter
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.studies.compare.comparison import compare
from vtrack_ros.studies.reproduce.runner import reproduce
from vtrack_ros.studies.tune.tuner import tune

STORED = Path(__file__).parents[1] / "stored" / "format_1"
BRIEF = load_scenario("sine", controller="pid", settings={"sim.duration": 0.2, "pid.integral": 0.2})
COMMANDS = {
    "run": lambda out, scenario=BRIEF: start_folder(out, scenario, force=True),
    "drive": lambda out, scenario=BRIEF: start_folder(out, scenario, simulated=False, force=True),
    "comparison": lambda out, scenario=BRIEF: compare(scenario, out=out, force=True),
    "tuning": lambda out, scenario=BRIEF: tune(
        scenario, budget=2, check_seeds=1, out=out, force=True
    ),
    "reproduce": lambda out: reproduce({}, out=out, force=True),
}


def contents(folder):
    return {it: it.read_bytes() if it.is_file() else None for it in folder.rglob("*")}


def put(file, text="mine"):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)
    return file


def assert_refused(command, out, cause, *arguments):
    before = contents(out.parent)
    with pytest.raises(InputError, match=cause):
        COMMANDS[command](out, *arguments)
    assert contents(out.parent) == before


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def record_drive(folder):
    """What a drive with a real car leaves when everything is killed: a scenario and a bag."""
    start_folder(folder, BRIEF, simulated=False)
    writer, store = BagWriter(folder / "bag"), typestore()
    writer.add(topics.SCENARIO, "/scenario")
    text = store.types[topics.SCENARIO.type]((folder / "scenario.yaml").read_text())
    writer.write(topics.SCENARIO, 1, bytes(store.serialize_cdr(text, topics.SCENARIO.type)))
    writer.close()
    (folder / "bag" / "metadata.yaml").unlink()


@pytest.mark.parametrize(
    ("command", "notes"),
    [
        ("run", ["notes.txt", "maps/lab.pgm"]),
        ("comparison", ["runs/notes.txt", "runs/pid_seed0/notes.txt", "runs/lap/trace.csv"]),
        ("tuning", ["before/notes.txt", "after/plots/one.png"]),
    ],
)
def test_a_folder_of_format_1_is_replaced_around_the_users_files(out, command, notes):
    old = contents(shutil.copytree(STORED / command, out))
    mine = [put(out / name) for name in notes]
    for _ in range(2):  # and so is today's
        COMMANDS[command](out)
    assert all(file.read_text() == "mine" for file in mine)
    new = contents(out)
    assert not [file for file, data in old.items() if data and new.get(file) == data]


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *(("run", name) for name in ("scenario.yaml", "trace.csv", "metrics.json", "report.html")),
        ("run", "bag/bag.mcap"),
        ("run", "bag/notes.txt"),
        *(("comparison", name) for name in ("comparison.csv", "comparison.json", "report.html")),
        ("comparison", "runs/pid_seed0/trace.csv"),
        *(("tuning", name) for name in ("tuned.yaml", "tuning.json", "journal.jsonl")),
        ("tuning", "after/metrics.json"),
        ("reproduce", "results.md"),
        ("reproduce", "results.json"),
    ],
)
@pytest.mark.parametrize("among_ours", [False, True])
def test_a_users_file_under_one_of_our_names_stops_the_command(out, command, name, among_ours):
    if among_ours and command == "reproduce":
        COMMANDS[command](out)
        COMMANDS[command](out)
    elif among_ours:
        shutil.copytree(STORED / command, out)
    put(out / name, '{"mine": 1}\n')
    assert_refused(command, out, "in the way")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("run", "bag"),
        ("run", "trace.csv"),
        ("comparison", "runs"),
        ("comparison", "runs/pid_seed0"),
        ("tuning", "after"),
        ("tuning", "journal.jsonl"),
    ],
)
@pytest.mark.parametrize("dangling", [False, True])
def test_a_link_is_neither_followed_nor_removed(tmp_path, out, command, name, dangling):
    shutil.copytree(STORED / command, out)
    (out / name).rename(tmp_path / "kept")
    (out / name).symlink_to(tmp_path / ("nowhere" if dangling else "kept"))
    assert_refused(command, out, "in the way")


def test_the_folder_itself_may_be_a_link(tmp_path, out):
    out.symlink_to(shutil.copytree(STORED / "run", tmp_path / "disk"))
    COMMANDS["run"](out)
    assert [file.name for file in (tmp_path / "disk").iterdir()] == ["scenario.yaml"]


def test_a_simulation_and_a_drive_never_replace_each_other(tmp_path, out):
    record_drive(out)
    assert_refused("run", out, "bag.mcap: is in the way")
    COMMANDS["drive"](out)
    assert not (out / "bag").exists()
    simulated = shutil.copytree(STORED / "run", tmp_path / "simulated")
    shutil.rmtree(simulated / "bag")
    assert_refused("drive", simulated, "trace.csv: is in the way")
    (simulated / "trace.csv").unlink()
    assert_refused("drive", simulated, "metrics.json: is in the way")


def test_another_runs_bag_and_another_commands_report_are_not_this_folders(tmp_path, out):
    start_folder(out, BRIEF)
    shutil.copytree(STORED / "run" / "bag", out / "bag")
    assert_refused("run", out, "bag.mcap: is in the way")
    other = start_folder(tmp_path / "other", BRIEF)
    finish_folder(other, BRIEF, read_run_folder(STORED / "run").run)
    for command in ("comparison", "tuning", "reproduce"):
        assert_refused(command, other, "report.html: is in the way")


def test_a_comparison_spares_the_runs_that_it_did_not_make(out):
    record_drive(out / "runs" / "20260101-120000_lap")
    shutil.copytree(STORED / "comparison/runs/pid_seed0", out / "runs" / "pid_seed7")
    recorded = contents(out / "runs")
    compare(BRIEF, seeds=2, out=out, force=True)
    compare(BRIEF, ["stanley"], out=out, force=True)
    assert contents(out / "runs").items() > recorded.items()
    left = {folder.name for folder in (out / "runs").iterdir()}
    assert left == {"20260101-120000_lap", "pid_seed7", "stanley_seed0"}
    assert_refused("comparison", out, "pid_seed7.*in the way", BRIEF.varied(seed=7))


def test_a_comparison_that_was_killed_is_replaced(tmp_path, out):
    def copy_as_it_stands(*_):
        shutil.copytree(tmp_path / "live", out, dirs_exist_ok=True)

    compare(BRIEF, seeds=2, out=tmp_path / "live", on_progress=copy_as_it_stands)
    assert json.loads((out / "comparison.json").read_text())["rows"] == []
    COMMANDS["comparison"](out)
    assert [folder.name for folder in (out / "runs").iterdir()] == ["pid_seed0"]


@pytest.mark.filterwarnings("ignore")
def test_an_input_is_never_replaced_even_if_we_wrote_it(tmp_path):
    run, comparison, tuning = (
        shutil.copytree(STORED / name, tmp_path / name) for name in ("run", "comparison", "tuning")
    )
    (tmp_path / "alias").symlink_to(run / "bag")
    for scenario in (
        load_scenario(run),
        load_scenario(path=run / "trace.csv"),
        load_scenario(path=tmp_path / "alias"),
        load_scenario(put(tmp_path / "mine.yaml", "path: run/bag/bag.mcap")),
    ):
        assert_refused("run", run, "is an input", scenario)
    again = load_scenario(comparison / "runs" / "pid_seed0")
    assert_refused("comparison", comparison, "is an input", again)
    further = load_scenario("sine", controller="pid", params=["f1tenth_car", tuning / "tuned.yaml"])
    assert_refused("tuning", tuning, "tuned.yaml: is an input", further)


def test_a_folder_named_like_a_built_in_input_is_not_that_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    out = shutil.copytree(STORED / "run", Path("f1tenth"))
    COMMANDS["run"](out, load_scenario(vehicle="f1tenth"))
    assert not (out / "trace.csv").exists()


@pytest.mark.parametrize(
    ("command", "name", "old", "new"),
    [
        ("run", "scenario.yaml", "seed:", "# the wet track\nseed:"),
        ("tuning", "tuned.yaml", "pid.integral: 0.3", "pid.integral: 0.25"),
        ("tuning", "tuned.yaml", "pid.integral: 0.3", "pid.integral: 0.3  # enough"),
    ],
)
def test_an_edited_file_is_the_users(out, command, name, old, new):
    file = shutil.copytree(STORED / command, out) / name
    file.write_text(file.read_text().replace(old, new))
    assert_refused(command, out, f"{name}: is in the way")
