from dataclasses import replace

import numpy as np
import pytest

from vtrack_ros.scenario.trace import COLUMNS, Run
from vtrack_ros.scenario.verdict import Verdict
from vtrack_ros.studies.tune.objectives import OBJECTIVES, Measures, balanced, measures_of, score

START = Measures(True, "", 1.0, 0.02, 0.06, 0.05, 0.1, 2.0, 1.0, 1.0)


def test_itae_matches_its_closed_form_on_fixed_scales():
    t = np.linspace(0, 4, 4001)
    trace = {name: np.zeros_like(t) for name in COLUMNS}
    trace.update(t=t, lateral_error=-0.2 + 0 * t, heading_error=0.1 + 0 * t, vx=np.exp(-t))
    measures = measures_of(Run(trace, Verdict(True, "")))
    assert measures.itae_lateral == pytest.approx((0.5 * 2 + 0.5 * 1) * 4**2 / 2)
    assert measures.itae_longitudinal == pytest.approx(1 - 5 * np.exp(-4), rel=1e-5)


def test_no_accuracy_pays_for_twice_the_steering():
    perfect = Measures(True, "", 1.0, 0.0, 0.0, 0.0, 2.001 * START.steer_rate_rms, 0.0)
    assert balanced(START, START) == pytest.approx(1)
    assert balanced(perfect, START) > 1
    assert balanced(replace(START, lateral_rmse=0.01), START) < 1


@pytest.mark.parametrize("name", OBJECTIVES)
def test_a_failure_is_worse_than_any_finish_and_an_early_one_is_worst(name):
    dreadful = Measures(True, "", 1.0, *[1e30] * 7)
    late, early = Measures(False, "", 0.9), Measures(False, "", 0.1)
    ladder = [[START] * 2, [dreadful] * 2, [START, late], [START, early], [late, late]]
    scores = [score(OBJECTIVES[name], runs, [START] * 2) for runs in ladder]
    assert (np.diff(scores) > 0).all()
