import math

import numpy as np
import pytest

from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.scenario.trace import COLUMNS, Run
from vtrack_ros.scenario.verdict import Verdict
from vtrack_ros.studies.compare.ranking import Trial
from vtrack_ros.studies.reproduce.figures import FIGURES, Outcome


def figure(name, scenario, completed=True, **columns):
    """Of a made-up drive along +x at 2 m/s, with a row a second."""
    t = np.arange(6.0)
    trace = {**dict.fromkeys(COLUMNS, 0 * t), "t": t, "x": 2 * t}
    trace.update({key: np.array(values, float) for key, values in columns.items()})
    run = Run(trace, Verdict(completed, ""))
    return FIGURES[name].measure(Outcome(Trial("", scenario, metrics_of(run), run), 3.0, 0.3))


def test_recovery_ends_with_the_last_entry_into_the_band(short):
    errors = [4, 0.1, -0.5, 0.2, 0, 0]
    assert figure("recovery_distance", short, lateral_error=errors) == 6.0
    assert figure("recovered", short, lateral_error=errors) == 100


def test_a_car_that_fails_or_drives_the_wrong_way_has_not_recovered(short):
    assert figure("recovered", short, completed=False) == 0
    assert figure("recovered", short, heading_error=[3] * 6) == 0
    assert figure("recovery_distance", short, lateral_error=[0, 0, 0, 0, 0, 1]) == math.inf


def test_a_failed_drive_has_no_error(short):
    assert figure("lateral_rmse", short, completed=False) is None


def test_settled_errors_leave_out_the_start_only(short):
    assert figure("settled_lateral_max", short, lateral_error=[5, 4, 3, -2, 1, 0]) == 2


def test_the_error_in_y_is_taken_at_equal_x(short):
    x, y = short.path.points[60:120:10].T
    assert figure("y_rmse", short, x=x, y=y + 0.25) == pytest.approx(0.25)
