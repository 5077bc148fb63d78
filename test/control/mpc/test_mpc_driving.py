import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from vtrack_ros import State, Tracker, load_vehicle
from vtrack_ros.control.mpc.model import COMMAND
from vtrack_ros.core.errors import InputError
from vtrack_ros.reference.manoeuvres import straight
from vtrack_ros.reference.path import Path
from vtrack_ros.scenario.scenario import Scenario, load_scenario
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.vehicle.parameters import Vehicle

FAMILY = ["ltv_mpc", "fast_mpc", "bb_fast_mpc", "pk_fast_mpc", "learning_mpc"]
SEDAN = load_vehicle("sedan")


def drive(name="circuit", controller="ltv_mpc", settings=None, car=None, route=None, **options):
    scenario = load_scenario(name, controller=controller, settings=settings, **options)
    run = run_direct(
        replace(scenario, vehicle=car or scenario.vehicle, path=route or scenario.path)
    )
    assert run.verdict.completed
    assert run.fallbacks == 0
    return run.trace


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def steer_rate(trace):
    return rms(np.diff(trace["steer_cmd"]) / np.diff(trace["t"]))


def arcs(*pieces):
    """A path from (signed length, curvature) pairs."""
    steps = np.concatenate([[(np.sign(s) * 0.1, k)] * round(abs(s) * 10) for s, k in pieces])
    stride, turn = steps[:, 0], steps[:, 0] * steps[:, 1]
    heading = np.cumsum(turn) - turn / 2
    points = np.cumsum(stride * [np.cos(heading), np.sin(heading)], axis=1).T
    return Path(np.vstack([(0, 0), points]), directions=np.sign([*stride, stride[-1]]))


@pytest.mark.parametrize("controller", FAMILY)
@pytest.mark.parametrize("vehicle", ["sedan", "f1tenth", "chassis"])
def test_every_size_of_car_follows_its_circuit_untuned(controller, vehicle):
    trace = drive("circuit", controller, {"sim.duration": 12}, vehicle=vehicle)
    assert rms(trace["lateral_error"]) < (0.04 if controller == "bb_fast_mpc" else 0.02)


@pytest.mark.parametrize("controller", FAMILY)
@pytest.mark.parametrize("speed", [20.0, 25.0])
@pytest.mark.parametrize(
    ("plant", "car"),
    [("single_track", "sedan"), ("multibody", "bmw_320i"), ("multibody", "vw_vanagon")],
)
def test_the_car_stays_stable_where_grip_runs_out(controller, speed, plant, car):
    settings = {"speed.max": speed, "plant.model": plant}
    trace = drive("double_lane_change", controller, settings, vehicle=car)
    assert np.degrees(np.abs(np.arctan2(trace["vy"], trace["vx"]))).max() < 12
    assert np.abs(trace["lateral_error"][-10:]).max() < 0.15


@pytest.mark.parametrize(("controller", "most"), [("pk_fast_mpc", 0.07), ("learning_mpc", 0.035)])
def test_accuracy_on_the_multibody_car(shared_data, controller, most):
    settings = {"plant.model": "multibody", "speed.max_lateral_accel": 5, "sim.duration": 35}
    track = shared_data / "tumftm" / "racelines" / "Norisring.csv"
    trace = drive("circuit", controller, settings, vehicle="bmw_320i", path=track)
    assert rms(trace["lateral_error"]) < most


def test_slow_steering_does_not_oscillate(shared_data):
    slow = SEDAN.model_copy(update={"steer_delay": 0.24, "steer_lag": 0.27})
    track = shared_data / "tumftm" / "racelines" / "Norisring.csv"
    trace = drive(settings={"speed.max": 15, "sim.duration": 45}, car=slow, path=track)
    assert np.abs(trace["lateral_error"]).max() < 0.1
    assert steer_rate(trace) < 0.1 * slow.max_steer_rate


@pytest.mark.parametrize("controller", ["ltv_mpc", "learning_mpc"])
@pytest.mark.parametrize("speed", [1.0, 5.0, 30.0])
def test_sensor_noise_leaves_the_steering_calm(controller, speed):
    settings = {"speed.max": speed, "sim.duration": 15}
    trace = drive("sine", controller, settings, SEDAN, straight(SEDAN))
    assert steer_rate(trace) < 0.05 * SEDAN.max_steer_rate


@pytest.mark.parametrize("speed", [0.3, 1.0])
def test_it_parks_backwards_near_full_lock(speed):
    car = Vehicle.from_parameters({"mass": 1500, "lf": 1.3, "lr": 1.5, "max_steer": 0.75})
    bend = np.tan(0.72) / car.wheelbase
    route = arcs((2, 0), (2, bend / 2), (-4, -bend), (-2, -bend / 2), (-2, 0))
    trace = drive(settings={"path.point": "rear_axle", "speed.max": speed}, car=car, route=route)
    yaw = trace["yaw"][-1]
    axle = np.array([trace["x"][-1] - car.lr * np.cos(yaw), trace["y"][-1] - car.lr * np.sin(yaw)])
    assert np.hypot(*(axle - route.points[-1])) < 0.15
    assert abs(np.degrees(yaw - 6 * bend)) < 3


