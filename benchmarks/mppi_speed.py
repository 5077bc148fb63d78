"""Times the whole of `Tracker.step` with `ls_mppi`, beside pytorch_mppi and an MPPI in JAX.

    pip install -e '.[bench]'
    python benchmarks/mppi_speed.py [--samples 5000] [--horizon 50] [--threads N] [--json]

The sedan drives `circuit`, learning as it goes. The contestants take turns, so all meet the same
load on the machine. Each peer runs in several set-ups, and its fastest counts. Exits with 1 if the
ratio to pytorch_mppi is below `--required`.
"""

import argparse
import json
import platform
import sys
import time
from importlib.util import find_spec

import numpy as np
from peers.mppi import JaxMppi, TorchMppi

from vtrack_ros.control.mppi.backends.threads import cores
from vtrack_ros.control.mppi.controller import Mppi
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.world import World

OUR_STEPS, PEER_STEPS = 100, 4  # a round


def peers_of(controller: Mppi) -> dict[str, list]:
    """Each installed peer's set-ups."""
    peers = {"pytorch_mppi": [TorchMppi(controller, threads) for threads in {1, cores()}]}
    if find_spec("jax"):
        peers["jax"] = [
            JaxMppi(controller, unroll, generator)
            for unroll in (1, 2)
            for generator in ("threefry2x32", "rbg")
        ]
    return peers


def measure(samples: int, horizon: int, threads: int | None, rounds: int) -> dict[str, float]:
    """Milliseconds a step of each, and the peers' ratios to ours."""
    settings = {
        "mppi.samples": samples,
        "mppi.horizon": horizon,
        "mppi.threads": threads,
        "mppi.backend": "cpu",
        "start.rolling": True,
    }
    scenario = load_scenario("circuit", controller="ls_mppi", settings=settings)
    world, tracker = World(scenario), scenario.tracker()
    assert isinstance(tracker.controller, Mppi)
    ours: list[float] = []
    theirs: dict[object, list[float]] = {}
    peers = None
    for _ in range(rounds):
        for _ in range(OUR_STEPS):
            state = world.sense().base.moved(-world.base)
            started = time.perf_counter()
            command = tracker.step(state)
            ours.append(1e3 * (time.perf_counter() - started))
            world.command(command)
            world.advance()
        peers = peers or peers_of(tracker.controller)
        for peer in (peer for setups in peers.values() for peer in setups):
            theirs.setdefault(peer, []).extend(peer.milliseconds() for _ in range(PEER_STEPS))
        time.sleep(0.05)  # their threads spin for a while before they sleep
    if tracker.controller.counters["solves"] != len(ours) or tracker.status.fallbacks:
        raise RuntimeError(f"not every step solved: {tracker.status.reason}")
    median = float(np.median(ours))
    result = {
        "ls_mppi_ms": median,
        "ls_mppi_p99.9_ms": float(np.percentile(ours, 99.9)),
        "ls_mppi_worst_ms": max(ours),
    }
    for name, setups in peers.items():
        best = min((theirs[peer] for peer in setups), key=np.median)
        result[f"{name}_ms"], result[f"{name}_worst_ms"] = float(np.median(best)), max(best)
        result[f"{name}_ratio"] = result[f"{name}_ms"] / median
    return result


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=5000)
    parser.add_argument("--horizon", type=int, default=50)
    parser.add_argument("--threads", type=int, help="of ls_mppi; default: all that help")
    parser.add_argument("--rounds", type=int, default=12)
    parser.add_argument("--required", type=float, default=20.0, help="the lowest ratio to pass")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    result = measure(options.samples, options.horizon, options.threads, options.rounds)
    if options.json:
        print(json.dumps(result))
    else:
        print(f"{options.samples} x {options.horizon}, {cores()} {platform.machine()} cores")
        for name, value in result.items():
            print(f"{name:24s}{value:8.4g}")
    return int(result["pytorch_mppi_ratio"] < options.required)


if __name__ == "__main__":
    sys.exit(main())
