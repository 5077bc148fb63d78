from dataclasses import replace

import numpy as np
import pytest

from vtrack_ros import State
from vtrack_ros.estimation.screening import Screen
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.simulation.sensors import Sensors


@pytest.mark.parametrize("speed", [0.0, 0.1, 1.0])
@pytest.mark.parametrize("noise", [0.02, 0.3])
def test_noise_on_the_pose_is_no_contradiction(speed, noise):
    screen, random = Screen(), np.random.default_rng(0)
    for step in range(3000):
        x, y, vx = random.normal((speed * step / 50, 0, speed), (noise, noise, 0.02))
        screen.take(State(step / 50, x, y, 0.0, vx), 0.02)
        assert not screen.fault


def test_a_repeated_pose_is_carried_on_by_the_speeds():
    screen = Screen()
    for step in range(11):
        state = screen.take(State(step / 50, 0.0, 0.0, 0.0, 10.0, 0.0, 1.0), 0.02)
    assert (state.x, state.y) == pytest.approx((10 * np.sin(0.2), 10 - 10 * np.cos(0.2)), abs=1e-3)


def drive_with(monkeypatch, spoil, **settings):
    measure = Sensors.measure

    def spoiled(sensors, base):
        odometry = measure(sensors, base)
        return replace(odometry, base=spoil(odometry.base))

    monkeypatch.setattr(Sensors, "measure", spoiled)
    return run_direct(load_scenario(controller="stanley", settings={"sim.duration": 9, **settings}))


def test_the_filter_hides_no_frozen_pose(monkeypatch):
    poses = []

    def freeze(state):
        poses.append(state if state.t < 4 else poses[-1])
        return replace(state, x=poses[-1].x, y=poses[-1].y, yaw=poses[-1].yaw)

    run = drive_with(monkeypatch, freeze)
    assert "localiser has frozen" in run.verdict.reason
    assert run.events[0].t < 5.0
    assert run.trace["vx"][-1] == 0


@pytest.mark.parametrize("inverted", [False, True])
def test_a_negated_speed_is_named_or_turned_round_once(monkeypatch, inverted):
    settings = {"odometry.invert_speed": inverted}
    run = drive_with(monkeypatch, lambda s: replace(s, vx=-s.vx), **settings)
    assert run.verdict.completed == inverted
    assert inverted or "odometry.invert_speed" in run.verdict.reason
