import numpy as np
import pytest
from scipy.stats import ttest_ind

from vtrack_ros.analysis.ties import tied


@pytest.mark.parametrize(
    ("first", "second", "tie"),
    [
        ([0.00200], [0.00206], True),
        ([0.002], [0.004], False),
        ([0.500], [0.505], True),
        ([0.50], [0.52], False),
        ([0.1, 0.1], [0.2, 0.2], False),
    ],
)
def test_a_gap_must_be_worth_having(first, second, tie):
    assert tied(first, second) == tied(second, first) == tie


def test_chance_is_judged_as_by_scipys_t_test():
    random = np.random.default_rng(0)
    pairs = [(random.normal(1, 0.1, 3), random.normal(1.3, 0.2, 5)) for _ in range(100)]
    expected = [ttest_ind(*pair).pvalue > 0.05 for pair in pairs]
    assert [tied(first.tolist(), second.tolist()) for first, second in pairs] == expected
    assert 20 < sum(expected) < 80
