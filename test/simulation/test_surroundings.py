"""Boxes and maps in a scenario: the lidar, the referee, the metrics and the report."""

import math
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from vtrack_ros import InputError, State, load_vehicle
from vtrack_ros.analysis.recording import Recording, read_run_folder
from vtrack_ros.analysis.report.track import track_figure
from vtrack_ros.analysis.run_folder import start_folder, write_run
from vtrack_ros.scenario.boxes import Box
from vtrack_ros.scenario.scenario import is_written_scenario, load_scenario
from vtrack_ros.settings import SensorSettings
from vtrack_ros.simulation.lidar import Lidar
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.surroundings.occupancy import OccupancyMap


@pytest.fixture
def corridor(tmp_path):
    """A scenario: 8 m along the x axis, between walls at y = 1 and y = -1."""
    shades = np.full((22, 120), 255, np.uint8)
    shades[[0, -1]] = 0
    Image.fromarray(shades).save(tmp_path / "map.pgm")
    (tmp_path / "map.yaml").write_text("image: map.pgm\nresolution: 0.1\norigin: [-1, -1.1, 0]\n")
    (tmp_path / "line.csv").write_text("x,y\n0,0\n4,0\n8,0\n")

    def load(boxes="", controller="stanley", **settings):
        text = f"path: line.csv\nmap: map.yaml\nvehicle: f1tenth\nboxes: [{boxes}]\n"
        (file := tmp_path / "corridor.yaml").write_text(text)
        settings = {key.replace("__", "."): value for key, value in settings.items()}
        return load_scenario(file, controller=controller, settings={"speed.max": 3, **settings})

    return load


def test_the_lidar_measures_to_the_first_thing_in_each_beams_way():
    cells = np.zeros((40, 40))
    cells[:, 30:] = 1
    walls = OccupancyMap(cells, 0.1, (2.0, -1.0, math.pi / 2))  # from y = 2 on
    boxes = [Box(3, 0, math.pi / 4, 1, 1), Box(0, 2.5, 0, 1, 0.2), Box(-1, 0, 0, 1, 1, appears=9)]
    fan = SensorSettings(scan_beams=8, scan_angle=math.tau, scan_noise=0)
    scan = Lidar(load_vehicle("f1tenth"), walls, boxes, fan, 0).measure(State(0, 0.0, 0.0, 0.0, 0))
    assert scan.ranges[[4, 6]] == pytest.approx([3 - math.sqrt(0.5), 2.0], abs=1e-5)
    assert np.isinf(scan.ranges[:4]).all()


def test_the_built_in_scenario_is_passed_by_mppi():
    run = run_direct(load_scenario("obstacles", settings={"mppi.samples": 128, "sim.duration": 12}))
    assert run.verdict.completed and 0.08 < run.least_gap < 0.25
    assert [event.kind for event in run.events][:3] == ["blocked", "driving", "detour"]


def test_a_wait_fails_only_if_the_box_stays(corridor):
    assert run_direct(corridor("{along: 2, width: 2, vanishes: 7}")).verdict.completed
    verdict = run_direct(corridor("{along: 2, width: 2}")).verdict
    assert not verdict.completed and "blocked: an obstacle is in the way" in verdict.reason


def test_a_touch_ends_the_run_as_a_failure(corridor):
    run = run_direct(corridor("{x: 3, y: 0.3, width: 0.4}", obstacles__scan="off"))
    assert not run.verdict.completed and "touched a box" in run.verdict.reason
    assert run.least_gap == 0 and run.events[-1].kind == "touch"
    assert run.trace["x"][-1] == pytest.approx(2.8 - 0.29, abs=0.07)
    assert "touched a wall" in run_direct(corridor(start__lateral_offset=0.9)).verdict.reason


def test_a_lidar_that_falls_silent_stops_the_car(corridor):
    run = run_direct(corridor(sensors__scan_failure_time=1.0, sim__duration=3))
    (stop,) = run.events
    assert stop.kind == "stopped" and stop.t == pytest.approx(1.46, abs=0.03)
    assert "no scan" in run.verdict.reason and abs(run.trace["vx"][-1]) < 0.01


def test_a_run_folder_keeps_the_surroundings_and_its_report_draws_them(corridor, tmp_path):
    scenario = corridor("{along: 2, left: 0.6, width: 0.4}", sim__duration=1.5)
    folder = start_folder(tmp_path / "run", scenario)
    metrics = write_run(folder, scenario, run_direct(scenario))
    assert metrics["least_gap"] == pytest.approx(0.4 - 0.155, abs=0.02)
    (tmp_path / "map.pgm").unlink()
    recording = read_run_folder(folder)
    assert (recording.scenario.map, recording.scenario.boxes) == (scenario.map, scenario.boxes)
    assert is_written_scenario(folder / "scenario.yaml")
    assert recording.metrics["least_gap"] == metrics["least_gap"]
    drawn = {line.get("name"): line for line in track_figure([recording] * 2)["data"]}
    assert set(np.round(drawn["walls"]["y"], 6)) == {-1.05, 1.05}
    assert np.nanmin(drawn["boxes"]["y"]) == pytest.approx(0.4)
    bare = Recording("", recording.run, replace(scenario, map=None, boxes=()))
    assert not {"walls", "boxes"} & {line.get("name") for line in track_figure([bare])["data"]}


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("3", "must be like"),
        ("{along: 2}", "'width' is missing"),
        ("{along: 9, width: 1}", "only 8.0 m long"),
        ("{x: 1, width: 1}", "either 'x' and 'y'"),
        ("{along: 2, x: 1, y: 1, width: 1}", "either 'x' and 'y'"),
        ("{along: 2, widht: 1}", "did you mean 'width'"),
        ("{along: 2, width: 1, appears: 3, vanishes: 2}", "later than"),
    ],
)
def test_a_bad_box_is_refused_by_its_number(corridor, entry, cause):
    with pytest.raises(InputError, match=f"corridor.yaml: box 2: .*{cause}"):
        corridor("{along: 1, width: 1}, " + entry)
