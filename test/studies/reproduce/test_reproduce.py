import json
import subprocess
import sys

import pytest

from vtrack_ros.core.errors import InputError
from vtrack_ros.studies.reproduce import machine
from vtrack_ros.studies.reproduce.experiments import run_drives
from vtrack_ros.studies.reproduce.loading import load_paper
from vtrack_ros.studies.reproduce.runner import reproduce
from vtrack_ros.studies.reproduce.tables import experiment_tables
from vtrack_ros.studies.workers.local import Workers

PAPER = """
format_version: 1
title: A <b>paper</b>
source: Nobody, 2026.
tunings:
  gains:
    controller: pid
    scenario: double_lane_change
    settings: &short {sim.duration: 3, tracker.period: 0.04, pid.proportional: 0.3}
    optimizer: random
    objective: itae_lateral
    budget: 8
experiments:
  first:
    kind: drives
    title: First
    method: Three seconds.
    scenario: double_lane_change
    settings: *short
    seeds: 2
    conditions: {dry: {}, blind: {sensors.outage_start: 0.5, sensors.outage_duration: 9}}
    cases: {plain: {controller: pid}, tuned: {controller: pid, tuned: gains}}
    plot: {error: dry, track: dry}
    claims:
      - {figure: lateral_max, of: plain, paper: 5, holds_if: <= paper}
      - {figure: lateral_rmse, of: tuned, at: dry, gain_over: plain, holds_if: "> 0"}
      - {figure: step_rate, of: plain, at: dry, paper: 40, not_comparable: on a GPU}
  second:
    kind: functions
    title: Second
    method: Few evaluations.
    seeds: 3
    evaluations: 2000
    population: 10
    cases: [lpoa, random]
    conditions: {Ackley: 0.001}
    claims: [{figure: evaluations, of: lpoa, rivals: random, holds_if: < rivals}]
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "mine.yaml").write_text(PAPER)
    return tmp_path / "mine.yaml"


def results(folder):
    return json.loads((folder / "results.json").read_text(), parse_constant=pytest.fail)


def test_the_command_prints_and_writes_what_it_measured(file, tmp_path):
    out = tmp_path / "out"
    command = [sys.executable, "-m", "vtrack_ros.cli.main", "reproduce", file, "--out", out]
    done = subprocess.run([*command, "--workers=1"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    document = results(out)
    assert (document["format_version"], document["complete"]) == (2, True)
    rows = [row for it in document["papers"][0]["experiments"] for row in it["rows"]]
    # The blind car is stopped well within 5 m of the path, which must not count as accurate.
    verdicts = ["reproduced", "not reproduced", "reproduced", "not a test here", "reproduced"]
    assert [row["verdict"] for row in rows] == verdicts
    page, report = ((out / name).read_text() for name in ("results.md", "report.html"))
    assert all(rows[0]["ours_text"] in text for text in (done.stdout, page, report))
    assert "<b>paper" not in page + report


def test_an_interruption_keeps_the_experiments_that_ended(file, tmp_path):
    def interrupt(share, label):
        if "second" in label:
            raise KeyboardInterrupt

    papers, out = {"mine": load_paper(str(file))}, tmp_path / "out"
    with pytest.raises(KeyboardInterrupt):
        reproduce(papers, out=out, on_progress=interrupt)
    assert not results(out)["complete"]
    assert [it["name"] for it in results(out)["papers"][0]["experiments"]] == ["first"]
    assert "cut short" in (out / "report.html").read_text()
    with pytest.raises(InputError, match="--force"):
        reproduce(papers, out=out)


@pytest.mark.parametrize(("cores", "said"), [(0.0, False), (1.0, True), (None, True)])
def test_times_under_load_say_so(file, monkeypatch, cores, said):
    monkeypatch.setattr(machine.LoadMeter, "cores", lambda _: cores)
    first = load_paper(str(file)).experiments["first"]
    result = run_drives("first", first, {}, Workers(), lambda *_: None)
    assert ("under load" in experiment_tables(result)[0].rows[-1][-1]) == said
    assert "under load" not in experiment_tables(result)[0].rows[0][-1]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("seeds: 2", "sedes: 2", "did you mean 'seeds'"),
        ("figure: lateral_max", "figure: lateral_mx", "did you mean 'lateral_max'"),
        ("gain_over: plain", "gain_over: plane", "unknown case 'plane'"),
        ("at: dry", "at: wet", "unknown condition 'wet'"),
        ("tuned: gains", "tuned: gain", "unknown tuning"),
        ("paper: 5,", "paper: [1, 2, 3],", "3 figures for 2 rows"),
        ("paper: 5,", "paper: small,", "must be a number"),
        ("<= paper", "about right", "'holds_if' must be like"),
        (", holds_if: <= paper", "", "either 'holds_if' or 'not_comparable'"),
        ("sensors.outage_start", "sensors.outage_begin", "first: unknown setting"),
        ("optimizer: random", "optimizer: lucky", "gains: unknown optimizer"),
        ("Ackley", "Akley", "did you mean 'Ackley'"),
        ("format_version: 1", "format_version: 3", "format_version"),
        ("paper: 5,", "paper: 5, with_additions: {at: dry},", "as many rows"),
        ("paper: 5,", "paper: 5, with_additions: {of: best},", "unknown case 'best'"),
        ("paper: 40,", "own_check: true,", "needs 'holds_if'"),
    ],
)
def test_a_wrong_file_is_refused_with_its_name_and_the_cause(file, right, wrong, message):
    file.write_text(PAPER.replace(right, wrong, 1))
    with pytest.raises(InputError, match=f"mine.yaml: .*{message}"):
        load_paper(str(file))
