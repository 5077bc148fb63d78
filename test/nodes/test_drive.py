"""`vtrack drive` from start to end, over real DDS, against a car that is not our plant."""

# ruff: noqa: E402

import json
import os
import signal
import sys

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from nodes.operator_desk import Desk, ring, until, write_barrier, write_path
from nodes.outside_car import OutsideCar
from typer.testing import CliRunner

from vtrack_ros import InputError
from vtrack_ros.cli.main import app
from vtrack_ros.scenario.scenario import load_scenario

SMALL = ("--vehicle", "f1tenth", "--speed", "3")
PATIENT = ("--set", "safety.timeout=1")  # A busy machine may stall the car's thread.


def metrics_of(drive):
    return json.loads((drive.folder / "metrics.json").read_text())


def off_ring(car):
    _, x, y = np.array(car.track).T
    return (np.hypot(x, y - 3.0) - 3.0)[np.hypot(x, y) > 0.05]


def test_a_speed_only_car_laps_within_4_cm_and_the_drive_ends_on_arrival(
    own_domain, start_drive, tmp_path
):
    topics = ("--odom-topic", "/ego_racecar/odom", "--drive-topic", "/ego_racecar/drive")
    lap = ("--path", write_path(tmp_path / "ring.csv", ring()), "--set", "path.laps=1")
    with OutsideCar(*topics[1::2]) as car:
        drive = start_drive(tmp_path / "run", *SMALL, *PATIENT, *lap, *topics, command="drive")
        assert drive.finish() == 0, drive.output
    metrics, truth = metrics_of(drive), np.sqrt(np.mean(off_ring(car) ** 2))
    assert truth <= 0.04
    assert max(speed for _, speed, _ in car.commands) == pytest.approx(3.0, abs=0.1)
    assert car.commands[-1][1] == 0 and np.hypot(*car.track[-1][1:]) < 0.1
    assert (metrics["source"], metrics["reason"]) == ("odometry", "arrived")
    assert metrics["lateral_rmse"] == pytest.approx(truth, abs=0.01)
    assert "# learned; was" in (drive.folder / "vehicle.yaml").read_text()
    assert "arrived" in drive.output and "Traceback" not in drive.output


def test_the_car_waits_before_a_wall_of_the_map_that_is_given(own_domain, start_drive, tmp_path):
    files = ("--path", write_path(tmp_path / "ring.csv", ring()), "--map", write_barrier(tmp_path))
    with OutsideCar() as car:
        desk, arguments = Desk(car), (*SMALL, *PATIENT, *files, "--controller", "stanley")
        drive = start_drive(tmp_path / "run", *arguments, command="drive")
        drive.until(lambda: car.yaw > 2 or (car.yaw > 0.5 and car.speed < 0.01))
        until(lambda: car.yaw > 2 or "blocked" in desk.summary)
        os.killpg(drive.process.pid, signal.SIGINT)
        drive.finish()
    assert 1.6 < car.track[-1][2] < 2.5


def test_it_says_what_it_waits_for_and_a_lasting_fault_fails_the_drive(
    own_domain, start_drive, tmp_path
):
    path = write_path(tmp_path / "far.csv", ring() + 50)
    with OutsideCar("/wheels/odom") as car:
        desk, arguments = Desk(car), (*SMALL, "--path", path, "--controller", "stanley")
        drive = start_drive(tmp_path / "run", *arguments, command="drive")
        drive.until(lambda: "there is /wheels/odom" in desk.summary)
        with OutsideCar():
            until(lambda: "stopped: too far" in desk.summary)
            os.killpg(drive.process.pid, signal.SIGINT)
            assert drive.finish() == 1
    assert {speed for _, speed, _ in car.commands} == {0.0}
    assert "[ERROR] stopped: too far" in drive.output and "too far" in metrics_of(drive)["reason"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--odom-topic", "my odom"], "topics.odom"),
        (["--drive-topic", "/odom_filtered"], "something else"),
        (["--twist-topic", "/drive"], "topics.twist"),
        (["--params", "f1tenth_simm"], "did you mean 'f1tenth_sim'"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(own_domain, tmp_path, arguments, cause):
    result = CliRunner().invoke(app, ["drive", "--out", str(tmp_path / "run"), *arguments])
    assert isinstance(result.exception, InputError) and cause in str(result.exception)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(("answer", "outcome"), [("", "nothing was started"), ("y", "--force")])
def test_without_a_vehicle_it_asks_first_on_a_terminal(tmp_path, monkeypatch, answer, outcome):
    (tmp_path / "trace.csv").touch()  # refuses the folder, which is the next thing that it does
    keyboard, terminal = os.openpty()
    with open(keyboard, "wb", buffering=0) as keys, open(terminal) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        keys.write(f"{answer}\n".encode())
        with pytest.raises(InputError, match=outcome):
            app(["drive", "--out", str(tmp_path)], standalone_mode=False)


@pytest.mark.parametrize(
    ("name", "odom", "point"),
    [("f1tenth_sim", "/ego_racecar/odom", "cog"), ("f1tenth_car.yaml", "/odom", "rear_axle")],
)
def test_our_parameter_files_are_found_by_name(name, odom, point):
    scenario = load_scenario(None, vehicle="f1tenth", params=name, needs_path=False)
    settings = scenario.settings.flat()
    assert (settings["topics.odom"], settings["odometry.point"]) == (odom, point)
    assert scenario.path is None
