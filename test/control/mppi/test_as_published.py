"""`tracker.as_published`: one step against the paper's equations, and each part at work."""

import math
from functools import cache

import numpy as np
import pytest
from control.mppi.transcription import DT, SPEED, Transcription

from vtrack_ros.analysis.metrics import rms
from vtrack_ros.control.mppi.backends.noise import draw, stream_of
from vtrack_ros.control.mppi.costs import weights_of
from vtrack_ros.control.mppi.published import PUBLISHED
from vtrack_ros.control.mppi.stage import COST
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct

RADIUS = 5.0  # m; it takes 0.13 rad of steering
# A step at which RK4 is accurate, and weights under which so short a horizon has much to gain.
ONE_STEP = {
    "tracker.period": DT,
    "mppi.step": DT,
    "mppi.samples": 500,
    "mppi.horizon": 40,
    "mppi.lateral_weight": 0.05,
    "mppi.barrier_weight": 0.1,
    "mppi.shield_weight": 20.0,
    "mppi.terminal_weight": 0.05,
    "mppi.repair_steps": 0,
}


def transcribed(name, controller):
    ocp, tuning = controller.ocp, controller.ocp.tuning
    weights, speed = weights_of(ocp), np.array(SPEED)
    steer_spread = math.sqrt(tuning.temperature / 2 / ocp.steer_weight(speed))
    return Transcription(
        name,
        RADIUS,
        ocp.vehicle.max_steer,
        q=np.array([weights.lateral, weights.speed, 0, ocp.heading_weight(speed), 0]),
        sigma=np.array([0.6 * tuning.accel_noise, steer_spread]),
        temperature=tuning.temperature,
        alpha=tuning.terminal_weight,
        eta=tuning.barrier_weight,
        d_margin=tuning.barrier_margin,
        gamma=tuning.barrier_decay,
        shield_weight=tuning.shield_weight,
        shield_keeps=math.exp(-tuning.shield_rate * DT),
    )


@pytest.mark.parametrize(
    ("name", "offsets", "lock", "overruled"),
    [
        ("mppi", (-0.28, -0.29), 0.6, False),
        ("mppi", (-0.4, -0.4), 0.14, False),
        ("shield_mppi", (-0.28, -0.29), 0.6, False),
        ("ls_mppi", (-0.5, -0.8), 0.6, False),
        ("ls_mppi", (0.0,) * 8, 0.6, True),
    ],
)
def test_a_step_is_the_papers(make, on_arc, name, offsets, lock, overruled):
    """What differences remain come from the integrator, and from taking a circle as a parabola."""
    controller = make(name, "ideal_chassis", other={**PUBLISHED, **ONE_STEP})
    controller.adopt(controller.vehicle.model_copy(update={"max_steer": lock}), 0.0)
    controller.settle()
    paper, states, plans = transcribed(name, controller), [], []
    for offset in offsets:
        _, _, _, vy, yaw, yaw_rate = state = paper.x_ref + (0, offset, 0, 0, 0, 0)
        situation = on_arc(SPEED, offset, yaw, 1 / RADIUS, vy=vy, yaw_rate=yaw_rate, dt=DT)
        plan = controller.plan(situation)
        states.append(state)
        plans.append(np.column_stack([plan.accel, plan.steer]))

    steer, accel = draw(stream_of(controller._key, np.arange(40)), np.arange(500)[:, None])
    warm = paper.warm_start(states[-2], plans[-2])
    sampled, costs = paper.sample(states[-1], warm, np.stack([accel, steer], axis=-1))
    expected = paper.arbitrate(states[-1], warm, sampled)

    found = controller.solution
    assert found.overruled == (expected is warm) == overruled
    our_costs = controller.backend.sample_costs(found.warm).T.ravel()
    assert rms(our_costs - costs) < (0.3 if overruled else 0.13) * costs.std()
    assert found.kept[-1, COST] == pytest.approx(paper.cost(states[-1], expected), 5e-4, 3e-5)
    # Against how far the samples and the tail move the plan, in acceleration and in steering.
    moved = np.abs(sampled - paper.u_ref).max(axis=0)
    assert (np.abs(plans[-1] - expected).max(axis=0) < 0.09 * moved).all()


@cache
def driven(controller="ls_mppi", offset=1.0, **changes):
    """Through the S-bends as published, by default with a fifth of the paper's samples."""
    settings = {f"mppi.{key}": value for key, value in {"samples": 1000, **changes}.items()}
    settings |= {"tracker.as_published": True, "start.lateral_offset": offset}
    scenario = load_scenario(
        "s_bends",
        vehicle="ideal_chassis",
        controller=controller,
        params="exact_sensors",
        settings=settings,
    )
    run = run_direct(scenario)
    assert run.verdict.completed and run.fallbacks == 0, run.verdict.reason
    return run


@pytest.mark.parametrize(
    ("part", "least"),
    [
        ({"barrier_weight": 0.0}, 0.014),
        ({"terminal_weight": 0.0}, 0.11),
        ({"lqr_tail": False}, 0.017),
        ({"arbiter": False}, 0.1),
    ],
)
def test_each_part_of_ls_mppi_changes_the_drive(part, least):
    whole, without = (run.trace["lateral_error"] for run in (driven(), driven(**part)))
    steps = min(len(whole), len(without))
    assert rms(whole[:steps] - without[:steps]) > least


def test_the_papers_comparison_on_the_s_bends():
    """MPPI's error is matched to the paper's 0.2256 m. That of LS-MPPI is a result."""
    runs = [driven(name, offset=0.0, samples=2000) for name in ("mppi", "ls_mppi")]
    plain, stabilised = (rms(run.trace["lateral_error"]) for run in runs)
    assert plain == pytest.approx(0.2256, rel=0.05) and stabilised < 0.65 * plain


def test_the_repair_keeps_shield_mppi_in_the_corridor():
    runs = driven("shield_mppi"), driven("shield_mppi", repair_steps=0), driven("mppi")
    repaired, unrepaired, plain = (np.abs(run.trace["lateral_error"][200:]).max() for run in runs)
    assert repaired < 0.3 < 0.4 < min(unrepaired, plain)
    assert runs[0].counters["repairs"] > 65 and runs[1].counters["repairs"] == 0


def test_an_input_cost_about_zero_makes_the_car_run_wide(make, on_arc):
    """(9) to the letter. On the path, the first plan then steers far less than the bend needs."""
    steering = []
    for reference_input in (True, False):
        chosen = {**PUBLISHED, "mppi.reference_input": reference_input}
        controller = make("mppi", "ideal_chassis", other=chosen)
        bend = on_arc(SPEED, 0.0, -0.06, 1 / RADIUS, vy=0.12, yaw_rate=0.4, dt=0.0)
        steering.append([controller.plan(bend).steer[:10].mean() for _ in range(5)][-1])
    assert steering[0] == pytest.approx(0.13, abs=0.001) and 0 < steering[1] < 0.045
