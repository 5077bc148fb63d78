"""Each part of the methods, one control step at a time."""

import math

import numpy as np
import pytest

from vtrack_ros.control.mppi import regulator
from vtrack_ros.control.mppi.model import advance
from vtrack_ros.control.mppi.stage import (
    ACCEL,
    COMMAND,
    COST,
    INCREMENT,
    VIOLATION,
    Inputs,
    Motion,
    Stage,
    Y,
)
from vtrack_ros.control.registry import make_settings
from vtrack_ros.core.errors import InputError


def lqr(controller, speed):
    """P and the gain at `speed`, which need not be one of the table's."""
    speeds = np.array([speed])
    a, b = regulator.linearise(controller.ocp, speeds)
    q, r = regulator.quadratic_costs(controller.ocp, speeds)
    p, a, b = [*regulator.riccati_iterates(a, b, q, r)][-1][0], a[0], b[0]
    return p, -np.linalg.solve(r[0] + b.T @ p @ b, b.T @ p @ a)


def test_sampling_finds_the_lqr_optimum_from_a_poor_plan(make, on_arc):
    controller = make(samples=4096, steer_noise=0.1, lateral_weight=0.02, heading_weight=0.02)
    situation = on_arc(offset=0.1, dt=0.0)
    controller.plan(situation)
    controller.solution.kept[5:15, INCREMENT] += 0.001
    costs = []
    for _ in range(8):
        controller.plan(situation)
        costs.append(controller.solution.warm[-1, COST])
    optimum = lqr(controller, 15.0)[0][0, 0] * 0.1**2
    assert costs[0] > 2 * optimum
    assert costs[-1] == pytest.approx(optimum, rel=0.03)


def test_the_tail_is_the_lqr_law_for_ls_mppi_and_the_reference_for_mppi(make, on_arc):
    ls, plain = make(horizon=4), make("mppi", horizon=4)
    ls.plan(on_arc(offset=0.05))
    plain.plan(on_arc(offset=0.05))
    last = ls.solution.kept[-1]
    assert last[INCREMENT] == pytest.approx((lqr(ls, 15.0)[1] @ last[:7])[0], rel=0.05, abs=1e-5)
    assert plain.solution.kept[-1, INCREMENT] == 0


def test_the_arbiter_never_keeps_a_dearer_plan_and_counts_its_interventions(make, on_arc):
    controller, overruled = make(), 0
    for step in range(60):
        controller.plan(on_arc(offset=0.3 * math.sin(step / 5), curvature=0.001 * step))
        found = controller.solution
        assert found.kept[-1, COST] <= found.warm[-1, COST]
        overruled += np.array_equal(found.kept, found.warm)
    assert 0 < overruled < 60
    assert controller.counters == {"solves": 60, "arbiter_interventions": overruled}


@pytest.mark.parametrize("alpha", [1.0, 3.0])
def test_the_cost_falls_by_the_stage_cost_on_the_controllers_own_model(make, on_arc, alpha):
    """(20), where its assumptions hold: no mismatch, one step a period, and alpha >= 1."""
    controller = make(step=0.05, other={"tracker.period": 0.05}, terminal_weight=alpha, horizon=10)
    motion, bound, first = Motion(*np.array([0, 0.2, 0, 15, 0, 0, 0, 0.0])[:, None]), math.inf, None
    for _ in range(40):
        _, y, yaw, vx, vy, yaw_rate, steer, command = np.ravel(motion).tolist()
        situation = on_arc(15.0, y, yaw, vy=vy, yaw_rate=yaw_rate, steer=steer, dt=0.05)
        situation.state = type(situation.state)(0.0, 0.0, y, yaw, vx, vy, yaw_rate)
        situation.last_steer = command
        controller.plan(situation)
        plan = controller.solution.kept
        first = first or plan[-1, COST]
        assert plan[-1, COST] <= bound + 1e-4 * first
        bound = plan[-1, COST] - plan[0, COST]
        stage = Stage(*controller.problem.stages[0].tolist())
        motion = advance(
            motion, Inputs(*plan[0, INCREMENT : ACCEL + 1]), stage, controller.ocp.model
        )
    assert plan[-1, COST] < 1e-3 * first


def test_the_barrier_decays_in_sampling_only(make, on_arc):
    sampled, judged = [], []
    for decay in (1.0, 0.5):
        controller = make(barrier_decay=decay, barrier_weight=500)
        controller.plan(on_arc(offset=1.5))
        sampled.append(controller.backend.sample_costs(controller.solution.warm).mean())
        judged.append(controller.solution.warm[-1, COST])
    assert sampled[1] < 0.5 * sampled[0]
    assert judged[1] == judged[0]


def test_the_repair_lessens_the_breach_and_leaves_a_safe_plan_alone(make, on_arc):
    controller = make("shield_mppi", lateral_weight=0.01, heading_weight=0.01, shield_weight=0.01)
    controller.plan(on_arc())
    assert controller.counters["repairs"] == 0
    controller.reset()
    plan = controller.plan(on_arc(offset=0.2, yaw=0.06))
    found = controller.solution
    assert found.sent[12, VIOLATION] < 0.5 * found.kept[12, VIOLATION]
    assert controller.counters["repairs"] == 1
    sent, kept = (
        np.interp(controller.period, [0, plan.dt], trajectory[:2, COMMAND])
        for trajectory in (found.sent, found.kept)
    )
    assert plan.steer[0] == pytest.approx(sent) and plan.steer[0] != pytest.approx(kept)
    assert controller.prediction()[:, 1] == pytest.approx(found.sent[:, Y])