@pytest.mark.parametrize("controller", FAMILY[:4])
def test_no_plan_breaks_a_hard_limit_in_a_turn_too_tight_to_make(controller, monkeypatch):
    """The solver's own answer is checked, before any clipping."""
    build, worst = Scenario.tracker, []

    def watched(scenario):
        tracker = build(scenario)
        mpc, plan = tracker.controller, tracker.controller.plan

        def checked(situation):
            result, commands = plan(situation), mpc.states[:, COMMAND]
            rate = np.abs(np.diff(commands)).max() / result.dt
            worst.append(
                (np.abs(commands[1:]).max() / SEDAN.max_steer, rate / SEDAN.max_steer_rate)
            )
            return result

        mpc.plan = checked
        return tracker

    monkeypatch.setattr(Scenario, "tracker", watched)
    route = arcs((10, 0), (17, 0.28), (25, 0))  # too far round for Tracker to round it
    trace = drive("circuit", controller, {"speed.max": 4}, route=route)
    assert np.max(worst, axis=0) == pytest.approx([1, 1], abs=0.02)
    assert np.max(worst) <= 1 + 1e-5
    assert abs(trace["lateral_error"][-1]) < 0.05


def test_soft_limits_on_lateral_acceleration_and_sideslip_hold():
    def peaks(settings):
        trace = drive("double_lane_change", settings={"mpc.slack_weight": 1e5, **settings})
        accel = trace["vx"] * trace["yaw_rate"] + np.gradient(trace["vy"], trace["t"])
        slip = (trace["vy"] - SEDAN.lr * trace["yaw_rate"]) / trace["vx"]
        return np.abs(accel).max(), np.abs(slip).max()

    accel, slip = peaks({})
    assert peaks({"mpc.max_lateral_accel": 4.0})[0] < 4.3 < 0.8 * accel
    assert peaks({"mpc.max_sideslip": 0.03})[1] < 0.033 < 0.8 * slip


@pytest.mark.parametrize("controller", ["ltv_mpc", "pk_fast_mpc"])
def test_a_near_edge_makes_the_car_err_to_the_other_side(controller):
    free = load_scenario("double_lane_change").path
    walled = Path(free.points, widths=np.tile([0.1, 5.0], (len(free.points), 1)))
    scenario = load_scenario(
        "double_lane_change", controller=controller, settings={"speed.max": 23}
    )
    without, beside = (  # The body is wider than that edge allows, so the verdict is no guide.
        run_direct(replace(scenario, path=route)).trace["lateral_error"] for route in (free, walled)
    )
    assert len(beside) > 0.9 * len(without)
    assert beside.max() < 0.6 * without.max()


def test_solvers_drive_alike_and_each_repeats_to_the_bit():
    def commands(controller, solver):
        settings = {"speed.max": 18, "mpc.solver": solver}
        return drive("double_lane_change", controller, settings)["steer_cmd"]

    exact = commands("ltv_mpc", "daqp")
    for choice in (("ltv_mpc", "osqp"), ("fast_mpc", "daqp"), ("pk_fast_mpc", "daqp")):
        first = commands(*choice)
        assert (first == commands(*choice)).all()
        assert np.abs(first[:400] - exact[:400]).max() < 0.01


@pytest.mark.parametrize("controller", ["ltv_mpc", "bb_fast_mpc", "pk_fast_mpc"])
@pytest.mark.parametrize("horizon", [5, 50])
def test_other_horizons_work(controller, horizon):
    trace = drive("double_lane_change", controller, {"mpc.horizon": horizon})
    assert rms(trace["lateral_error"]) < 0.1


def test_the_horizon_has_a_stated_limit():
    with pytest.raises(InputError, match="from 2 to 100"):
        Tracker("ltv_mpc", SEDAN, None, {"mpc.horizon": 101})


def test_weights_change_live_and_the_prediction_leads_to_the_path():
    def first_move(changes):
        tracker = Tracker("ltv_mpc", SEDAN, straight(SEDAN), {"tracker.merge": False})
        tracker.configure(changes)
        return tracker.step(State(0, 5, 0.05, 0, 15)).steering_angle, tracker.controller

    steer, mpc = first_move({})
    assert steer < 3 * first_move({"mpc.steer_rate_weight": 100})[0] < 0
    assert mpc.prediction()[[0, -1], 1] == pytest.approx([0.05, 0], abs=0.003)
    mpc.reset()
    assert len(mpc.prediction()) == 0


def test_importing_the_controllers_loads_no_solver_library():
    program = (
        "import sys, vtrack_ros.control.mpc.fast, vtrack_ros.control.mpc.learning\n"
        "assert not {'osqp', 'daqp', 'scipy.sparse'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
