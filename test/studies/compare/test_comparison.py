import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.control.geometric.stanley import Stanley
from vtrack_ros.core.errors import InputError
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.studies.compare.comparison import compare
from vtrack_ros.studies.compare.ranking import Row, Trial, ranked
from vtrack_ros.studies.conditions import parse_sweep


def test_rows_hold_the_spread_of_runs_made_one_by_one(short, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = compare(short.varied(seed=7), ["pid", "ls_mppi"], seeds=3)
    for row in result.rows:
        runs = [run_direct(short.varied(controller=row.controller, seed=n)) for n in (7, 8, 9)]
        errors = [metrics_of(run)["lateral_rmse"] for run in runs]
        spread = row.spread("lateral_rmse")
        assert (spread.mean, spread.std) == pytest.approx((np.mean(errors), np.std(errors, ddof=1)))
    assert [(row.rank, row.controller) for row in result.rows] == [(1, "ls_mppi"), (2, "pid")]
    assert not list(tmp_path.iterdir())


def test_a_controllers_settings_compete_but_speeds_do_not(short):
    result = compare(short, sweep=parse_sweep(["pid.proportional=0.1,2", "speed.max=12,15"]))
    assert [(row.rank, *row.settings.values()) for row in result.rows] == [
        (1, 2.0, 12.0),
        (2, 0.1, 12.0),
        (1, 2.0, 15.0),
        (2, 0.1, 15.0),
    ]


def row(name, *runs):
    metrics = ({"completed": done, "lateral_rmse": error} for done, error in runs)
    return Row("", name, {}, 0, tuple(Trial("", None, each) for each in metrics))


def test_rows_that_tie_share_a_rank_and_ties_do_not_chain():
    errors = (0.0100, 0.0106, 0.0112, 0.0118, 0.02)
    rows = [row("", (True, error)) for error in errors] + [row("", (True, 0.02), (False, 0.02))]
    assert [it.rank for it in ranked(rows)] == [1, 1, 3, 3, 5, 6]


def test_a_failed_run_neither_ranks_nor_counts_by_its_small_error():
    rows = ranked(
        [
            row("never", (False, 0.001), (False, None)),
            row("once", (True, 0.01), (False, 0.001)),
            row("always", (True, 0.5), (True, 0.7)),
        ]
    )
    assert [(r.controller, r.rank) for r in rows] == [("always", 1), ("once", 2), ("never", None)]
    assert rows[1].spread("lateral_rmse").mean == 0.01


def test_a_controller_that_crashes_fails_only_its_own_runs(short, monkeypatch):
    monkeypatch.setattr(Stanley, "__init__", lambda *_: 1 / 0)
    good, bad = compare(short, ["stanley", "pid"]).rows
    assert (good.controller, good.failures, bad.failures) == ("pid", 0, 1)
    assert "ZeroDivisionError" in bad.trials[0].metrics["reason"]


def test_files_keep_users_text_harmless_and_each_folder_repeats_its_run(short, tmp_path):
    out, frames = tmp_path / "out", ["../../up", "__/../up", "-1+2"]
    compare(replace(short, name="=SUM(A1)"), sweep={"path.frame": frames}, out=out)
    with (out / "comparison.csv").open(newline="") as file:
        table = list(csv.DictReader(file))
    assert (table[0]["scenario"], table[2]["path.frame"]) == ("'=SUM(A1)", "'-1+2")
    document = json.loads((out / "comparison.json").read_text())
    folders = [out / row["runs"][0]["folder"] for row in document["rows"]]
    assert sorted(folders) == sorted((out / "runs").iterdir())
    assert list(tmp_path.iterdir()) == [out]
    again = metrics_of(run_direct(load_scenario(folders[0])))
    assert float(table[0]["lateral_rmse"]) == pytest.approx(again["lateral_rmse"])


def test_an_interrupted_comparison_keeps_the_runs_that_ended(short, tmp_path):
    def interrupt(done, _):
        if done >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compare(short, seeds=4, out=tmp_path, on_progress=interrupt)
    document = json.loads((tmp_path / "comparison.json").read_text())
    assert (document["complete"], len(document["rows"][0]["runs"])) == (False, 2)


@pytest.mark.parametrize(
    ("sweep", "options", "cause"),
    [
        (["speed.max"], {}, "like speed.max=10,20,30"),
        (["speed.mx=1,2"], {}, "did you mean 'speed.max'"),
        (["speed.max=10,fast"], {}, "must be a number"),
        (["speed.max=10,,20"], {}, "empty value"),
        (["speed.max=10,10.0"], {}, "repeats"),
        (["speed.max=10", "speed.max=20"], {}, "twice"),
        (["path.smoothing=1,2"], {}, "cannot be swept"),
        ([], {"seeds": 0}, "seeds"),
        ([], {"seeds": 10**9}, "limit"),
        ([], {"controllers": ["pid", "pid"]}, "only once"),
        ([], {"controllers": ["pid", "stanly"]}, "did you mean 'stanley'"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(short, tmp_path, sweep, options, cause):
    with pytest.raises(InputError, match=cause):
        compare(short, sweep=parse_sweep(sweep), out=tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())
