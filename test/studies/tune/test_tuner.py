import json
from dataclasses import replace

import pytest
import yaml

from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.control.registry import BUILT_IN
from vtrack_ros.core.errors import InputError
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.studies.tune import version
from vtrack_ros.studies.tune.tuner import tune
from vtrack_ros.studies.workers.local import Workers


class Watched(Workers):
    """Notes each scenario, and passes it and its result through `alter`."""

    def __init__(self, alter=lambda scenario, result: result):
        self.seen, self.alter = [], alter

    def map(self, work, scenarios):
        for index, scenario in enumerate(scenarios):
            self.seen.append(scenario)
            result = work(scenario)
            yield index, result if isinstance(result, tuple) else self.alter(scenario, result)


def parameters_in(folder):
    return yaml.safe_load((folder / "tuned.yaml").read_text())["/**"]["ros__parameters"]


def test_with_exact_sensors_tuning_cuts_the_worst_error_at_36_kmh_as_much_as_in_the_paper():
    exact = {f"sensors.{name}_noise": 0 for name in ("position", "yaw", "speed", "yaw_rate")}
    untuned = load_scenario(
        "double_lane_change",
        controller="coupled_mpc",
        vehicle="lpoa_sedan",
        params="lpoa_untuned",
        settings={"speed.max": 10.0, "sim.duration": 8.0, **exact},
    )
    lateral = dict.fromkeys(("mpc.lateral_weight", "mpc.heading_weight", "mpc.steer_rate_weight"))
    result = tune(untuned, budget=17, search=lateral, check_seeds=1)
    before, after = (
        metrics_of(run_direct(untuned.varied(settings, seed=99)))
        for settings in ({}, result.settings)
    )
    assert after["completed"]
    assert after["lateral_max"] < (1 - 0.48) * before["lateral_max"]


@pytest.mark.parametrize("controller", BUILT_IN)
def test_every_controller_can_be_tuned(short, controller):
    scenario = short.varied({"sim.duration": 0.5}, controller=controller)
    result = tune(scenario, budget=3, check_seeds=1)
    assert (result.failed_candidates, result.history[-1][0]) == (0, 3)


def test_the_file_helps_on_a_new_seed_and_holds_only_what_is_right_on_the_car(short, tmp_path):
    given = {"plant.friction": 0.8, "start.lateral_offset": 0.01, "pid.integral": 1e-5}
    short = short.varied({"sim.duration": 6.0})
    search = {"pid.proportional": (1.0, 3.0)}
    result = tune(short.varied(given), budget=8, search=search, out=tmp_path)
    saved = parameters_in(tmp_path)
    assert saved.keys() == {"pid.integral", "pid.proportional", "tracker.period"}
    assert {type(value) for value in saved.values()} == {float}
    assert 1 <= saved["pid.proportional"] <= 3
    tuned = load_scenario("double_lane_change", controller="pid", params=tmp_path / "tuned.yaml")
    before, after = (
        metrics_of(run_direct(scenario.varied({"sim.duration": 6.0}, seed=50)))["lateral_rmse"]
        for scenario in (short, tuned)
    )
    assert after < 0.8 * before
    document = json.loads((tmp_path / "tuning.json").read_text())
    scores = [entry["best_score"] for entry in document["history"]]
    assert (len(scores), scores) == (8, sorted(scores, reverse=True))
    assert document["before"] == {"pid.proportional": 0.3}
    assert load_scenario(tmp_path / "after").settings.flat().items() >= result.settings.items()


def test_the_budget_counts_runs_over_all_conditions_and_the_check_has_seeds_of_its_own(short):
    workers, brief = Watched(), short.varied({"sim.duration": 0.4}, seed=5)
    paths = [brief, replace(brief, name="other", path=load_scenario("slalom").path)]
    tune(paths, budget=30, seeds=2, sweep={"plant.mass_scale": [1, 1.3]}, workers=workers)
    searched = [case for case in workers.seen if case.seed in (5, 6)]
    assert len(searched) == 24
    assert len({(c.name, c.seed, c.settings.flat()["plant.mass_scale"]) for c in searched}) == 8
    assert {case.seed for case in workers.seen[24:]} == {7, 8, 9}


def test_a_winner_that_is_worse_on_unseen_seeds_is_dropped(short, tmp_path):
    def lucky(scenario, measures):
        if scenario.settings.flat()["pid.proportional"] == 0.3:
            return measures
        return replace(measures, lateral_rmse=0.0 if scenario.seed == 0 else 9.0)

    result = tune(short, budget=6, check_seeds=1, workers=Watched(lucky), out=tmp_path)
    assert result.history[-1][1] < result.history[0][1]
    assert not result.improved
    assert "keeping the current" in result.verdict
    assert parameters_in(tmp_path)["pid.proportional"] == 0.3


