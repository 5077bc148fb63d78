"""The files that ship, and their main claims on one seed."""

import numpy as np
import pytest

from vtrack_ros.studies.reproduce.description import Claim
from vtrack_ros.studies.reproduce.loading import load_paper, paper_names
from vtrack_ros.studies.reproduce.runner import reproduce
from vtrack_ros.studies.tune.optimisers import OPTIMISERS
from vtrack_ros.studies.tune.optimisers.functions import PROBLEMS


def drive(paper, experiment, cases, condition="", figure="lateral_rmse"):
    """The cases' figures, as the paper's file sets them up."""
    paper = load_paper(paper)
    drives = paper.experiments[experiment]
    kept = {
        "cases": {name: drives.cases[name] for name in cases},
        "conditions": {condition: drives.conditions[condition]},
        "claims": [Claim(figure=figure, of=cases, holds_if="> 0")],
    }
    only = {experiment: drives.model_copy(update={**kept, "seeds": 1, "plot": {}})}
    result = reproduce({"": paper.model_copy(update={"experiments": only, "tunings": {}})})
    return [row.ours for row in result.papers[0].rows]


def test_the_five_papers_ship_and_each_has_a_main_claim():
    assert len(paper_names()) == 5
    for name in paper_names():
        experiments = load_paper(name).experiments.values()
        assert any(claim.headline for it in experiments for claim in it.claims)


def test_lane_keeping_beats_the_pid_in_the_bends():
    cases = ["lane_keeping_mpc", "pid", "our lane_keeping_mpc"]
    published, pid, ours = drive("lane_keeping_mpc", "motorway", cases, "", "settled_lateral_max")
    assert published < 0.7 * pid < 0.1
    assert ours < 0.025


def test_learning_halves_an_error_that_is_the_papers_own():
    plain, learning = drive("learning_mpc", "sine", ["plain MPC", "learning_mpc"], "54 km/h")
    assert plain == pytest.approx(0.031, rel=0.1)
    assert learning < 0.5 * plain


def test_the_fast_mpcs_finish_the_lane_change():
    cases = ["pk_fast_mpc", "fast_mpc", "bb_fast_mpc", "active set"]
    assert max(drive("pk_fast_mpc", "accuracy", cases, "60 km/h", "lateral_max")) < 0.2


def test_the_coupled_mpc_finishes_the_slalom():
    published, ours = drive("lpoa_mpc", "slalom", ["its weights", "ours"], "", "lateral_max")
    assert (published < 0.1, ours < 0.03) == (True, True)


@pytest.mark.parametrize(
    ("name", "threshold", "paper"),
    [("Schwefel 2.21", 1e-50, 476), ("Rastrigin", 1e-100, 109), ("Ackley", 1e-13, 120)],
)
def test_poa_needs_the_papers_iterations(name, threshold, paper):
    runs = [PROBLEMS[name].search(OPTIMISERS["poa"], seed, 10**6, 50, 500) for seed in range(3)]
    assert {when[-1] for _, when in runs} == {500}
    needed = [when[scores <= threshold].min(initial=10**6) for scores, when in runs]
    assert np.median(needed) == pytest.approx(paper, rel=0.25)