def test_a_repair_that_harms_later_on_is_dropped(make, on_arc):
    controller, dropped = make("shield_mppi"), 0
    for yaw in np.linspace(0.02, 0.3, 15):
        controller.reset()
        controller.plan(on_arc(25.0, offset=0.5, yaw=yaw))
        found = controller.solution
        assert found.sent[-1, VIOLATION] <= found.kept[-1, VIOLATION]
        dropped += found.kept[12, VIOLATION] > 0 and np.array_equal(found.sent, found.kept)
    assert dropped > 0


def test_only_ls_mppi_has_an_arbiter(make, on_arc):
    controller, dearer = make("mppi"), 0
    for _ in range(10):
        controller.plan(on_arc())
        dearer += controller.solution.kept[-1, COST] > controller.solution.warm[-1, COST]
    assert dearer > 0 and controller.counters == {"solves": 10}


def test_the_warm_start_is_the_last_plan_shifted_by_the_time_that_passed(make, on_arc):
    controller = make(step=0.05)
    controller.plan(on_arc(offset=0.3))
    last = controller.solution.kept[:, INCREMENT].copy()
    controller.plan(on_arc(offset=0.3, dt=0.075))
    shifted = controller.problem.policy[:-3, INCREMENT]
    assert shifted == pytest.approx((last[1:-2] + last[2:-1]) / 2, abs=1e-7)
    controller.reset()
    controller.plan(on_arc(offset=0.3))
    assert not controller.problem.policy.any()


@pytest.mark.parametrize("name", ["mppi", "shield_mppi", "ls_mppi"])
@pytest.mark.parametrize("speed", [0.0, 1.0, -1.0, 25.0])
def test_it_steers_towards_the_path_within_the_limits(make, on_arc, name, speed):
    controller = make(name, other={"path.point": "rear_axle"})
    for _ in range(15):
        plan = controller.plan(on_arc(speed, offset=0.3))
    car = controller.vehicle
    assert plan.steer[0] < 0
    assert np.abs(plan.steer).max() <= car.max_steer + 1e-6
    assert np.abs(np.diff(plan.steer)).max() <= car.max_steer_rate * plan.dt + 1e-6


def test_map_coordinates_lose_nothing(make, on_arc):
    origin = (500_000.0, 5_400_000.0)
    near, far = make(), make()
    expected = near.plan(on_arc(offset=0.125, curvature=0.01)).steer
    found = far.plan(on_arc(offset=0.125, curvature=0.01, origin=origin)).steer
    assert found == pytest.approx(expected, abs=1e-5)
    assert far.prediction() - origin == pytest.approx(near.prediction(), abs=1e-3)


def test_the_prediction_and_the_rollouts_lead_along_the_path(make, on_arc):
    controller = make()
    assert len(controller.prediction()) == 0 and controller.rollouts() == []
    controller.plan(on_arc(curvature=0.005))
    for positions, weight in [(controller.prediction(), 1.0), *controller.rollouts()]:
        assert np.abs(np.hypot(*(positions - (0, 200)).T) - 200).max() < 0.6
        assert positions[-1, 0] > 20 and 0 < weight <= 1
    assert len({positions[-1, 1] for positions, _ in controller.rollouts()}) > 8


def test_a_state_that_is_not_finite_gives_no_plan_and_leaves_no_trace(make, on_arc):
    controller = make()
    assert controller.plan(on_arc(offset=math.nan)) is None
    assert np.isfinite(controller.plan(on_arc(offset=0.1)).steer).all()


def test_a_live_change_acts_as_if_set_from_the_start(make, on_arc):
    changed, fresh = make(), make(temperature=3.0, lateral_weight=5.0)
    changed.configure(fresh.settings)
    assert np.array_equal(
        changed.plan(on_arc(offset=0.1)).steer, fresh.plan(on_arc(offset=0.1)).steer
    )


def test_samples_are_shed_under_load_and_come_back(make, on_arc):
    controller = make(samples=4000)
    for load in [5.0, 0.1] * 10:  # a lone slow step is the operating system's doing
        controller.keep_pace(load)
    assert controller.backend.pairs == 2000
    for _ in range(20):  # a machine on which all the samples take three periods
        controller.keep_pace(3.0 * controller.backend.pairs / 2000)
    assert 3.0 * controller.backend.pairs / 2000 < 0.7
    assert controller.plan(on_arc(offset=0.1)).steer[0] < 0
    for _ in range(400):
        controller.keep_pace(0.1)
    assert controller.backend.pairs == 2000


def test_too_much_work_is_refused_with_the_limit():
    with pytest.raises(InputError, match="limit of 20000000"):
        make_settings({"mppi.samples": 1_000_000, "mppi.horizon": 100})
