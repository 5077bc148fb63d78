import numpy as np
import pytest
from scipy.optimize import minimize

from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.control.mpc.longitudinal import LongitudinalMpc
from vtrack_ros.control.qp.libraries import Daqp
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.simulation.plant import SingleTrackPlant


@pytest.mark.parametrize("target", [10.1, 14.0, 2.0])
def test_longitudinal_answer_is_the_optimum_of_a_simulated_cost(target):
    def cost(commands):
        speed, accel, total = 10.0, 0.5, 3 * np.sum(np.diff([0.4, *commands]) ** 2)
        for command in [*commands, *[commands[-1]] * 8]:
            for _ in range(200):
                change = (command - accel) / 0.5 * 0.05 / 200
                speed, accel = speed + (accel + change / 2) * 0.05 / 200, accel + change
            total += 100 * (speed - target) ** 2 + 5 * accel**2
        return total / 1000

    mpc = LongitudinalMpc(0.5, 0.05, 12, 4, Daqp())
    mpc.weigh(100, 5, 3)
    best = minimize(cost, np.zeros(4), bounds=[(-5, 3)] * 4, tol=1e-14).x
    assert mpc.solve(10.0, 0.5, 0.4, np.full(13, target), -5, 3) == pytest.approx(best, abs=0.01)


def test_pedals_follow_the_schedule_even_with_a_wrong_mass(monkeypatch):
    pedals, take = [], SingleTrackPlant.command
    monkeypatch.setattr(
        SingleTrackPlant, "command", lambda plant, c: (pedals.append(c.pedals), take(plant, c))
    )
    metrics = metrics_of(
        run_direct(load_scenario("speed_profile", settings={"plant.mass_scale": 1.2}))
    )
    assert metrics["completed"]
    assert metrics["speed_rmse"] < 0.18  # 0.146, and 0.227 without the estimate of the drag
    assert sum(p is not None and p.throttle > 0 for p in pedals) > 1000
    assert sum(p is not None and p.brake > 0 for p in pedals) > 400


def test_slalom_stays_within_three_centimetres():
    assert metrics_of(run_direct(load_scenario("slalom")))["lateral_max"] < 0.03


def test_the_papers_heading_cost_pulls_the_car_off_a_curve():
    def worst(heading_weight):
        settings = {"speed.max": 10, "coupled_mpc.lateral_cost": "paper", "mpc.lateral_weight": 10}
        settings["mpc.heading_weight"] = heading_weight
        scenario = load_scenario("double_lane_change", controller="coupled_mpc", settings=settings)
        return metrics_of(run_direct(scenario))["lateral_max"]

    assert worst(1000) > 2 * worst(10)


def test_the_logged_reference_speed_is_that_of_the_moment_beside_it():
    scenario = load_scenario("slalom", params="exact_sensors", settings={"sim.duration": 5})
    trace = run_direct(scenario).trace
    braking = (trace["x"] > 30) & (trace["x"] < 55)
    wanted = np.sqrt(np.interp(trace["x"], [20, 60], [15**2, 10**2]))
    # One dead time early, it would be 0.08 m/s lower.
    assert np.abs(trace["speed_ref"] - wanted)[braking].max() < 0.005
