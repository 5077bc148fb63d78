"""One step of each method as published, against its paper's equations written out in NumPy."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import minimize

from vtrack_ros import State, load_vehicle
from vtrack_ros.control.interface import CURVATURE, HEADING, LEFT, RIGHT, SPEED, TARGET, Situation
from vtrack_ros.control.mpc.model import steady_turn
from vtrack_ros.control.qp.barrier import Barrier
from vtrack_ros.control.qp.clustering import cluster_rows, k_means
from vtrack_ros.control.qp.problem import Qp
from vtrack_ros.control.qp.reduced import ReducedBarrier
from vtrack_ros.control.registry import controller_class, settings_for

CAR, V = load_vehicle("lpoa_sedan"), 15.0


def published(name, **changes):
    return controller_class(name)(
        CAR, settings_for(name, {"tracker.as_published": True, **changes})
    )


def situation(x, steer, curvature, target=V):
    def preview(steps, dt, min_speed):
        rows = np.zeros((steps + 1, 9))
        rows[:, HEADING] = V * curvature * dt * np.arange(steps + 1)
        rows[:, [CURVATURE, SPEED, LEFT, RIGHT, TARGET]] = curvature, V, np.inf, np.inf, target
        return rows

    state = State(0.0, 0.0, 0.0, 0.0, V, x[2], x[3])
    return Situation(state, steer, 0.2, steer, 0.1, *x[:2], 1, 0.1, 0.0, state, steer, preview)


def single_track(dt, lag=None):
    """One step of [e1, e2, vy, r, wheel angle, command, curvature]."""
    m, j, a, b = CAR.mass, CAR.yaw_inertia, CAR.lf, CAR.lr
    f, r = CAR.cornering_stiffness_front, CAR.cornering_stiffness_rear
    rates, wheel = np.zeros((7, 7)), 4 if lag else 5
    rates[0, 1:3], rates[1, 3], rates[1, 6] = (V, 1), 1, -V
    rates[2, 2:4] = -(f + r) / (m * V), -V - (f * a - r * b) / (m * V)
    rates[3, 2:4] = -(f * a - r * b) / (j * V), -(f * a * a + r * b * b) / (j * V)
    rates[2:4, wheel] = f / m, f * a / j
    if lag:
        rates[4, 4:6] = -1 / lag, 1 / lag
    return expm(rates * dt)


def roll_out(step, start, moves, steps):
    states = [np.array(start, float)]
    for k in range(steps):
        states.append(states[-1].copy())
        states[-1][5] += moves[k] if k < len(moves) else 0.0
        states[-1] = step @ states[-1]
    return np.array(states[1:])


def best(cost, count, most, constraints=()):
    """In units of `most`, which bounds the moves."""
    scale = cost(np.zeros(count))
    found = minimize(
        lambda x: cost(x * most) / scale,
        np.zeros(count),
        method="SLSQP",
        bounds=[(-1, 1)] * count,
        constraints=[{"type": "ineq", "fun": lambda x, it=it: it(x * most)} for it in constraints],
        options={"ftol": 1e-14, "maxiter": 500},
    )
    return found.x * most


def test_lane_keeping_minimises_its_equation_8():
    x, step = [0.1, -0.01, 0.05, 0.02], single_track(0.1, CAR.steer_lag)

    def cost(moves):
        states = roll_out(step, [*x, 0.01, 0.01, 0.004], moves, 10)
        return (states[:, :4] ** 2 @ [1, 1, 0.1, 0.1]).sum() + moves @ moves

    plan = published("lane_keeping_mpc").plan(situation(x, 0.01, 0.004))
    assert plan.steer[:3] == pytest.approx(0.01 + np.cumsum(best(cost, 3, 0.05)), abs=2e-5)


def test_the_coupled_mpc_minimises_its_equations_20_and_25():
    x, step = [0.06, 0.0, 0.05, 0.02], single_track(0.1)

    def lateral(moves):
        states = roll_out(step, [*x, 0.01, 0.01, 0.004], moves, 20)
        return (states[:, :2] ** 2 @ [80.8999, 47.0302]).sum() + 2.3286 * moves @ moves

    def longitudinal(commands):
        speed, accel, total = V, 0.2, 4.194 * np.sum(np.diff([0.1, *commands]) ** 2)
        for command in [*commands, *[commands[-1]] * 15]:
            speed, accel = speed + 0.1 * accel, accel + 0.1 / 0.5 * (command - accel)
            total += 68.3779 * (speed - 16.0) ** 2 + 22.803 * accel**2
        return total

    plan = published("coupled_mpc").plan(situation(x, 0.01, 0.004, target=16.0))
    moves = best(lateral, 8, 0.0082)
    assert np.abs(moves).max() == pytest.approx(0.0082)
    assert plan.steer[:8] == pytest.approx(0.01 + np.cumsum(moves), abs=2e-5)
    assert plan.accel[:10] == pytest.approx(best(longitudinal, 10, 5.0), abs=2e-3)


def test_the_coupled_mpcs_pedals_switch_where_its_equation_27_says():
    controller = published("coupled_mpc", **{"coupled_mpc.friction_factor": 0.5})
    coasting = -CAR.drag * V**2 / CAR.mass - CAR.rolling_resistance * 9.81
    switch = coasting * (1 - 0.005 * V - 0.5 * CAR.friction)
    assert controller.pedals(switch + 0.04, V).throttle == 0
    assert controller.pedals(switch + 0.06, V).throttle > 0


@pytest.mark.parametrize("most_heading", [0.5, 0.06])
def test_the_ltv_mpc_minimises_its_equation_9_within_the_limits_10(most_heading):
    x, step, curvature = [-0.9, 0.01, 0.0, 0.2], single_track(0.05), 0.015
    stiffness = np.array([CAR.cornering_stiffness_front, CAR.cornering_stiffness_rear])

    def states(z):
        return roll_out(step, [*x, 0.04, 0.04, curvature], z[:10], 20)

    def cost(z):
        return (
            (states(z)[:, :2] ** 2 @ [100, 300]).sum() + 10 * z[:10] @ z[:10] + 1000 * slack(z) ** 2
        )

    def slack(z):
        return 40 * z[10]

    def margins(z):
        e1, e2, vy, r, _, steer, _ = states(z).T
        slips = np.array([steer - (vy + CAR.lf * r) / V, (CAR.lr * r - vy) / V])
        accel, more = stiffness @ slips / CAR.mass, slack(z)
        pairs = [(e1, 3), (e2, most_heading), (slips.ravel(), 0.0873 + more), (accel, 6 + more)]
        return np.concatenate([most + sign * it for it, most in pairs for sign in (1, -1)])

    controller = published("ltv_mpc", **{"mpc.max_heading_error": most_heading})
    plan, z = controller.plan(situation(x, 0.04, curvature)), best(cost, 11, 0.025, [margins])
    assert slack(z) > 1e-3
    assert (np.abs(states(z)[:, 1]).max() == pytest.approx(most_heading)) == (most_heading < 0.1)
    assert plan.steer[:10] == pytest.approx(0.04 + np.cumsum(z[:10]), abs=1e-4)


def test_the_feed_forward_adds_the_change_of_steady_steering():
    controller, here = published("ltv_mpc"), situation([0.0] * 4, 0.0, 0.0)
    rows = here.preview(20, 0.05, 0.0)
    rows[:, CURVATURE] = 2e-4 * np.arange(21)
    rows[:, HEADING] = 1e-4 * V * 0.05 * np.arange(21) ** 2
    here.preview = lambda *_: rows
    steer = controller.plan(here).steer
    first, last = (steady_turn(V, rows[k, CURVATURE], controller.car)[3] for k in (10, 20))
    assert steer[-1] - steer[9] == pytest.approx(last - first)


def test_the_learning_mpc_filters_by_its_equations_19_to_27_and_minimises_41():
    units = np.diag([1, 1, V, 1, 1, 1, 1])  # Its third state is the sideslip.
    nominal = np.linalg.inv(units) @ single_track(0.02) @ units

    def learned(z):
        """Over [x, unused, u, curvature, 1]."""
        step = np.eye(8)
        step[:7, :7] = nominal
        step[:4, :4] += z[4:20].reshape(4, 4)
        step[:4, 5] += z[20:24]
        step[:4, 7] = z[24:]
        return step

    def f(z):
        return np.append((learned(z) @ [*z[:4], 0, 0.01, 0.004, 1])[:4], z[4:])

    seen = np.array([0.02, -0.002, 0.03, 0.05]) * (1 + 0.02 * np.arange(4))[:, None]
    z, p, c = np.append(seen[0] / [1, 1, V, 1], np.zeros(24)), 0.01 * np.eye(28), np.eye(4, 28)
    for y in seen[1:] / [1, 1, V, 1]:
        phi = np.array([f(z + it) - f(z - it) for it in 1e-5 * np.eye(28)]).T / 2e-5
        z, p = f(z), phi @ p @ phi.T + 0.01 * np.eye(28)
        gain = p @ c.T @ np.linalg.inv(c @ p @ c.T + 0.04 * np.eye(4))
        z, p = z + gain @ (y - c @ z), (np.eye(28) - gain @ c) @ p
    step = np.linalg.matrix_power(learned(z), 5)

    def cost(moves):
        lateral = roll_out(step, [*z[:4], 0, 0.01, 0.004, 1], moves, 10)[:, 0]
        return lateral @ lateral + 10 * moves @ moves

    controller, plain = (
        published("learning_mpc"),
        published("learning_mpc", **{"learning_mpc.learn": False}),
    )
    plan = [controller.plan(situation(x, 0.01, 0.004)) for x in seen][-1]
    assert plan.steer == pytest.approx(0.01 + np.cumsum(best(cost, 10, 0.05)), abs=2e-5)
    assert np.abs(plan.steer - plain.plan(situation(seen[-1], 0.01, 0.004)).steer).max() > 1e-3


def newton(hessian, gradient, rows, bounds, steps):
    """Fast-MPC's (16) and (17) from 0, where `hessian` is its 2 H."""

    def residual(x):
        return hessian @ x + gradient + 0.02 * rows.T @ (1 / (bounds - rows @ x))

    x = np.zeros(len(gradient))
    for _ in range(steps):
        d, norm, s = 1 / (bounds - rows @ x), np.linalg.norm(residual(x)), 1.0
        step = np.linalg.solve(hessian + 0.02 * rows.T @ np.diag(d**2) @ rows, -residual(x))
        while (rows @ (x + s * step) >= bounds).any() or np.linalg.norm(residual(x + s * step)) > (
            1 - 0.01 * s
        ) * norm:
            s /= 2
        x = x + s * step
    return x


