import json
import subprocess
import sys

import numpy as np
import pytest

VTRACK = [sys.executable, "-m", "vtrack_ros.cli.main"]
HEADER = (
    "t,x,y,yaw,vx,vy,yaw_rate,steer,steer_cmd,accel_cmd,speed_ref,lateral_error,heading_error,"
    "step_ms"
)


def vtrack(*arguments, cwd=None):
    return subprocess.run([*VTRACK, *map(str, arguments)], capture_output=True, text=True, cwd=cwd)


def trace_of(folder):
    return np.genfromtxt(folder / "trace.csv", delimiter=",", names=True)


def test_a_run_leaves_a_folder_that_repeats_it_from_anywhere(tmp_path):
    first = vtrack("run", "--engine=direct", "--set=sim.duration=4", "--seed=5", cwd=tmp_path)
    assert first.returncode == 0, first.stderr
    assert "lateral_rmse" in first.stdout
    (folder,) = (tmp_path / "runs").iterdir()
    again = vtrack("run", folder / "scenario.yaml", "--engine=direct", "--out", tmp_path / "again")
    assert again.returncode == 0, again.stderr
    trace, metrics = trace_of(folder), json.loads((folder / "metrics.json").read_text())
    assert ",".join(trace.dtype.names) == HEADER
    assert np.array_equal(trace[["x", "y"]], trace_of(tmp_path / "again")[["x", "y"]])
    assert metrics["duration"] == 4
    assert metrics["lateral_max"] == pytest.approx(np.abs(trace["lateral_error"]).max(), abs=1e-6)


def test_a_failed_drive_exits_1_and_force_spares_other_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps" / "lab.pgm").write_text("mine")
    on_ice = ["run", "--engine=direct", "--set=plant.friction=0.1", "--out", tmp_path]
    refused = vtrack(*on_ice)
    assert (refused.returncode, "--force" in refused.stderr) == (2, True)
    assert vtrack(*on_ice, "--force").returncode == 1
    assert json.loads((tmp_path / "metrics.json").read_text())["completed"] is False
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert (tmp_path / "maps" / "lab.pgm").read_text() == "mine"


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("--set=speed", "KEY=VALUE"),
        ("--path=[red]gone.csv", "[red]gone.csv"),
        ("--seed=-1", "seed"),
    ],
)
def test_bad_input_exits_2_before_anything_is_written(tmp_path, argument, cause):
    result = vtrack("run", argument, cwd=tmp_path)
    assert result.returncode == 2
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
    assert not list(tmp_path.iterdir())


def test_list_names_controllers_vehicles_and_scenarios():
    printed = vtrack("list").stdout
    assert all(name in printed for name in ("shield_mppi", "f1tenth", "recovery"))


def test_a_missing_back_end_is_refused_before_anything_starts(tmp_path):
    program = (
        "import sys; sys.modules['torch'] = None; from vtrack_ros.cli.main import main; main()"
    )
    command = [sys.executable, "-c", program, "run", "--set=mppi.backend=torch"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert (result.returncode, "PyTorch is not installed" in result.stderr) == (2, True)
    assert not list(tmp_path.iterdir())
