"""Times the MPC controllers, beside do-mpc where it is installed (`pip install do-mpc`).

    python benchmarks/mpc_speed.py [--rounds N] [--set KEY=VALUE ...]

Each controller drives once. Its states are then replayed to a new Tracker, which gives the same
commands, so nothing but `Tracker.step` runs between two readings of the thread's CPU clock. The
contestants take turns, and each step's best round counts: other load only ever adds time.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy.linalg import expm

from vtrack_ros import State
from vtrack_ros.control.mpc.settings import MpcSettings
from vtrack_ros.estimation.estimator import OdometryEstimator
from vtrack_ros.reference.geometry import CURVATURE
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


def do_mpc_drive(scenario: Scenario, speed: float) -> Callable[[], Timing]:
    """do-mpc on the same car, path, horizon, step and hard limits.

    Its task is the lighter one: a linear model that is discretised beforehand, no soft limits, and
    neither projection nor delay prediction. It drives its own model.
    """
    warnings.filterwarnings("ignore", module="do_mpc|casadi")
    import do_mpc

    car, leg, ours = scenario.vehicle, scenario.path.legs[0], scenario.tracker().controller
    horizon, dt = scenario.settings[MpcSettings].horizon, ours.step_length(speed)
    front = car.cornering_stiffness_front * np.array([-1 / speed, -car.lf / speed, 1])
    rear = car.cornering_stiffness_rear * np.array([-1 / speed, car.lr / speed, 0])
    rates = np.zeros((8, 8))  # errors, vy, yaw rate, wheels, command; its rate, curvature
    rates[0, 1:3], rates[1, [3, 7]] = (speed, 1), (1, -speed)
    rates[2, 2:5] = (front + rear) / car.mass - (0, speed, 0)
    rates[3, 2:5] = (car.lf * front - car.lr * rear) / car.yaw_inertia
    rates[4, 4:6], rates[5, 6] = (-1 / car.steer_lag, 1 / car.steer_lag), 1
    step, period = expm(rates * dt)[:6], expm(rates * ours.period)[:6]

    model = do_mpc.model.Model("discrete")
    x, rate = model.set_variable("_x", "x", (6, 1)), model.set_variable("_u", "rate")
    curvature = model.set_variable("_tvp", "curvature")
    model.set_rhs("x", step[:, :6] @ x + step[:, 6:7] @ rate + step[:, 7:] @ curvature)
    model.setup()
    x, rate = model.x["x"], model.u["rate"]
    mpc = do_mpc.controller.MPC(model)
    mpc.settings.n_horizon, mpc.settings.t_step = horizon, dt
    mpc.settings.supress_ipopt_output()
    errors = 100 * x[0] ** 2 + (speed * x[1] + x[2]) ** 2
    mpc.set_objective(mterm=2 * errors, lterm=errors + 4 * rate**2)
    mpc.set_rterm(rate=0.0)
    for side, sign in (("lower", -1), ("upper", 1)):
        mpc.bounds[side, "_u", "rate"] = sign * car.max_steer_rate
        mpc.bounds[side, "_x", "x"] = sign * np.array([np.inf] * 5 + [car.max_steer])
    ahead = mpc.get_tvp_template()
    mpc.set_tvp_fun(lambda _: ahead)
    mpc.setup()
    distances = np.linspace(0.0, leg.length, len(leg.table))

    def drive() -> Timing:
        state, steps = np.zeros(6), []
        mpc.reset_history()
        mpc.x0 = state
        mpc.set_initial_guess()
        for s in np.arange(0.0, leg.length, speed * ours.period):
            places = s + speed * dt * (np.arange(horizon + 1) + 0.5)
            bends = np.interp(places, distances, leg.table[:, CURVATURE])
            ahead["_tvp", :, "curvature"] = list(bends)
            started = time.thread_time()
            move = mpc.make_step(state).item()
            steps.append(time.thread_time() - started)
            state = period @ (*state, move, np.interp(s, distances, leg.table[:, CURVATURE]))
            if abs(state[0]) > 0.5:
                raise RuntimeError("do-mpc left the path, so its times would mean nothing")
        return Timing(steps)

    return drive


def compare(title: str, scenario: Scenario, rounds: int, peer_speed: float | None) -> None:
    entries: dict[str, Callable[[], Timing]] = {}
    for label, (controller, settings) in CONTESTANTS.items():
        variant = scenario.varied(settings, controller=controller)
        entries[label] = partial(replay, variant, record_states(variant))
    if peer_speed:  # which has a free move at every step
        equal = scenario.varied({"mpc.control_horizon": scenario.settings[MpcSettings].horizon})
        entries[EQUAL_WORK] = partial(replay, equal, record_states(equal))
        entries["do-mpc"] = do_mpc_drive(scenario, peer_speed)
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
    if peer_speed:
        ratio = medians["do-mpc"] / medians[EQUAL_WORK]
        print(f"With as many free moves, ltv_mpc is {ratio:.1f} times as fast as do-mpc")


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
    has_peer = find_spec("do_mpc") is not None
    print("step: the median of the whole Tracker.step. solver: its mean, all clustering included.")
    if not has_peer:
        print("do-mpc is not installed, so it is left out.")
    for index, (title, (name, settings)) in enumerate(DRIVES.items()):
        scenario = load_scenario(name, controller="ltv_mpc", settings={**settings, **changes})
        peer_speed = settings["speed.max"] if has_peer and index == 0 else None
        compare(title, scenario, arguments.rounds, peer_speed)
    factor = max(real_time_factor(scenario) for _ in range(arguments.rounds))
    print(f"\nA direct run of ltv_mpc on the circuit: {factor:.0f} times real time")


if __name__ == "__main__":
    main()
