import math

import numpy as np
import pytest

from vtrack_ros import State
from vtrack_ros.scenario.odometry_log import OdometryLog

TIMES = np.arange(1000) / 50


def health(
    times=TIMES,
    age=0.0,
    noise=0.0,
    hold=1,
    shift=lambda t: 0.0,
    speed=10.0,
    end=20.0,
    arrival=lambda t: t,
    stamp=lambda t: t,
):
    """Of a car that drives a circle of 20 m at 10 m/s. Each pose is sent `hold` times."""
    log, random = OdometryLog(), np.random.default_rng(0)
    for count, t in enumerate(times):
        if count % hold == 0:
            x, y = random.normal((20 * math.sin(t / 2), -20 * math.cos(t / 2) + shift(t)), noise)
            yaw = math.remainder(t / 2, math.tau)
        log.add(arrival(t), age, State(stamp(t), x, y, yaw, speed, 0.0, 0.5))
    return log.health(end)


@pytest.mark.parametrize(
    "flaw",
    [
        {"noise": 0.2},
        {"hold": 10},
        {"speed": 0.0},
        {"speed": -10.0},
        {"times": np.cumsum(np.random.default_rng(1).uniform(0.005, 0.04, 1000))},
    ],
    ids=["noise", "slow poses", "no speed", "negated speed", "uneven"],
)
def test_other_flaws_are_no_jumps_gaps_or_losses(flaw):
    found = health(**flaw)
    assert (found.jumps, found.gaps, found.lost) == ((), (), 0.0)
    assert found.noise == pytest.approx(flaw.get("noise", 0.0), abs=0.02)


def test_a_jump_and_an_outlier_count_once_each():
    found = health(noise=0.01, shift=lambda t: 0.5 * (t >= 6) + 2.0 * (t == 12))
    assert np.array(found.jumps)[:, :2] == pytest.approx(np.array([[6, 0.5], [12, 2]]), abs=0.05)


@pytest.mark.parametrize(
    "clocks",
    [
        {"arrival": lambda t: t + 0.15 * (t >= 9)},
        {"arrival": lambda t: 3.4 if 3 < t < 3.4 else t},
        {"stamp": lambda t: 0.0},
        {"stamp": lambda t: math.nan},
        {"stamp": lambda t: 1.7e9 + math.floor(t)},
        {"stamp": lambda t: t - 0.3 * (t >= 3)},
        {"stamp": lambda t: t + 1.7e9 * (t >= 6)},
    ],
    ids=["later", "burst", "no stamps", "nan", "whole seconds", "clock set back", "clock set"],
)
def test_a_flaw_of_either_clock_neither_makes_nor_hides_a_jump(clocks):
    found = health(noise=0.01, shift=lambda t: 0.5 * (t >= 6), **clocks)
    assert np.array(found.jumps)[:, :2] == pytest.approx(np.array([[6, 0.5]]), abs=0.05)


def test_gaps_and_losses_are_told_apart_and_silence_to_the_end_is_a_gap():
    kept = (np.random.default_rng(0).random(1000) > 0.25) & ((TIMES <= 5) | (TIMES >= 6))
    found = health(TIMES[kept], end=22.0)
    assert np.array(found.gaps) == pytest.approx(np.array([[5, 1], [20, 2]]), abs=0.1)
    assert found.lost == pytest.approx(0.25, abs=0.03)


def test_a_clock_of_its_own_is_no_latency():
    assert [health(age=age).latency for age in (0.1, 1.7e9, -5.0)] == [0.1, None, None]
