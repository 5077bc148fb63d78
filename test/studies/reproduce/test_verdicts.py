import math

import pytest

from vtrack_ros.studies.reproduce.description import Claim
from vtrack_ros.studies.reproduce.results import ClaimStatus, Measured, Sample
from vtrack_ros.studies.reproduce.verdicts import judge

HOLDS, SMALLER, FAILS, OTHER, PASSED, FAILED = ClaimStatus


def measured(case, values, condition=""):
    samples = (
        Sample(seed, {"lateral_rmse": value}, value is not None, "left the path")
        for seed, value in enumerate(values)
    )
    return Measured(case, condition, tuple(samples))


def row(new, old=(1.0, 1.0, 1.0), **claim):
    cells = [measured("new", new), measured("old", old)]
    (finding,) = judge([Claim(figure="lateral_rmse", of="new", **claim)], cells)
    return finding


def test_a_row_has_the_papers_figure_and_our_mean_and_spread():
    found = row([0.1, 0.2, 0.3], paper=0.3, holds_if="<= paper")
    assert (found.paper, found.ours, found.std) == pytest.approx((0.3, 0.2, 0.1))
    assert (found.ours_text, found.verdict) == ("0.2 \u00b1 0.1", HOLDS)


def test_a_good_mean_does_not_excuse_a_bad_seed():
    found = row([0.1, 0.1, 0.4], paper=0.3, holds_if="<= paper")
    assert (found.verdict, found.rule) == (FAILS, "<= paper (met in 2 of 3 runs)")
    assert row([0.1, 0.1, 0.4], paper=0.3, holds_if="<= paper", judged_by="median").verdict is HOLDS


@pytest.mark.parametrize("judged_by", ["every seed", "median"])
@pytest.mark.parametrize(
    "claim",
    [
        {"holds_if": "<= 1"},
        {"holds_if": "> 0", "gain_over": "old"},
        {"holds_if": "< rivals", "rivals": "old"},
    ],
)
def test_one_failed_run_leaves_no_figure_and_no_claim(claim, judged_by):
    found = row([0.1, None, 0.1], judged_by=judged_by, **claim)
    assert (found.ours, found.verdict) == (None, FAILS)
    assert "left the path" in found.ours_text


def test_a_failed_baseline_is_no_gain():
    assert row([0.1] * 3, [1.0, None, 1.0], gain_over="old", holds_if="> 0").verdict is OTHER


def test_a_gain_is_taken_seed_by_seed_and_must_reach_the_papers():
    claim = {"gain_over": "old", "holds_if": ">= paper"}
    found = row([0.5, 1.0, 3.0], [1.0, 2.0, 4.0], paper={"before": 10, "after": 8}, **claim)
    assert found.values == pytest.approx((50, 50, 25))
    assert (found.paper, found.verdict) == (pytest.approx(20), HOLDS)
    assert row([0.5, 1.0, 3.0], [1.0, 2.0, 4.0], paper=30, **claim).verdict is SMALLER


def test_what_never_happens_beats_no_rival():
    never, claim = [math.inf] * 3, {"rivals": "old", "holds_if": "<= rivals", "judged_by": "median"}
    assert row(never, never, **claim).verdict is FAILS
    assert row([5.0, 6.0, math.inf], never, **claim).verdict is HOLDS


def test_each_condition_has_its_row_unless_they_are_pooled():
    cells = [measured("new", [0.1], "slow"), measured("new", [0.5], "fast")]
    claim = {"figure": "lateral_rmse", "of": "new", "holds_if": "<= paper"}
    claims = [Claim(paper=[0.05, 0.6], **claim), Claim(paper=0.4, pooled=True, **claim)]
    assert [(it.condition, it.verdict) for it in judge(claims, cells)] == [
        ("slow", FAILS),
        ("fast", HOLDS),
        ("slow; fast", FAILS),
    ]


@pytest.mark.parametrize(("new", "verdict"), [(0.96, SMALLER), (0.98, FAILS), (1.5, FAILS)])
def test_a_gain_below_a_tenth_of_the_papers_is_none(new, verdict):
    found = row([0.5, 0.5, new], gain_over="old", paper=30, holds_if=">= paper", cause="tyres")
    assert (found.verdict, found.why) == (verdict, "tyres")


@pytest.mark.parametrize(
    ("new", "old", "verdict"),
    [(0.1, 0.2, OTHER), (0.1, 0.9, HOLDS), (0.1, None, HOLDS), (0.9, 0.2, FAILS)],
)
def test_what_a_plain_baseline_passes_too_is_no_test(new, old, verdict):
    assert row([new], [old], paper=0.5, holds_if="<= paper", baseline="old").verdict is verdict


def test_our_own_check_gets_no_verdict_of_a_papers_claim():
    found = [row([it], holds_if="<= 1", own_check=True).verdict for it in (0.5, 2.0, None)]
    assert found == [PASSED, FAILED, FAILED]


def test_our_additions_are_shown_and_do_not_decide():
    found = row([2.0], [0.1], holds_if="<= 1", with_additions={"of": "old"})
    assert (found.verdict, found.ours, found.with_additions.ours) == (FAILS, 2.0, 0.1)


def test_a_run_that_never_gets_there_leaves_the_gain_of_the_medians():
    claim = {"gain_over": "old", "paper": 50, "holds_if": ">= paper", "judged_by": "median"}
    found = row([1.0, 2.0, math.inf], [math.inf, 4.0, 8.0], **claim)
    assert (found.ours, found.verdict) == (75, HOLDS)
    assert row([math.inf] * 3, [math.inf] * 3, **claim).verdict is FAILS


def test_a_figure_may_have_to_lie_near_the_papers():
    found = [row([it], paper=100, holds_if="within 25% of paper").verdict for it in (74, 76, 126)]
    assert found == [FAILS, HOLDS, FAILS]
