"""The controllers in closed loop, with the plant, sensor noise and the estimator."""

from dataclasses import replace

import numpy as np
import pytest

from vtrack_ros.reference.manoeuvres import manoeuvre
from vtrack_ros.reference.path import Path
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.simulation.world import World
from vtrack_ros.vehicle.parameters import Vehicle

NAMES = ["mppi", "shield_mppi", "ls_mppi"]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def drive(scenario):
    run = run_direct(scenario)
    assert run.verdict.completed and run.fallbacks == 0, run.verdict.reason
    return run.trace


def refitted(scenario, **parameters):
    return replace(
        scenario, vehicle=Vehicle.from_parameters({**dict(scenario.vehicle), **parameters})
    )


def test_the_sedan_laps_a_real_circuit(shared_data):
    trace = drive(load_scenario(path=shared_data / "tumftm" / "racelines" / "Norisring.csv"))
    assert rms(trace["lateral_error"]) <= 0.02 and trace["vx"].max() > 29


@pytest.mark.parametrize(("track", "limit"), [("Spielberg", 0.015), ("Oschersleben", 0.024)])
def test_the_f1tenth_laps_a_raceline_at_the_profiles_speed(shared_data, track, limit):
    path = shared_data / "f1tenth_racetracks" / f"{track}_raceline.csv"
    scenario = load_scenario(path=path, vehicle="f1tenth", settings={"speed.max": 5.0})
    trace = drive(scenario)
    assert rms(trace["lateral_error"]) <= limit
    assert trace["t"][-1] == pytest.approx(scenario.route().duration, rel=0.025)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("vehicle", "limit"), [("sedan", 0.01), ("f1tenth", 0.005), ("chassis", 0.003)]
)
def test_no_zig_zag_on_a_straight(name, vehicle, limit):
    scenario = load_scenario(controller=name, vehicle=vehicle, settings={"sim.duration": 12.0})
    trace = drive(replace(scenario, path=manoeuvre("straight", scenario.vehicle)))
    rate = np.diff(trace["steer_cmd"]) / np.diff(trace["t"])
    assert rms(rate) < 0.022 * scenario.vehicle.max_steer_rate
    assert rms(trace["lateral_error"]) < limit


@pytest.mark.parametrize("seed", range(3))
def test_ls_mppi_recovers_within_20_m_and_stays(seed):
    trace = drive(load_scenario("recovery", seed=seed))
    travelled = np.cumsum(np.hypot(np.diff(trace["x"]), np.diff(trace["y"])))
    assert abs(trace["lateral_error"][0]) == pytest.approx(4.0) and travelled[-1] > 50
    assert np.abs(trace["lateral_error"][1:][travelled >= 20]).max() < 0.01


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("speed", [20.0, 25.0])
def test_a_lane_change_beyond_the_grip_stays_stable(name, speed):
    x = np.linspace(0, 220, 441)
    first, second = 2.4 / 25 * (x - 27.19) - 1.2, 2.4 / 21.95 * (x - 56.46) - 1.2
    y = 4.05 / 2 * (1 + np.tanh(first)) - 5.7 / 2 * (1 + np.tanh(second))
    settings = {
        "speed": {"max": speed, "profile": "constant"},
        "start.rolling": True,
        "path.stop_at_end": False,
    }
    trace = drive(
        replace(load_scenario(controller=name, settings=settings), path=Path(np.c_[x, y]))
    )
    assert np.degrees(np.abs(np.arctan(trace["vy"] / trace["vx"])).max()) < 7.5
    assert np.abs(trace["lateral_error"][-50:]).max() < 0.025
    assert trace["vx"].min() > 0.985 * speed


@pytest.mark.parametrize("name", NAMES)
def test_it_reverses_round_a_corner_near_full_lock(name):
    scenario = load_scenario(
        controller=name, settings={"speed.max": 1.0, "path.point": "rear_axle"}
    )
    s = np.arange(0, 14, 0.1)
    heading = np.clip(s - 3, 0, 6) / (1.05 * scenario.vehicle.min_radius("rear_axle"))
    points = 0.1 * np.cumsum(np.c_[np.cos(heading), np.sin(heading)], axis=0)
    trace = drive(replace(scenario, path=Path(points, directions=-np.ones(len(s)))))
    assert np.abs(trace["lateral_error"]).max() < 0.05 and trace["vx"].max() < 0.01


def test_slow_steering_does_not_make_it_oscillate():
    scenario = load_scenario(settings={"speed.max": 15.0, "plant.stiffness_scale": 0.8})
    trace = drive(refitted(scenario, steer_delay=0.24, steer_lag=0.27))
    assert rms(trace["lateral_error"]) <= 0.07


def test_uneven_periods_do_no_harm():
    scenario = load_scenario(settings={"sim.duration": 20.0})
    world, tracker, errors = World(scenario), scenario.tracker(), []
    periods = np.random.default_rng(0)
    while world.referee.verdict is None:
        world.command(tracker.step(world.sense().base.moved(-world.base)))
        world.period_ns = int(periods.uniform(5e6, 45e6))
        world.advance()
        errors.append(world.referee.progress.lateral_error)
    assert world.referee.verdict.completed and rms(errors) < 0.024
