import csv
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.studies.tune.tuner import tune

VTRACK = [sys.executable, "-m", "vtrack_ros.cli.main"]
SHORT = ["double_lane_change", "--set=sim.duration=3", "--set=tracker.period=0.04"]


def vtrack(*arguments):
    return subprocess.run([*VTRACK, *map(str, arguments)], capture_output=True, text=True)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_compare_prints_the_ranking_that_it_writes(tmp_path):
    rivals = ["--controllers=pid,ltv_mpc", "--seeds=2", "--sweep=speed.max=12,15"]
    result = vtrack("compare", *SHORT, *rivals, "--out", tmp_path)
    assert result.returncode == 0, result.stderr
    with (tmp_path / "comparison.csv").open(newline="") as file:
        table = list(csv.DictReader(file))
    written = [[row["rank"], row["controller"]] for row in table]
    first, second, third, fourth = (float(row["lateral_rmse"]) for row in table)
    assert [rank for rank, _ in written] == ["1", "1", "1", "2"] and "are tied" in result.stdout
    assert first < second < first + 0.001 and third < fourth
    assert [line.split()[:2] for line in result.stdout.splitlines()[1:5]] == written
    assert len(list(tmp_path.glob("runs/*/trace.csv"))) == 8


def test_tune_ends_its_workers_when_stopped_or_killed_and_resumes_to_the_same_file(tmp_path):
    out = tmp_path / "out"
    command = ["tune", *SHORT, "--controller=pid", "--budget=60", f"--out={out}"]

    def saved():
        journal = out / "journal.jsonl"
        return journal.read_text().count("\n") if journal.exists() else 0

    def with_default_signals():
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)

    for kill, number in ((os.killpg, signal.SIGINT), (os.killpg, signal.SIGHUP), (os.kill, 9)):
        enough = saved() + 6
        with subprocess.Popen(
            [*VTRACK, *command, "--workers=2"],
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=with_default_signals,
        ) as search:
            wait_until(lambda enough=enough: saved() >= enough)
            workers = psutil.Process(search.pid).children()
            kill(search.pid, number)
            said = search.communicate(timeout=120)[1]
        wait_until(lambda workers=workers: not any(map(alive, workers)))
        assert search.returncode == -9 or (search.returncode, "resumes" in said) == (1, True)
        assert "Traceback" not in said
        assert not (out / "tuned.yaml").exists()
    result = vtrack(*command, "--workers=1")
    assert result.returncode == 0, result.stderr
    assert "best score" in result.stderr
    settings = {"sim.duration": 3, "tracker.period": 0.04}
    scenario = load_scenario("double_lane_change", controller="pid", settings=settings)
    tune(scenario, budget=60, out=tmp_path / "whole")
    assert (out / "tuned.yaml").read_text() == (tmp_path / "whole" / "tuned.yaml").read_text()


@pytest.mark.parametrize(
    ("command", "argument", "cause"),
    [("tune", "--scheduler=nowhere", "tcp://HOST"), ("compare", "--workers=0", "--workers")],
)
def test_bad_input_exits_2_before_anything_is_written(tmp_path, command, argument, cause):
    result = vtrack(command, "double_lane_change", argument, "--out", tmp_path / "out")
    assert (result.returncode, cause in result.stderr) == (2, True)
    assert not list(tmp_path.iterdir())
