import contextlib
import fcntl
import json
import os
import pty
import signal
import subprocess
import sys
import termios

import numpy as np
import pytest

from vtrack_ros import load_vehicle
from vtrack_ros.analysis.recording import read_run_folder
from vtrack_ros.analysis.run_folder import run_files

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
    assert (result.returncode, "torch is not installed" in result.stderr) == (2, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("end", ["closed terminal", signal.SIGTERM, signal.SIGKILL])
def test_a_direct_run_that_is_ended_leaves_a_folder_that_report_opens(tmp_path, end):
    out, (terminal, inner) = tmp_path / "run", pty.openpty()
    command = ["run", "--engine=direct", "--controller=pid", "--realtime", f"--out={out}"]

    def on_the_terminal():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        fcntl.ioctl(inner, termios.TIOCSCTTY)

    def saved():
        file = out / "metrics.json"
        return json.loads(file.read_text())["duration"] if file.exists() else 0.0

    with subprocess.Popen(
        [*VTRACK, *command],
        **dict.fromkeys(("stdin", "stdout", "stderr"), inner),
        env={**os.environ, "TERM": "xterm", "TTY_INTERACTIVE": "1"},
        start_new_session=True,
        preexec_fn=on_the_terminal,
    ) as process:
        os.close(inner)
        while (seen := saved()) == 0:
            assert os.read(terminal, 65536)  # the progress bar, four times a second
        if end == "closed terminal":
            os.close(terminal)
        else:
            process.send_signal(end)
            with contextlib.suppress(OSError), open(terminal, "rb") as rest:
                rest.read()
    killed = end == signal.SIGKILL
    metrics = json.loads((out / "metrics.json").read_text())
    assert not metrics["completed"]
    assert ("ended before" if killed else "interrupted") in metrics["reason"]
    assert (out / "report.html").exists() != killed
    times = trace_of(out)["t"]
    assert times == pytest.approx(0.02 * np.arange(len(times)))
    assert times[-1] >= seen if killed else times[-1] == metrics["duration"] > seen
    assert vtrack("report", out, "--out", tmp_path / "report").returncode == 0
    again = json.loads((tmp_path / "report" / "metrics.json").read_text())
    assert again["duration"] == pytest.approx(times[-1])


def test_a_run_keeps_the_learned_vehicle_and_force_spares_an_edited_one(tmp_path):
    options = ["--engine=direct", "--set=plant.steer_offset=0.01", "--out", tmp_path, "--force"]
    assert vtrack("run", "sine", *options).returncode == 0
    learned = load_vehicle(file := tmp_path / "vehicle.yaml")
    history = read_run_folder(tmp_path).run.learned
    assert history[0].changes == {}
    assert history[-1].changes["steer_offset"] == learned.steer_offset
    assert learned.steer_offset == pytest.approx(0.01, abs=0.001)
    assert "The learned vehicle" in (tmp_path / "report.html").read_text()
    assert file in run_files(tmp_path)
    file.write_text(file.read_text().replace("# learned", "# checked"))
    assert file not in run_files(tmp_path)
