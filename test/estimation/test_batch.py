import runpy
from pathlib import Path

import pytest

from vtrack_ros.analysis.logs.reading import read_log
from vtrack_ros.estimation.identification.batch import fit_logs
from vtrack_ros.vehicle.parameters import Vehicle


@pytest.mark.filterwarnings("ignore:.*commands are")
def test_a_fit_to_one_real_drive_predicts_the_other_better_than_four_figures(shared_data):
    benchmark = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "identify_real.py"))
    given, error = Vehicle.from_parameters(benchmark["FOUR_FIGURES"]), benchmark["yaw_rate_error"]
    logs = [read_log(shared_data / "friction_maps" / f"drive_{n}.csv", given) for n in (2, 5)]
    shares = [
        error(fit_logs(given, [fitted_to]).vehicle, other) / error(given, other)
        for fitted_to, other in (logs, logs[::-1])
    ]
    assert max(shares) < 1.0
    assert sum(shares) / 2 < 0.88
