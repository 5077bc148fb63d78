"""Plain MPPI in pytorch_mppi and in JAX, on the problem that one of our controllers solved last.

Both get the rollouts' own model and costs in float32, and the reference ready made. They sample,
weigh and average. They have no feedback in the rollouts, no arbiter, and none of Tracker's work.
"""

import time

import numpy as np

from vtrack_ros.control.mppi.controller import Mppi
from vtrack_ros.control.mppi.costs import CostWeights, corridor, slip, summed, tracking, weights_of
from vtrack_ros.control.mppi.costs.term import RolloutStep
from vtrack_ros.control.mppi.costs.terminal import terminal_cost
from vtrack_ros.control.mppi.model import Model, admissible, advance
from vtrack_ros.control.mppi.stage import Inputs, Motion, Stage, errors_of

# The inputs' cost comes in through the importance weights.
state_cost = summed([tracking.cost.evaluate, corridor.cost.evaluate, slip.cost.evaluate])


def running_cost(motion: Motion, stage: Stage, model: Model, weights: CostWeights):
    step = RolloutStep(motion, *errors_of(motion, stage), Inputs(0.0, 0.0), 1.0, 0.0)
    return state_cost(0b111, step, stage, model, weights)


class JaxMppi:
    """One jitted function, which scans over the horizon."""

    def __init__(self, controller: Mppi, unroll: int, generator: str) -> None:
        import jax
        import jax.numpy as jnp

        ocp, self._problem = controller.ocp, controller.problem
        model, weights = Model(*map(float, ocp.model)), CostWeights(*map(float, weights_of(ocp)))
        samples, horizon = ocp.tuning.samples, ocp.tuning.horizon
        first = Stage(*self._problem.stages[0].tolist())
        spread = jnp.array([first.increment_spread, first.accel_spread])[:, None]

        def roll(carried, given):
            (motion, cost), (wanted, stage, following) = carried, given
            inputs = admissible(Inputs(*wanted), motion.command, Stage(*stage), model)
            motion = advance(motion, inputs, Stage(*stage), model)
            return (motion, cost + running_cost(motion, Stage(*following), model, weights)), None

        def solve(key, plan, start, stages, riccati):
            key, drawn = jax.random.split(key)
            noise = spread * jax.random.normal(drawn, (horizon, 2, samples))
            begun = Motion(*jnp.broadcast_to(start[:, None], (len(start), samples)))
            steps = (plan + noise, stages[:-1], stages[1:])
            (last, cost), _ = jax.lax.scan(roll, (begun, jnp.zeros(samples)), steps, unroll=unroll)
            cost += terminal_cost(*errors_of(last, Stage(*stages[-1])), riccati)
            shares = jax.nn.softmax(
                -cost / ocp.tuning.temperature - (plan / spread**2 * noise).sum((0, 1))
            )
            plan += (noise @ shares)[..., None]
            return key, jnp.roll(plan, -1, 0), plan[0]

        self._solve = jax.jit(solve)
        self._key, self._plan = jax.random.key(0, impl=generator), jnp.zeros((horizon, 2, 1))
        self.milliseconds()  # compiles

    def milliseconds(self) -> float:
        problem, started = self._problem, time.perf_counter()
        given = (problem.start, problem.stages, problem.riccati)
        self._key, self._plan, command = self._solve(self._key, self._plan, *given)
        return _since(started, np.asarray(command))


class TorchMppi:
    """pytorch_mppi on so many threads."""

    def __init__(self, controller: Mppi, threads: int) -> None:
        import torch
        from pytorch_mppi import MPPI

        ocp, self._torch, self._threads = controller.ocp, torch, threads
        self._problem = controller.problem
        self._model = Model(*map(float, ocp.model))
        self._weights = CostWeights(*map(float, weights_of(ocp)))
        self._update()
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

    def _update(self) -> None:
        self._stages = [Stage(*row) for row in self._problem.stages.tolist()]
        self._start = self._torch.tensor(self._problem.start)
        self._riccati = self._torch.tensor(self._problem.riccati)

    def milliseconds(self) -> float:
        self._update()
        self._torch.set_num_threads(self._threads)
        started = time.perf_counter()
        with self._torch.inference_mode():
            return _since(started, self._mppi.command(self._start).numpy())

    def _dynamics(self, state, action, index: int):
        motion, stage = _motion(state), self._stages[index]
        inputs = admissible(Inputs(*action.unbind(-1)), motion.command, stage, self._model)
        return self._torch.stack(advance(motion, inputs, stage, self._model)).T

    def _running_cost(self, state, action, index: int):
        return running_cost(_motion(state), self._stages[index + 1], self._model, self._weights)

    def _terminal_cost(self, states, actions):
        return terminal_cost(
            *errors_of(_motion(states[..., -1, :]), self._stages[-1]), self._riccati
        )


def _motion(state) -> Motion:
    """Contiguous rows, on which torch is fastest."""
    return Motion(*state.reshape(-1, state.shape[-1]).T.contiguous())


def _since(started: float, command: np.ndarray) -> float:
    elapsed = 1e3 * (time.perf_counter() - started)
    if not np.isfinite(command).all():
        raise RuntimeError("a peer's command is not finite")
    return elapsed
