"""Keeps a failing card from costing the car a command."""

import math
import threading
import warnings
import weakref
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from vtrack_ros.control.mppi.backends.interface import SamplingProblem, Solution, Solver
from vtrack_ros.control.mppi.formulation import Formulation
from vtrack_ros.control.mppi.stage import COST


class Failover:
    """The `Solver` that uses `device` until it raises, hangs or gives no numbers, and then `spare`.

    The spare solves the very step in which the device fails. The device runs in a thread of its
    own, because a call into a hung driver cannot be interrupted.
    """

    def __init__(self, device: Solver, spare: Solver, patience: float, affordable: int) -> None:
        """Wait `patience` seconds for the device. The spare draws at most `affordable` pairs."""
        self.device: Solver | None = device
        self._spare, self.patience, self._affordable = spare, patience, affordable
        self.resize(device.pairs)
        self._tasks: SimpleQueue[Any] = SimpleQueue()
        self._answers: SimpleQueue[Any] = SimpleQueue()
        queues = self._tasks, self._answers
        threading.Thread(target=_serve, args=queues, name="mppi device", daemon=True).start()
        weakref.finalize(self, self._tasks.put, None)

    @property
    def pairs(self) -> int:
        return (self.device or self._spare).pairs

    def configure(self, ocp: Formulation) -> None:
        for solver in filter(None, (self.device, self._spare)):
            solver.configure(ocp)

    def resize(self, pairs: int) -> None:
        if self.device:
            self.device.resize(pairs)
        self._spare.resize(min(pairs, self._affordable))

    def solve(self, problem: SamplingProblem, key: int) -> Solution:
        if self.device is None or not np.isfinite(problem.buffer).all():  # no fault of a device
            return self._spare.solve(problem, key)
        self._tasks.put((self.device, problem, key))
        try:
            answer = self._answers.get(timeout=self.patience)
        except Empty:
            answer = f"no answer within {self.patience:.2g} s"
        if isinstance(answer, Solution):
            if math.isfinite(answer.sampled[-1, COST] + answer.sent[-1, COST]):
                return answer
            answer = "its plan is not finite"
        # Kept, as freeing its memory would call the driver again.
        self._failed, self.device = self.device, None
        warnings.warn(f"MPPI goes on with the CPU, as the GPU has failed: {answer}", stacklevel=2)
        return self._spare.solve(problem, key)


def _serve(tasks: "SimpleQueue[Any]", answers: "SimpleQueue[Any]") -> None:
    for device, problem, key in iter(tasks.get, None):
        try:
            answers.put(device.solve(problem, key))
        except Exception as error:
            answers.put(repr(error))
