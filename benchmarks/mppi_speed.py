"""Times the whole of `Tracker.step` with `ls_mppi` beside pytorch_mppi, on the same problem.

    pip install -e '.[bench]'
    python benchmarks/mppi_speed.py [--samples 5000] [--horizon 50] [--threads N] [--json]

The sedan drives `circuit`. The two take turns, so both meet the same load on the machine.
pytorch_mppi gets the rollouts' own model and costs as float32 tensor operations, the reference
ready made, and whichever thread count suits it best. Exits with 1 below `--required`.
"""

import argparse
import json
import platform
import statistics
import sys
import time

import torch
from pytorch_mppi import MPPI

from vtrack_ros.control.mppi.backends.threads import cores
from vtrack_ros.control.mppi.controller import Mppi
from vtrack_ros.control.mppi.costs import CostWeights, corridor, slip, summed, tracking, weights_of
from vtrack_ros.control.mppi.costs.term import RolloutStep
from vtrack_ros.control.mppi.costs.terminal import terminal_cost
from vtrack_ros.control.mppi.model import Model, admissible, advance
from vtrack_ros.control.mppi.stage import Inputs, Motion, Stage, errors_of
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.world import World

OUR_STEPS, PEER_STEPS = 50, 3  # a round
# pytorch_mppi charges for the inputs itself.
state_cost = summed([tracking.cost.evaluate, corridor.cost.evaluate, slip.cost.evaluate])


class Peer:
    """pytorch_mppi on the problem that `controller` solved last."""

    def __init__(self, controller: Mppi) -> None:
        ocp = controller.ocp
        self._problem = controller.problem
        self._model = Model(*map(float, ocp.model))
        self._weights = CostWeights(*map(float, weights_of(ocp)))
        self.update()
        spread = torch.tensor([self._stages[0].increment_spread, self._stages[0].accel_spread])
        self._mppi = MPPI(
            self._dynamics,
            self._running_cost,
            nx=len(Motion._fields),
            noise_sigma=torch.diag(spread**2),
            num_samples=ocp.tuning.samples,
            horizon=ocp.tuning.horizon,
            lambda_=ocp.tuning.temperature,
            terminal_state_cost=self._terminal_cost,
            step_dependent_dynamics=True,
        )

    def update(self) -> None:
        self._stages = [Stage(*row) for row in self._problem.stages.tolist()]
        self._start = torch.tensor(self._problem.start)
        self._riccati = torch.tensor(self._problem.riccati)

    def milliseconds(self) -> float:
        started = time.perf_counter()
        with torch.inference_mode():
            command = self._mppi.command(self._start)
        elapsed = 1e3 * (time.perf_counter() - started)
        if not command.isfinite().all():
            raise RuntimeError("pytorch_mppi's command is not finite")
        return elapsed

    def _dynamics(self, state: torch.Tensor, action: torch.Tensor, index: int) -> torch.Tensor:
        motion, stage = _motion(state), self._stages[index]
        inputs = admissible(Inputs(*action.unbind(-1)), motion.command, stage, self._model)
        return torch.stack(advance(motion, inputs, stage, self._model)).T

    def _running_cost(self, state: torch.Tensor, action: torch.Tensor, index: int) -> torch.Tensor:
        motion, stage = _motion(state), self._stages[index + 1]
        step = RolloutStep(motion, *errors_of(motion, stage), Inputs(0.0, 0.0), 1.0, 0.0)
        return state_cost(0b111, step, stage, self._model, self._weights)

    def _terminal_cost(self, states: torch.Tensor, actions: torch.Tensor) -> torch.Tensor:
        return terminal_cost(
            *errors_of(_motion(states[..., -1, :]), self._stages[-1]), self._riccati
        )


def _motion(state: torch.Tensor) -> Motion:
    """Contiguous rows, on which torch is fastest."""
    return Motion(*state.reshape(-1, state.shape[-1]).T.contiguous())


def measure(samples: int, horizon: int, threads: int | None, rounds: int) -> dict[str, float]:
    """Milliseconds a step of each, and their ratio."""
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
    theirs: dict[int, list[float]] = {count: [] for count in {1, cores()}}
    peer = None
    for _ in range(rounds):
        for _ in range(OUR_STEPS):
            state = world.sense().base.moved(-world.base)
            started = time.perf_counter()
            command = tracker.step(state)
            ours.append(1e3 * (time.perf_counter() - started))
            world.command(command)
            world.advance()
        peer = peer or Peer(tracker.controller)
        peer.update()
        for count, times in theirs.items():
            torch.set_num_threads(count)
            times += [peer.milliseconds() for _ in range(PEER_STEPS)]
        time.sleep(0.05)  # torch's threads spin for a while before they sleep
    if tracker.controller.counters["solves"] != len(ours) or tracker.status.fallbacks:
        raise RuntimeError(f"not every step solved: {tracker.status.reason}")
    peer_ms, peer_threads = min((statistics.median(t), count) for count, t in theirs.items())
    return {
        "ls_mppi_ms": statistics.median(ours),
        "ls_mppi_p99_ms": statistics.quantiles(ours, n=100)[-1],
        "pytorch_mppi_ms": peer_ms,
        "pytorch_mppi_threads": peer_threads,
        "ratio": peer_ms / statistics.median(ours),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=5000)
    parser.add_argument("--horizon", type=int, default=50)
    parser.add_argument("--threads", type=int, help="of ls_mppi; default: all that help")
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--required", type=float, default=20.0, help="the lowest ratio to pass")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    result = measure(options.samples, options.horizon, options.threads, options.rounds)
    if options.json:
        print(json.dumps(result))
    else:
        print(f"{options.samples} x {options.horizon}, {cores()} {platform.machine()} cores")
        for name, value in result.items():
            print(f"{name:22s}{value:8.4g}")
    return int(result["ratio"] < options.required)


if __name__ == "__main__":
    sys.exit(main())
