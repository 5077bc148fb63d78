"""Times the MPC controllers, beside the peers that are installed (`pip install -e '.[bench]'`).

    python benchmarks/mpc_speed.py [--rounds N] [--set KEY=VALUE ...]

Each controller drives once. Its states are then replayed to a new Tracker, which gives the same
commands, so nothing but `Tracker.step` runs between two readings of the thread's CPU clock. The
contestants take turns, and each step's best round counts: other load only ever adds time.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec

import numpy as np
from peers.linear_mpc import PEERS, LinearCar

from vtrack_ros import State
from vtrack_ros.control.mpc.settings import MpcSettings
from vtrack_ros.estimation.estimator import OdometryEstimator
from vtrack_ros.scenario.scenario import Scenario, load_scenario
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.simulation.world import World

CONTESTANTS = {
    "ltv_mpc, DAQP": ("ltv_mpc", {"mpc.solver": "daqp"}),
    "ltv_mpc, OSQP": ("ltv_mpc", {"mpc.solver": "osqp"}),
    "fast_mpc": ("fast_mpc", {}),
    "bb_fast_mpc": ("bb_fast_mpc", {}),
    "pk_fast_mpc": ("pk_fast_mpc", {}),
    "learning_mpc": ("learning_mpc", {}),
}
EQUAL_WORK = "ltv_mpc, all free"
INSTALLED = [label for label, (module, _) in PEERS.items() if find_spec(module)]
DRIVES = {
    "double lane change, 60 km/h": ("double_lane_change", {"speed.max": 60 / 3.6}),
    "double lane change, 90 km/h": ("double_lane_change", {"speed.max": 25.0}),
    "circuit, from rest": ("circuit", {}),
}


@dataclass(frozen=True)
class Timing:
    """One round: the seconds of each step and of its solve, and the controller's counters."""

    steps: list[float]
    solves: list[float] = field(default_factory=list)
    counters: dict[str, float] = field(default_factory=dict)


def record_states(scenario: Scenario) -> list[State]:
    """What Tracker is given in a closed loop, sensor noise and estimator included."""
    world, tracker = World(scenario), scenario.tracker()
    estimator, states = OdometryEstimator(scenario.vehicle, scenario.settings), []
    while world.referee.verdict is None:
        states.append(estimator.update(world.sense()).base.moved(-world.base))
        command = tracker.step(states[-1]).as_sent()
        estimator.commanded(world.truth.t, command)
        world.command(command)
        world.advance()
    return states


def replay(scenario: Scenario, states: list[State]) -> Timing:
    tracker, steps, totals = scenario.tracker(), [], [0.0]
    for state in states:
        started = time.thread_time()
        tracker.step(state)
        steps.append(time.thread_time() - started)
        totals.append(tracker.controller.solve_seconds)
    return Timing(steps, list(np.diff(totals)), tracker.controller.counters)


def compare(title: str, scenario: Scenario, rounds: int, peer_speed: float | None) -> None:
    entries: dict[str, Callable[[], Timing]] = {}
    for label, (controller, settings) in CONTESTANTS.items():
        variant = scenario.varied(settings, controller=controller)
        entries[label] = partial(replay, variant, record_states(variant))
    if peer_speed:  # which has a free move at every step
        equal = scenario.varied({"mpc.control_horizon": scenario.settings[MpcSettings].horizon})
        entries[EQUAL_WORK] = partial(replay, equal, record_states(equal))
        for label in INSTALLED:
            drive = PEERS[label][1](LinearCar(scenario, peer_speed))
            entries[label] = lambda drive=drive: Timing(drive())
    timings = [{label: run() for label, run in entries.items()} for _ in range(rounds)]

    print(f"\n{title}\n{'':18}{'step, us':>9}{'p99.9':>7}{'worst':>7}{'solver':>8}", end="")
    print("  restorations  reclusterings")
    medians = {}
    for label in entries:
        own = [timing[label] for timing in timings]
        steps, counters = 1e6 * np.min([one.steps for one in own], axis=0), own[0].counters
        medians[label] = np.median(steps)
        line = f"{label:18}{medians[label]:9.0f}{np.percentile(steps, 99.9):7.0f}{steps.max():7.0f}"
        if own[0].solves:
            line += f"{1e6 * np.min([one.solves for one in own], axis=0).mean():8.1f}"
        if "restorations" in counters:
            line += f"{counters['restorations']:7} of {len(own[0].steps):<5}"
            line += f"{counters['reclusterings']:13}"
        print(line)
    for label in INSTALLED if peer_speed else ():
        ratio = medians[label] / medians[EQUAL_WORK]
        print(f"With as many free moves, {label} takes {ratio:.2f} times as long as ltv_mpc")


def real_time_factor(scenario: Scenario) -> float:
    """Of a whole direct run: set-up, plant, sensors, estimator and Tracker."""
    started = time.thread_time()
    run = run_direct(scenario)
    return float(run.trace["t"][-1] / (time.thread_time() - started))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    changes = dict(pair.split("=", 1) for pair in arguments.set)
    print("step: the median of the whole Tracker.step. solver: its mean, all clustering included.")
    for label in PEERS.keys() - INSTALLED:
        print(f"{label} is not installed, so it is left out.")
    for index, (title, (name, settings)) in enumerate(DRIVES.items()):
        scenario = load_scenario(name, controller="ltv_mpc", settings={**settings, **changes})
        peer_speed = settings["speed.max"] if index == 0 else None
        compare(title, scenario, arguments.rounds, peer_speed)
    factor = max(real_time_factor(scenario) for _ in range(arguments.rounds))
    print(f"\nA direct run of ltv_mpc on the circuit: {factor:.0f} times real time")


if __name__ == "__main__":
    main()
