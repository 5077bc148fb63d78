"""Choosing a back end, and losing one. The cards here are the CPU's kernels with a fault added."""

import threading
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from control.toy_car import ToyCar, line

from vtrack_ros import Tracker, load_vehicle
from vtrack_ros.control.mppi.backends import selection, trial
from vtrack_ros.control.mppi.backends.cpu import CpuBackend
from vtrack_ros.control.mppi.backends.interface import Solution
from vtrack_ros.control.mppi.stage import COLUMNS


class Card(CpuBackend):
    """`fault` changes the noise's mean. A step takes `seconds` on the trial's clock."""

    fault = staticmethod(lambda mean: mean)
    seconds = 0.0

    def average(self, policy, costs):
        return self.fault(super().average(policy, costs))


def raises(mean):
    raise RuntimeError("the card has fallen off the bus")


@pytest.fixture
def cards(monkeypatch):
    """Installs cards, as name=(seconds a step, fault). The CPU's step takes `cpu` seconds."""

    def install(cpu=0.002, **wanted):
        clock, solve = SimpleNamespace(now=0.0), CpuBackend.solve

        def timed(self, problem, key):
            clock.now += getattr(self, "seconds", cpu)
            return solve(self, problem, key)

        def load(name, ocp):
            card = Card(ocp)
            card.name, (card.seconds, fault) = name, wanted[name]
            card.fault = fault or card.fault
            return card

        monkeypatch.setattr(CpuBackend, "solve", timed)
        monkeypatch.setattr(trial, "time", SimpleNamespace(perf_counter=lambda: clock.now))
        monkeypatch.setattr(selection, "has_cuda_device", lambda: True)
        monkeypatch.setattr(selection, "installed", lambda it: [] if it == "cpu" else list(wanted))
        monkeypatch.setattr(selection, "load", load)

    return install


def name_of(controller):
    return getattr(getattr(controller.backend, "device", None), "name", "cpu")


@pytest.mark.parametrize(
    ("cuda", "torch", "fastest"), [(1e-3, 0.03, "cuda"), (4e-3, 0.03, "cpu"), (1e-3, 5e-4, "torch")]
)
def test_auto_takes_the_fastest_and_says_so(make, cards, cuda, torch, fastest):
    cards(cuda=(cuda, None), torch=(torch, None))
    with pytest.warns(
        UserWarning, match=f"runs on {fastest}: cpu takes 2 ms; cuda takes .*; torch"
    ):
        assert name_of(make(backend="auto")) == fastest


def test_a_named_card_is_taken_even_if_it_is_slower(make, cards):
    cards(cuda=(0.01, None))
    assert name_of(make(backend="cuda")) == "cuda"


@pytest.mark.parametrize("name", ["mppi", "shield_mppi", "ls_mppi"])
@pytest.mark.parametrize(
    ("backend", "fault", "said"),
    [
        ("cuda", raises, "fallen off the bus"),
        ("auto", np.zeros_like, "differs from the CPU's"),
        ("auto", lambda mean: mean * np.nan, "differs from the CPU's"),
    ],
)
def test_a_card_that_fails_its_trial_is_left_out(make, cards, name, backend, fault, said):
    cards(cuda=(1e-4, fault))
    with pytest.warns(UserWarning, match=f"runs on cpu: .*cuda failed: .*{said}"):
        assert name_of(make(name, backend=backend)) == "cpu"


@pytest.mark.parametrize(
    ("fault", "said"),
    [("raises", "off the bus"), ("hangs", "no answer within 0.1 s"), ("NaN", "not finite")],
)
def test_a_card_that_fails_under_way_costs_no_command_and_no_stop(cards, fault, said):
    cards(cuda=(1.0, None))  # so that a busy machine is not taken for a hung card
    vehicle, released = load_vehicle("f1tenth"), threading.Event()
    nan = np.full((31, COLUMNS), np.nan)
    faults = {
        "raises": lambda *_: raises(None),
        "hangs": lambda *_: released.wait(),
        "NaN": lambda *_: Solution(nan, nan, nan, nan, False),
    }
    trackers = [
        Tracker("ls_mppi", vehicle, line(3.0, y=0.1), {"mppi.backend": backend, "speed.max": 2.0})
        for backend in ("cuda", "cpu")
    ]
    failing, sound = (ToyCar(vehicle) for _ in trackers)
    with pytest.warns(UserWarning, match=f"goes on with the CPU.*{said}"):
        failing.drive(trackers[0], 0.1)
        backend = trackers[0].controller.backend
        assert backend.patience == pytest.approx(10.0)
        backend.device.solve, backend.patience = faults[fault], 0.1 if fault == "hangs" else 10.0
        failing.drive(trackers[0], 7.9)
    released.set()
    sound.drive(trackers[1], 8.0)
    assert failing.commands == sound.commands
    assert trackers[0].status.mode.value == "arrived" and trackers[0].status.fallbacks == 0


def test_the_cpu_takes_over_no_more_samples_than_it_has_time_for(make, on_arc, cards):
    cards(cpu=0.08, cuda=(1.0, None))
    controller = make(backend="cuda", samples=4096)
    for _ in range(3):
        controller.keep_pace(1.0)
    assert controller.backend.device.pairs == 1024
    controller.backend.device.fault = raises
    with pytest.warns(UserWarning, match="goes on with the CPU"):
        assert controller.plan(on_arc(offset=0.1)).steer[0] < 0
    assert controller.backend.pairs == pytest.approx(2048 * 0.01 / 0.08, abs=1)


def test_a_state_that_is_not_finite_is_not_blamed_on_the_card(make, on_arc, cards):
    cards(cuda=(1.0, None))
    controller = make(backend="cuda")
    controller.backend.device.fault = raises
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert controller.plan(on_arc(offset=np.nan)) is None
    assert name_of(controller) == "cuda"
