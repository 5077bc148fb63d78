"""Stamps, clocks and the cadence of the steps, on made-up times."""

import time

import numpy as np
import pytest

from vtrack_ros import State, Tracker, load_vehicle
from vtrack_ros.nodes.timing.cadence import Cadence
from vtrack_ros.nodes.timing.odometry_clock import OdometryClock, Source
from vtrack_ros.nodes.timing.real_time import RealTime
from vtrack_ros.nodes.timing.stamps import StampSorter
from vtrack_ros.reference.path import Path

MS = 1_000_000


def sort(stamps, **options):
    """Milliseconds in, 20 ms apart; milliseconds out, with the node's clock at 9000 and on."""
    sorter = StampSorter(**options)
    results = [
        sorter.sort(s * MS, 0.02 * i, lambda i=i: (9000 + 20 * i) * MS)
        for i, s in enumerate(stamps)
    ]
    return [result.nanoseconds // MS for result in results if result]


def test_repeats_stragglers_and_lone_wild_stamps_are_dropped():
    stamps = [5000, 5000, 5020, 5060, 5040, 5060, 0, 5080, 99_000, 5100]
    assert sort(stamps) == [5020, 5060, 5080, 5100]


@pytest.mark.parametrize("constant", [0, 1234])
def test_a_stamp_that_never_changes_is_replaced_by_the_arrival(constant):
    assert sort([constant] * 18) == [9300, 9320, 9340]


def test_a_stamp_that_sticks_is_not_replaced():
    assert sort([0, 20, *[40] * 100]) == [20, 40]


@pytest.mark.parametrize("jump", [-4000, -300, 60_000])
def test_a_clock_that_is_set_is_followed_within_a_tenth_of_a_second(jump):
    after = [5040 + jump + 20 * i for i in range(7)]
    assert sort([5000, 5020, *after])[-2:] == after[-2:]


@pytest.mark.parametrize(
    ("choice", "age", "source", "seen"),
    [
        ("auto", 0.2, Source.WALL, 0.2),
        ("auto", 40.0, Source.OWN, 0.0),
        ("auto", -0.4, Source.OWN, 0.0),
        ("shared", 40.0, Source.WALL, 40.0),
        ("own", 0.2, Source.OWN, 0.0),
    ],
)
def test_a_small_age_is_latency_and_any_other_an_offset(choice, age, source, seen):
    clock, steady, stamp = OdometryClock(choice, 0.5), time.monotonic(), time.time() - age
    clock.note(stamp, steady)
    assert clock.source is source
    assert clock.read(steady) - stamp == pytest.approx(seen, abs=0.05)


def test_latency_that_grows_is_not_taken_for_an_offset():
    clock, steady, wall = OdometryClock("auto", 0.5), time.monotonic(), time.time()
    for step in range(100):
        clock.note(wall + 0.01 * step, steady + 0.02 * step)
    assert clock.read(steady + 2.0) - (wall + 1.0) == pytest.approx(1.0, abs=0.05)


@pytest.mark.parametrize("pace", [0.3, 1.0, 4.0])
def test_a_foreign_clock_is_followed_through_jitter_and_runs_on_in_silence(pace):
    clock, random = OdometryClock("auto", 0.5), np.random.default_rng(0)
    for sent in np.arange(0.0, 4.0, 0.02):
        clock.note(7.0 + pace * sent, sent + random.uniform(0, 0.01))
    assert clock.rate == pytest.approx(pace, rel=0.02)
    assert clock.read(4.2) == pytest.approx(7.0 + pace * 4.2, abs=0.01 * pace)


@pytest.mark.parametrize(("rate", "on_arrival"), [(10, 0.19), (30, 0.45), (50, 0.99), (200, 0.99)])
def test_steps_keep_near_the_period_and_fall_on_arrivals(rate, on_arrival):
    cadence, random, steps = Cadence(0.02), np.random.default_rng(0), []
    for arrival in np.arange(0.0, 10.0, 1 / rate) + random.uniform(0, 0.003, 10 * rate):
        while steps and (due := cadence.due) < arrival:
            steps.append((due, False, cadence.stepped(due, due + 0.001)))
        if cadence.arrival(arrival):
            steps.append((arrival, True, cadence.stepped(arrival, arrival + 0.001)))
    times, prompt, late = np.array([step for step in steps if step[0] > 3]).T
    assert np.diff(times).mean() == pytest.approx(0.02, rel=0.2)
    assert prompt.mean() > on_arrival and not late.any()


@pytest.mark.parametrize("pace", [1.0, 0.1])
def test_the_timeout_runs_in_real_time_however_slow_the_odometrys_clock(monkeypatch, pace):
    line = Path(np.array([[0.0, 0.0], [100.0, 0.0]]))
    live = RealTime(Tracker("stanley", load_vehicle("f1tenth"), line), OdometryClock("own", 0.5))
    now = 0.0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    for now in np.arange(0.0, 2.01, 0.02):
        live.take(State(pace * now, pace * now, 0.0, 0.0, 1.0))
        _, command = live.step()
    while command.speed and now < 10.0:
        now += max(live.wait, 1e-4)
        _, command = live.step()
    assert now - 2.0 == pytest.approx(0.25, abs=0.015) and "stale" in live.status.reason
