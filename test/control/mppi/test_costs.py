"""Each cost term reaches the samples and the plans of the variants that have it, and no others."""

import numpy as np
import pytest

from vtrack_ros.control.mppi import costs
from vtrack_ros.control.mppi.stage import COST, Stage

EVERY = {"mppi", "shield_mppi", "ls_mppi"}


@pytest.mark.parametrize("name", sorted(EVERY))
@pytest.mark.parametrize(
    ("setting", "variants"),
    [
        ("lateral_weight", EVERY),
        ("heading_weight", EVERY),
        ("speed_weight", EVERY),
        ("slip_weight", EVERY),
        ("barrier_weight", EVERY),
        ("shield_weight", {"shield_mppi"}),
        ("terminal_weight", {"ls_mppi"}),
    ],
)
def test_a_weight_makes_the_same_rollouts_dearer(make, on_arc, name, setting, variants):
    """Without feedback and with no noise to speak of, a weight does not change the rollouts."""
    controller = make(name, samples=16, feedback=False, steer_noise=0.005, accel_noise=0.005)
    situation = on_arc(offset=0.7, yaw=0.02, vy=3.0)

    def charged():
        controller.reset()
        controller.plan(situation)
        sampled = controller.backend.sample_costs(controller.solution.warm)
        return np.array([controller.solution.warm[-1, COST], np.median(sampled)])

    before = charged()
    controller.configure(controller.settings.updated({f"mppi.{setting}": 100.0}))
    after = charged()
    assert after[0] > before[0] if name in variants else after[0] == before[0]
    assert after[1] > before[1] or name not in variants


def test_outside_the_corridor_mppi_pays_a_fixed_cost_and_ls_mppi_a_square(make, on_arc):
    def paid(name, offset):
        free, bound = (make(name, corridor=0.5, barrier_weight=weight) for weight in (0, 5))
        for controller in (free, bound):
            controller.plan(on_arc(offset=offset))
        return bound.solution.warm[0, COST] - free.solution.warm[0, COST]

    assert [paid("mppi", 1.0), paid("mppi", 1.5)] == pytest.approx([5, 5], rel=1e-3)
    assert paid("ls_mppi", 1.5) == pytest.approx(4 * paid("ls_mppi", 1.0), rel=1e-3)


def test_the_saturating_cost_replaces_the_states_others(make, on_arc):
    controller, paid = make(cost="saturating", feedback=False), []
    for offset in (2.0, 4.0):
        controller.reset()
        controller.plan(on_arc(offset=offset, vy=offset))
        paid.append(controller.solution.warm[0, COST])
    assert paid == pytest.approx([costs.weights_of(controller.ocp).lateral * 0.5**2] * 2, rel=1e-3)


def test_far_from_the_path_the_lateral_cost_is_linear(make, on_arc):
    controller, paid = make(barrier_weight=0, feedback=False), []
    for offset in (10.0, 20.0, 30.0):
        controller.reset()
        controller.plan(on_arc(offset=offset))
        paid.append(controller.solution.warm[0, COST])
    assert Stage(*controller.problem.stages[0]).capture < 10
    assert paid[2] - paid[1] == pytest.approx(paid[1] - paid[0], rel=1e-4)


def test_only_the_active_terms_are_summed():
    total = costs.summed([lambda *_: 1.0, lambda *_: 10.0, lambda *_: 100.0])
    assert [total(active, None, None, None, None) for active in (0, 0b101, 0b110)] == [0, 101, 110]
