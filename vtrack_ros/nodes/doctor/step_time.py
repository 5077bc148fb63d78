"""Whether this computer is fast enough: the controller's step, and each of MPPI's back ends."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vtrack_ros.control.mppi.backends import selection
from vtrack_ros.control.mppi.backends.cpu import CpuBackend
from vtrack_ros.control.mppi.backends.trial import Trial
from vtrack_ros.control.mppi.formulation import Formulation
from vtrack_ros.core.values import Array
from vtrack_ros.nodes.doctor.remark import Remark, fault, ok, warning
from vtrack_ros.reference.manoeuvres import manoeuvre
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.simulation.world import World

_STEPS, _TIME_LIMIT = 100, 2.0  # and s
_COMFORTABLE = 0.5  # of the period; the estimator and the car's own nodes need the rest
_SUBJECT = "step time"


def examine_step_time(scenario: Scenario) -> Iterator[Remark]:
    """Drives a simulated car for a moment, with the scenario's controller and settings."""
    path = scenario.path or manoeuvre("circuit", scenario.vehicle)
    scenario = replace(scenario, path=path).varied({"tracker.wait_for_engage": False})
    tracker, world = scenario.tracker(), World(scenario)
    took: list[float] = []
    deadline = time.monotonic() + _TIME_LIMIT
    while len(took) < _STEPS and (len(took) < 3 or time.monotonic() < deadline):
        world.command(tracker.step(world.truth, world.truth.t).as_sent())
        world.advance()
        took.append(tracker.status.step_ms)
    ocp, period = getattr(tracker.controller, "ocp", None), 1e3 * tracker.period
    yield _judge(scenario.controller, np.array(took), period, isinstance(ocp, Formulation))
    if isinstance(ocp, Formulation):
        yield from _back_ends(ocp, period)


def _judge(controller: str, took: Array, period: float, samples: bool) -> Remark:
    median, slow = np.percentile(took, [50, 95])
    text = f"{controller} takes {median:.2f} ms (95%: {slow:.2f} ms) of a period of {period:g} ms"
    lighter = "Lower mppi.samples or mppi.horizon" if samples else "Shorten any horizon"
    remedy = f"{lighter}, raise tracker.period, or close other programs"
    if median > period:
        return fault(_SUBJECT, f"too slow: {text}", remedy)
    if median > _COMFORTABLE * period or slow > period:
        return warning(_SUBJECT, f"little to spare: {text}", remedy)
    return ok(_SUBJECT, text)


def _back_ends(ocp: Formulation, period: float) -> Iterator[Remark]:
    trial, has_card = Trial(ocp), selection.has_cuda_device()
    installed = selection.installed("auto")
    for name in ("cpu", *selection.PACKAGES):
        subject = f"back end {name}"
        if name == "cuda" and has_card and name not in installed:
            yield warning(subject, "not installed, but there is a GPU", "Install the `gpu` extra")
        elif name != "cpu" and name not in installed:
            yield ok(subject, "not installed")
        elif name == "cuda" and not has_card:
            yield ok(subject, "there is no NVIDIA GPU to run it on")
        else:
            try:
                device = "cuda" if has_card else "cpu"
                backend = CpuBackend(ocp) if name == "cpu" else selection.load(name, ocp, device)
                took = 1e3 * trial.run(backend).median
            except Exception as error:  # a driver, a compiler or a library, each in its own way
                yield warning(subject, f"fails: {error!r}", "Leave mppi.backend at auto or cpu")
                continue
            where = " on the CPU" if name == "torch" and not has_card else ""
            verdict = "too slow for" if took > period else f"{took / period:.0%} of"
            yield ok(subject, f"{took:.2f} ms{where}: {verdict} the period of {period:g} ms")
