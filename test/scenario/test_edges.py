import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vtrack_ros import State, load_vehicle
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.route import Progress, Route
from vtrack_ros.scenario.edges import EdgeWatch
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.settings import Settings
from vtrack_ros.studies.compare.comparison import compare
from vtrack_ros.studies.tune.objectives import FAILED, OBJECTIVES, measure, score

CAR = load_vehicle("f1tenth")
ANGLES = np.linspace(0, math.tau, 200, endpoint=False)
RING = 3 * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


@given(st.floats(-0.6, 0.6), st.floats(-0.5, 0.5), st.sampled_from([1, -1]))
def test_the_margin_is_that_of_the_outline_on_a_ring(offset, askew, gear):
    path = Path(RING, True, widths=[(0.3, 0.5)] * 200, directions=[gear] * 200)
    state = State(0.0, 3 + offset, 0.0, gear * math.pi / 2 + askew, 0.0)
    progress, watch = Progress(Route(path, CAR, Settings())), EdgeWatch()
    progress.locate(state, first=True)
    watch.observe(state, progress)
    middle, grid = state.moved((CAR.lf - CAR.lr) / 2), np.linspace(-0.5, 0.5, 41)
    body = (CAR.length * grid[:, None] + 1j * CAR.width * grid) * np.exp(1j * state.yaw)
    radii = np.abs(body + complex(middle.x, middle.y))
    assert watch.least == pytest.approx(min(radii.min() - 2.7, 3.5 - radii.max()), abs=0.004)


def test_leaving_the_track_fails_a_lap_in_compare_and_tune():
    settings = {"speed.max": 3, "plant.steer_offset": 0.1, "adaptation.enabled": False}
    free = load_scenario(vehicle="f1tenth", controller="pure_pursuit", settings=settings)
    wide, narrow = (
        replace(free, path=Path(RING, True, widths=np.full_like(RING, half))) for half in (1, 0.2)
    )
    inside, outside = (row.trials[0] for row in compare([wide, narrow], keep_runs=True).rows)
    worst = inside.metrics["lateral_max"]
    assert inside.metrics["completed"]
    assert inside.metrics["edge_margin"] == pytest.approx(1 - worst - CAR.width / 2, abs=0.04)
    assert not outside.metrics["completed"] and outside.metrics["edge_margin"] < 0
    assert outside.metrics["reason"].count("left the track by 0.") == 1
    assert "off_track" in [event.kind for event in outside.run.events]
    failed = measure(narrow)
    assert failed.covered < 0.5 and score(OBJECTIVES["worst"], [failed], [failed]) > FAILED
