"""The gaps to the surroundings reach the cost, the corridor and the repair, on each back end."""

import math

import numpy as np
import pytest

from vtrack_ros.control.mppi.stage import COMMAND, COST, Y


def beside(situation, left=math.inf, right=math.inf):
    """The situation, with something that many metres from the outline on the path."""
    plain = situation.preview

    def preview(*arguments):
        rows = plain(*arguments)
        return np.hstack([rows, np.tile((0.0, left, right), (len(rows), 1))])

    situation.preview = preview
    return situation


def first_cost(controller, situation):
    controller.reset()
    controller.plan(situation)
    return controller.solution.warm[0, COST]


@pytest.mark.parametrize("side", [1, -1])
def test_the_cost_is_the_square_of_how_far_a_corner_is_within_the_clearance(make, on_arc, side):
    controller = make(barrier_weight=0, other={"obstacles.clearance": 0.5})
    car, pose = controller.vehicle, {"offset": 0.3 * side, "yaw": 0.1 * side}
    free = first_cost(controller, on_arc(**pose))
    near, far = ((0.6, math.inf)[::sign] for sign in (side, -side))
    corner = 0.3 + 0.1 * (car.length + car.lf - car.lr) / 2
    expected = 4 * ((corner - 0.1) / controller.ocp.lateral_scale) ** 2
    paid = first_cost(controller, beside(on_arc(**pose), *near)) - free
    assert paid == pytest.approx(expected, rel=0.02)
    assert first_cost(controller, beside(on_arc(**pose), *far)) == pytest.approx(free, rel=0.02)


def test_the_cost_bends_the_plan_away(make, on_arc):
    def wandering(weight):
        controller = make(barrier_weight=0, obstacle_weight=weight)
        for _ in range(10):
            controller.plan(beside(on_arc(offset=0.1, yaw=0.06), left=0.45))
        return controller.solution.sent[:, Y].max()

    assert wandering(40) < 0.95 * wandering(0)


def test_the_barrier_and_the_repair_begin_at_the_margin(make, on_arc):
    other = {"obstacles.margin": 0.1}
    barrier, shield = (
        make(it, obstacle_weight=0, other=other) for it in ("ls_mppi", "shield_mppi")
    )
    free = first_cost(barrier, on_arc(offset=0.5))
    paid = first_cost(barrier, beside(on_arc(offset=0.5), left=0.3)) - free
    assert paid == pytest.approx(5 * (0.3 / barrier.ocp.barrier_margin) ** 2, rel=0.02)
    wide = {"yaw": 0.03, "widths": (5.0, 5.0)}
    first_cost(shield, on_arc(**wide))
    assert shield.counters["repairs"] == 0
    first_cost(shield, beside(on_arc(**wide), left=0.25))
    assert shield.counters["repairs"] == 1


def test_torch_charges_for_the_same_gaps(make, on_arc):
    pytest.importorskip("torch")
    from vtrack_ros.control.mppi.backends.torch import TorchBackend

    controller = make(samples=64, horizon=10)
    controller.plan(beside(on_arc(offset=0.4, yaw=0.05), left=0.5, right=0.2))
    backends = (controller.backend, TorchBackend(controller.ocp, "cpu"))
    ours, theirs = (backend.solve(controller.problem, 7) for backend in backends)
    assert theirs.kept[-1, COST] == pytest.approx(ours.kept[-1, COST], rel=1e-3)
    assert theirs.sent[:, COMMAND] == pytest.approx(ours.sent[:, COMMAND], abs=2e-4)