def test_pk_fast_merges_by_its_equations_18_to_25_and_takes_five_newton_steps():
    random, counters = np.random.default_rng(0), {}
    rows = random.normal(size=(40, 6)) * [3, 2, 1, 1, 0.1, 0.1] + random.normal(size=(40, 1))
    qp = Qp(np.eye(6), 3 * random.normal(size=6), rows, random.uniform(0.5, 2, 40))
    centred = rows - rows.mean(axis=1)[:, None]
    spreads, axes = (it[..., ::-1] for it in np.linalg.eigh(centred @ centred.T / 5))
    kept = np.searchsorted(np.cumsum(spreads) / spreads.sum(), 0.95) + 1
    labels = k_means(np.ascontiguousarray((axes[:, :kept] * np.sqrt(spreads[:kept])).T), 9)
    assert not np.array_equal(labels, cluster_rows(rows, 9, 0.95))
    merged = (np.array([it[labels == j].mean(axis=0) for j in range(9)]) for it in qp[2:])

    paper = {"primal": True, "restore": False, "by_direction": False}
    x = ReducedBarrier(0.02, 5, 9, 0.95, 0.05, counters, **paper).solve(qp)
    assert x == pytest.approx(newton(*qp[:2], *merged, 5), abs=1e-8)
    assert (rows @ x > qp.bounds).any() and counters["broken_solves"] == 1
    assert Barrier(0.02, 5, primal=True).solve(qp) == pytest.approx(newton(*qp, 5), abs=1e-8)


def test_primal_steps_find_a_start_within_the_rows():
    qp = Qp(np.eye(2), np.zeros(2), -np.eye(2), -np.ones(2))
    assert Barrier(1e-3, 30, primal=True).solve(qp) == pytest.approx([1, 1], abs=2e-3)
