from dataclasses import replace

import numpy as np
import pytest

from vtrack_ros import State, load_vehicle
from vtrack_ros.control.mpc.model import FRONT, REAR, STEER, VY
from vtrack_ros.control.mpc.residual import ResidualFilter
from vtrack_ros.control.mpc.settings import LearningSettings
from vtrack_ros.core.values import Command
from vtrack_ros.reference.path import Path
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.settings import PlantSettings
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.simulation.plant import SingleTrackPlant

SEDAN = load_vehicle("sedan")
ALONE = {"adaptation.enabled": False}  # so that the residual is all that learns


def weave(truth):
    """The plant's states and rack angles, in 30 s of open-loop weaving at 15 m/s."""
    plant = SingleTrackPlant(SEDAN, truth, State(0.0, 0.0, 0.0, 0.0, 15.0))
    for t in np.arange(1, 1500) / 50:
        plant.command(Command(0.025 * np.sin(1.3 * t) + 0.015 * np.sin(4 * t), 15.0, 0.0))
        plant.advance(t)
        yield plant.state, plant.steer - (truth.steer_offset or 0.0)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(("scale", "point"), [(0.7, 0.0), (1.3, -SEDAN.lr)])
def test_the_filter_finds_the_stiffness_and_the_offset(scale, point):
    learner = ResidualFilter(SEDAN, point, LearningSettings())
    for state, steer in weave(PlantSettings(stiffness_scale=scale, steer_offset=0.01)):
        learner.take(state, steer, 0.0, 0.0)
    assert learner.residual[FRONT, STEER] == pytest.approx(scale - 1, abs=0.06)
    assert learner.residual[REAR, VY] == pytest.approx(1 - scale, abs=0.06)
    assert learner.residual[FRONT, 5] == pytest.approx(0.01 * scale, abs=0.002)
    assert learner.misses[0] < 0.1 * learner.misses[1]
    assert np.linalg.eigvalsh(learner.covariance).min() > 0
    assert (np.diag(learner.covariance)[4:] <= np.diag(learner.prior)[4:]).all()


def test_repeated_states_gaps_and_jumps_teach_nothing():
    learner = ResidualFilter(SEDAN, 0.0, LearningSettings())
    for state, steer in weave(PlantSettings(stiffness_scale=0.8)):
        learner.take(state, steer, 0.0, 0.0)
    learned = learner.residual.copy()
    jumped = replace(state, t=state.t + 0.02, x=state.x + 3, y=state.y + 3, yaw=state.yaw + 0.5)
    for odd in (state, state, jumped, replace(jumped, t=99.0), replace(jumped, t=1.0)):
        learner.take(odd, steer, 0.0, 0.0)
    assert (learner.residual == learned).all()


def test_a_model_that_predicts_worse_is_set_aside_until_it_has_mended():
    tracker = load_scenario(
        "sine", vehicle="sedan", controller="learning_mpc", settings=ALONE
    ).tracker()
    mpc, used = tracker.controller, []
    situation = type("Seen", (), {"lateral_error": 0.0, "heading_error": 0.0, "dt": 0.02})
    for situation.measured, situation.measured_steer in weave(PlantSettings()):
        if situation.measured.t < 5:
            mpc.filter.residual[FRONT, STEER] = 0.8
        mpc.observe(situation)
        used.append(mpc.residual[FRONT, STEER])
    assert used[200] == 0
    assert mpc.trusted
    assert mpc.counters["learning_fallbacks"] >= 1


def test_learning_beats_the_nominal_model_on_a_car_unlike_its_file():
    wrong = {"plant.stiffness_scale": 0.7, "plant.steer_offset": 0.01745}
    scenario = load_scenario("sine", settings={**wrong, **ALONE})
    learning, plain = (
        rms(run_direct(scenario.varied(controller=name)).trace["lateral_error"][150:])
        for name in ("learning_mpc", "ltv_mpc")
    )
    assert learning < 0.5 * plain


def test_three_minutes_of_noisy_straight_do_no_harm_in_the_next_curve():
    def error_in_curve(controller, seconds):
        along = np.arange(-15.0 * seconds, 300.0, 3.0)
        heading = np.cumsum(np.clip(along / 30, 0, 1) * 3 / 60)
        path = Path(3 * np.cumsum([np.cos(heading), np.sin(heading)], axis=1).T)
        scenario = load_scenario(
            "sine",
            vehicle="bmw_320i",
            controller=controller,
            settings={"plant.model": "multibody", **ALONE},
        )
        run = run_direct(replace(scenario, path=path))
        assert run.verdict.completed
        return rms(run.trace["lateral_error"][run.trace["t"] > seconds])

    assert error_in_curve("learning_mpc", 180) <= error_in_curve("ltv_mpc", 30)
