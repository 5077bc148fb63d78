"""What we add to the paper, one control step at a time."""

from dataclasses import replace

import numpy as np
import pytest

from vtrack_ros.control.mppi.backends.noise import draw, stream_of
from vtrack_ros.control.mppi.stage import Stage


def stages_of(controller):
    return Stage(*controller.problem.stages.T)


@pytest.mark.parametrize(("spread", "least", "most"), [(0.5, 0.7, 1.0), (1e4, 0.04, 0.12)])
def test_lambda_is_raised_only_where_one_sample_would_take_all(make, spread, least, most):
    backend = make(samples=128).backend
    costs = backend.constant(spread * np.random.default_rng(0).uniform(size=(2, 64)))
    gaps = costs - costs.min()
    weights = np.exp(-gaps / max(1.0, np.sort(gaps[0])[8] / 4))
    noise = np.array(draw(stream_of(7, np.arange(30))[:, None], np.arange(64)))
    backend.load(make().problem, 7)
    expected = (noise @ (weights[0] - weights[1])).T / weights.sum()
    assert backend.average(backend.constant(np.zeros((31, 9))), costs)[0] == pytest.approx(
        expected, abs=1e-3
    )
    assert least < weights.sum() ** 2 / (weights**2).sum() / 128 <= most


def test_feedback_keeps_the_samples_weights_even(make, on_arc):
    """Where the car is linear they come from exp(-cost / lambda), so the corrected costs agree."""
    spreads = []
    for feedback in (True, False):
        controller = make(feedback=feedback, steer_noise=0.1, accel_noise=0.02)
        controller.plan(on_arc())
        spreads.append(controller.backend.sample_costs(controller.solution.warm).std())
    assert spreads[0] < 0.1 < 10 < spreads[1], spreads


def test_a_slow_car_still_looks_two_wheelbases_ahead(make, on_arc):
    controller = make()
    for _ in range(15):
        plan = controller.plan(on_arc(0.8))
    assert controller.prediction()[-1, 0] == pytest.approx(2 * controller.vehicle.wheelbase, 0.2)
    assert controller.prediction()[-1, 0] == pytest.approx(0.8 * 30 * plan.dt, rel=0.01)
    for _ in range(15):
        plan = controller.plan(on_arc(15.0))
    assert plan.dt == controller.ocp.step


def test_a_standing_car_plans_as_one_that_rolls(make, on_arc):
    standing, rolling = make(), make()
    expected = rolling.plan(on_arc(rolling.ocp.min_speed, offset=0.3)).steer
    assert standing.plan(on_arc(0.0, offset=0.3)).steer == pytest.approx(expected)


def test_the_acceleration_stays_within_its_authority_of_the_profiles(make, on_arc):
    controller, situation = make(accel_authority=0.1), on_arc()
    situation.state, situation.cruise_accel = replace(situation.state, vx=5.0), 0.5
    most = 0.1 * controller.vehicle.max_accel
    assert controller.plan(situation).accel[:3] == pytest.approx([0.5 + most, most, most])


def test_the_reference_asks_for_no_more_than_the_usable_grip(make, on_arc):
    controller = make(grip_use=0.8)
    controller.plan(on_arc(20.0, curvature=0.1))
    stages = stages_of(controller)
    assert stages.vx * stages.yaw_rate == pytest.approx(0.8 * controller.vehicle.grip, rel=0.005)


def changed_preview(situation, column, values):
    plain = situation.preview

    def preview(steps, step, min_speed):
        rows = plain(steps, step, min_speed)
        rows[:, column] = values(step * np.arange(steps + 1))
        return rows

    return replace(situation, preview=preview)


def test_the_reference_command_leads_the_wheels_by_their_lag(make, on_arc):
    controller = make()
    controller.plan(changed_preview(on_arc(), 3, lambda times: 0.005 * times))
    stages, lag = stages_of(controller), controller.vehicle.steer_lag - controller.period / 2
    rate = np.gradient(stages.steer, controller.ocp.step)
    assert stages.command - stages.steer == pytest.approx(lag * rate, rel=0.01)
    assert stages.increment[:-1] == pytest.approx(np.diff(stages.command), rel=0.01)


def test_braking_loads_the_front_and_leaves_less_grip(make, on_arc):
    controller = make()
    controller.plan(changed_preview(on_arc(20.0, curvature=0.1), 4, lambda t: 20.0 - 4.0 * t))
    car, first = controller.vehicle, Stage(*controller.problem.stages[0])
    front_load = car.axle_loads[0] + car.mass * 4.0 * car.cog_height / car.wheelbase
    stiffness = car.cornering_stiffness_front * front_load / car.axle_loads[0]
    assert first.front_stiffness * car.mass == pytest.approx(stiffness, rel=1e-4)
    assert first.vx * first.yaw_rate == pytest.approx(0.93 * np.sqrt(car.grip**2 - 16), rel=0.01)


def test_the_regulator_follows_an_adopted_vehicle_within_a_second(make, on_arc):
    controller, settled = make(), make()
    slow = controller.vehicle.model_copy(update={"steer_lag": 0.3})
    before = controller._regulator.stages
    for each in (controller, settled):
        each.adopt(slow, 0.0)
    settled.settle()
    for _ in range(50):
        controller.plan(on_arc())
    assert np.array_equal(controller._regulator.stages, settled._regulator.stages)
    assert not np.allclose(settled._regulator.stages, before, rtol=0.1)
