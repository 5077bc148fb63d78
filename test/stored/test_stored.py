"""What earlier releases wrote still opens. The files here are never written anew."""

import json
import shutil
from pathlib import Path

import pytest

from vtrack_ros import load_vehicle
from vtrack_ros.analysis.inputs import read_inputs
from vtrack_ros.analysis.report.studies import study_page
from vtrack_ros.analysis.run_folder import run_files
from vtrack_ros.io.yaml_file import read_mapping
from vtrack_ros.scenario.scenario import FORMAT_VERSION, load_scenario
from vtrack_ros.settings.parameter_file import read_parameters
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.studies.reproduce.files import start_results
from vtrack_ros.studies.reproduce.loading import load_paper
from vtrack_ros.studies.tune.journal import open_journal


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request):
    return Path(__file__).parent / f"format_{request.param}"


def test_scenarios_and_vehicles_keep_every_value_and_run(stored):
    saved, scenario = read_mapping(stored / "run/scenario.yaml"), load_scenario(stored / "run")
    assert saved["settings"].items() <= scenario.settings.flat().items()
    assert set(saved["vehicle"].pop("derived", [])) <= set(scenario.vehicle.derived)
    assert saved["vehicle"].items() <= dict(scenario.vehicle).items()
    assert load_vehicle(stored / "vehicle.yaml").mass == 12
    assert run_direct(scenario).verdict.completed
    assert run_direct(load_scenario(stored / "scenario.yaml")).verdict.completed


@pytest.mark.parametrize("source", ["run", "run/bag"])
def test_a_run_folder_and_its_bag_give_their_figures(stored, source):
    (recording,) = read_inputs([stored / source], None)
    saved = json.loads((stored / "run/metrics.json").read_text())
    for key in ("completed", "duration", "lateral_rmse", "speed_rmse", "step_ms_median"):
        assert recording.metrics[key] == pytest.approx(saved[key], abs=1e-5)


def test_an_experiment_file_opens_with_every_experiment(stored):
    file = stored / "experiment.yaml"
    assert list(load_paper(str(file)).experiments) == list(read_mapping(file)["experiments"])


def test_tuned_settings_apply(stored):
    tuned = stored / "tuning/tuned.yaml"
    assert read_parameters(tuned).items() <= load_scenario(params=tuned).settings.flat().items()


@pytest.mark.parametrize(("folder", "title"), [("comparison", "Comparison"), ("tuning", "Tuning")])
def test_studies_are_reported(stored, tmp_path, folder, title):
    study_page(stored / folder).write(tmp_path / "report.html")
    assert f"<h1>{title}" in (tmp_path / "report.html").read_text()


def test_a_runs_learned_vehicle_opens_and_is_still_known_as_its_own():
    folder = Path(__file__).parent / "format_2" / "comparison" / "runs" / "pid_seed0"
    (recording,) = read_inputs([folder], None)
    changes = recording.run.learned[-1].changes
    assert changes and changes.items() <= dict(load_vehicle(folder / "vehicle.yaml")).items()
    assert folder / "vehicle.yaml" in run_files(folder)


def test_a_runs_odometry_warnings_and_edge_margin_open():
    folder = Path(__file__).parent / "format_2" / "troubled_run"
    (recording,) = read_inputs([folder], None)
    saved, run = json.loads((folder / "metrics.json").read_text()), recording.run
    assert run.odometry.gaps and run.odometry.jumps and run.odometry.latency == 0.1
    assert list(run.warnings) == saved["warnings"] != []
    assert run.edge_margin == saved["edge_margin"] < 0
    assert {it.kind for it in recording.findings} == {it["kind"] for it in saved["findings"]}
    assert folder / "metrics.json" in run_files(folder)


def test_a_scenario_keeps_its_map_and_boxes():
    scenario = load_scenario(Path(__file__).parent / "format_2" / "surroundings.yaml")
    assert scenario.map.surface_points().tolist() == [[-0.75, 1.25], [0.25, 1.75]]
    assert scenario.boxes == ((3.0, -1.0, 0.5, 0.25, 1.0, 0.0, 8.0),)


def test_a_reproduction_is_still_known_as_our_own(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "format_2" / "reproduction", tmp_path / "out")
    start_results(folder, force=True)
    assert not list(folder.iterdir())


def test_a_bag_of_the_version_that_humble_reads_gives_its_figures():
    folder = Path(__file__).parent / "format_2"
    (recording,) = read_inputs([folder / "bag_version_8"], None)
    saved = json.loads((folder / "run/metrics.json").read_text())
    assert recording.metrics["lateral_rmse"] == pytest.approx(saved["lateral_rmse"], abs=1e-5)


@pytest.mark.parametrize(("folder", "budgets"), [("tuning", [5]), ("raised_budget", [5, 9])])
def test_a_journal_gives_every_run_and_budget(tmp_path, folder, budgets):
    copy = shutil.copy(Path(__file__).parent / "format_2" / folder / "journal.jsonl", tmp_path)
    first, *lines = map(json.loads, Path(copy).read_text().splitlines())
    with open_journal(tmp_path, {**first["inputs"], "budget": budgets[-1]}, False) as journal:
        assert journal.budgets == budgets
        assert len(journal) == sum("measures" in line for line in lines) > 0
