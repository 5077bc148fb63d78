"""The files that ship, and their headline figures on one seed."""

import pytest

from vtrack_ros.studies.reproduce.loading import load_paper, paper_names
from vtrack_ros.studies.reproduce.results import ClaimStatus
from vtrack_ros.studies.reproduce.runner import reproduce

LIMITS = {
    "lane_keeping_mpc": [0.1, 0.05],
    "learning_mpc": [0.009, 0.014, 1.0, 0.007, 0.021, 0.044],
    "lpoa_mpc": [0.03, 0.03],
    "ls_mppi": [0.1275, 0.0884],
    "pk_fast_mpc": [0.5],
}


def headlines_only(paper):
    """Without the runs that no headline reads, and with short searches."""
    experiments, tunings = {}, {}
    for name, experiment in paper.experiments.items():
        if claims := [claim for claim in experiment.claims if claim.headline]:
            cases = {case: experiment.cases[case] for claim in claims for case in claim.cases}
            used = {at for claim in claims for at in claim.at or experiment.conditions}
            conditions = {at: it for at, it in experiment.conditions.items() if at in used}
            kept = {"claims": claims, "cases": cases, "conditions": conditions}
            experiments[name] = experiment.model_copy(update={**kept, "seeds": 1, "plot": {}})
            for tuning in (tuning for case in cases.values() for tuning in case.tuned):
                search = paper.tunings[tuning]
                short = {"budget": 6, "settings": {**search.settings, "sim.duration": 4.0}}
                tunings[tuning] = search.model_copy(update=short)
    return paper.model_copy(update={"experiments": experiments, "tunings": tunings})


def test_the_five_papers_ship():
    assert paper_names() == list(LIMITS)


@pytest.mark.parametrize("name", LIMITS)
def test_headline_errors_are_at_or_below_the_papers(name):
    rows = reproduce({name: headlines_only(load_paper(name))}).papers[0].rows
    for row, limit in zip(rows, LIMITS[name], strict=True):
        assert row.ours <= limit and row.verdict is ClaimStatus.REPRODUCED, row