def test_a_start_that_fails_is_tuned_until_it_finishes(short):
    weak = {"pid.proportional": 0, "pid.derivative": 100, "safety.max_distance": 0.1}
    search = {"pid.proportional": (0.5, 4.0), "pid.derivative": (1.0, 6.0)}
    result = tune(short.varied(weak), budget=10, search=search, check_seeds=1)
    assert (result.start.failures, result.improved, result.winner.failures) == (1, True, 0)


@pytest.mark.parametrize("optimizer", ["lpoa", "cma"])
def test_a_search_cut_off_in_mid_line_resumes_without_repeating_runs(short, tmp_path, optimizer):
    brief = short.varied({"sim.duration": 1.5})
    options = {"optimizer": optimizer, "budget": 24, "check_seeds": 1}
    whole, rest, cut = Watched(), Watched(), tmp_path / "cut"
    tune(brief, workers=whole, out=tmp_path / "whole", **options)
    lines = (tmp_path / "whole" / "journal.jsonl").read_text().splitlines(keepends=True)
    cut.mkdir()
    (cut / "journal.jsonl").write_text("".join(lines[:12]) + lines[12][:40])
    tune(brief, workers=rest, out=cut, **options)
    assert len(rest.seen) == len(whole.seen) - 11
    for name in ("tuned.yaml", "tuning.json"):
        assert (cut / name).read_text() == (tmp_path / "whole" / name).read_text()


def test_a_folder_of_another_search_is_refused_and_left_alone(short, tmp_path):
    options = {"budget": 2, "check_seeds": 1, "out": tmp_path}
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="not empty"):
        tune(short, **options)
    tune(short, force=True, **options)
    with pytest.raises(InputError, match="differs in scenario or settings"):
        tune(short.varied({"speed.max": 12}), **options)
    with pytest.raises(InputError, match="differs in objective"):
        tune(short, objective="itae", **options)
    assert (tmp_path / "tuned.yaml").exists()

    def intrude(*_):
        with pytest.raises(InputError, match="still writing"):
            tune(short, force=True, **options)

    tune(
        short, objective="itae", force=True, on_progress=lambda d, _: d < 1 and intrude(), **options
    )
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_force_keeps_the_old_results_until_there_are_new_ones(short, tmp_path):
    def results():
        files = (it for it in tmp_path.rglob("*.*") if it.name != "journal.jsonl")
        return {file: file.read_bytes() for file in files}

    def interrupt(*_):
        raise KeyboardInterrupt

    options, other = (
        {"budget": 2, "check_seeds": 1, "out": tmp_path},
        short.varied(controller="stanley"),
    )
    tune(short, **options)
    old = results()
    with pytest.raises(KeyboardInterrupt):
        tune(other, force=True, on_progress=interrupt, **options)
    assert results() == old
    tune(other, **options)
    assert not [key for key in parameters_in(tmp_path) if key.startswith("pid.")]


@pytest.mark.parametrize("upgraded", ["source", "library"])
def test_a_journal_from_before_an_upgrade_is_not_resumed(short, tmp_path, monkeypatch, upgraded):
    options = {"budget": 2, "check_seeds": 1, "out": tmp_path / "out"}
    monkeypatch.setattr(version, "_PACKAGE", tmp_path)
    (tmp_path / "tyres.py").write_text("grip = 1.0")
    tune(short, **options)
    if upgraded == "source":
        (tmp_path / "tyres.py").write_text("grip = 0.9")
    else:
        monkeypatch.setattr(version, "version", lambda _: "99.0")
    with pytest.raises(InputError, match="another version of vtrack.*--force"):
        tune(short, **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"optimizer": "lpao"}, "did you mean 'lpoa'"),
        ({"objective": "fast"}, "unknown objective"),
        ({"budget": 0}, "budget"),
        ({"budget": 5, "seeds": 3}, "from 6"),
        ({"check_seeds": 0}, "seeds"),
        ({"population": 1}, "population"),
        ({"sweep": {"pid.integral": [1, 2]}}, "both swept and tuned"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(short, tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        tune(short, out=tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


def test_scenarios_of_different_controllers_are_refused(short):
    with pytest.raises(InputError, match="--controller"):
        tune([short, short.varied(controller="stanley")])


@pytest.mark.parametrize("optimizer", ["gwo", "cma"])
def test_a_search_goes_on_with_a_larger_budget_and_repeats_nothing(short, tmp_path, optimizer):
    brief = short.varied({"sim.duration": 1.0})
    options = {"optimizer": optimizer, "population": 4, "check_seeds": 1, "out": tmp_path}
    first = tune(brief, budget=10, **options)
    more, again = Watched(), Watched()
    second = tune(brief, budget=15, workers=more, **options)
    assert (second.history[:10], second.history[-1][0]) == (first.history, 15)
    assert 3 <= len(more.seen) <= 5 + 1 + 2  # the check of a new winner, and the two examples
    assert tune(brief, budget=15, workers=again, **options).history == second.history
    assert len(again.seen) <= 2
    with pytest.raises(InputError, match="budget of 15 runs, which can only grow"):
        tune(brief, budget=10, **options)
