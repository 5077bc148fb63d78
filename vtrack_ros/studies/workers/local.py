"""Where runs are done: in this process, or in a process for each of this machine's cores."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from joblib import cpu_count
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from vtrack_ros.core.errors import InputError
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.studies.workers.evaluation import compile_kernels, kernel_users

R = TypeVar("R")
Progress = Callable[[float, str], None]
"""Told the share of the work that is done, and a line on how it stands."""

MAX_WORKERS = 1024
_RESTARTS = 2
_ONE_THREAD = dict.fromkeys(
    (f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")), "1"
)


class WorkersLost(RuntimeError):
    """The work cannot go on, because its workers have died or are out of reach."""


class Workers:
    """Does the runs in this process, one after another. Subclasses spread them out.

    As a context manager it ends its workers on the way out, whatever they are doing.
    """

    def prepare(self, scenarios: Iterable[Scenario]) -> None:
        """Compile what `scenarios` need once, so that the workers only load it."""
        compile_kernels(kernel_users(scenarios))

    def map(
        self, work: Callable[[Scenario], R], scenarios: Sequence[Scenario]
    ) -> Iterator[tuple[int, R]]:
        """Each scenario's index and `work(scenario)`, in the order in which they end."""
        return enumerate(map(work, scenarios))

    def close(self) -> None:
        """End the workers that were started here."""

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class LocalWorkers(Workers):
    """joblib's process pool, with one thread in each process. `count` defaults to the cores."""

    def __init__(self, count: int | None = None) -> None:
        if count is not None and not 1 <= count <= MAX_WORKERS:
            raise InputError(f"--workers is {count}, but must be from 1 to {MAX_WORKERS}")
        self.count = count or cpu_count()
        self._pool: Any = None

    def map(
        self, work: Callable[[Scenario], R], scenarios: Sequence[Scenario]
    ) -> Iterator[tuple[int, R]]:
        left = dict(enumerate(scenarios))
        for _ in range(1 + _RESTARTS):
            try:
                submit, jobs = partial(self._submit, work), list(left.items())
                for index, result in as_finished(submit, jobs, 2 * self.count):
                    del left[index]
                    yield index, result
                return
            except BrokenProcessPool:
                self.close()
        raise WorkersLost(
            f"a worker process died {1 + _RESTARTS} times; if memory ran out, give fewer --workers"
        )

    def close(self) -> None:
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.shutdown(kill_workers=True)

    def _submit(self, work: Callable[[Scenario], R], scenario: Scenario) -> Any:
        # Processes that start here inherit the mask, which leaves the terminal's signals to us.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGHUP})
        try:
            self._pool = self._pool or ProcessPoolExecutor(
                self.count, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
            )
            return self._pool.submit(work, scenario)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def as_finished(
    submit: Callable[[Scenario], "Future[R]"],
    jobs: Iterable[tuple[int, Scenario]],
    window: int,
    on_silence: Callable[[], None] = lambda: None,
) -> Iterator[tuple[int, R]]:
    """The results of `jobs` as they end, with at most `window` under way to bound the memory.

    `on_silence` is called for each second in which none ends.
    """
    waiting = iter(jobs)
    running: dict[Future[R], int] = {}
    while True:
        for index, scenario in islice(waiting, window - len(running)):
            running[submit(scenario)] = index
        if not running:
            return
        ended, _ = wait(running, timeout=1.0, return_when=FIRST_COMPLETED)
        if not ended:
            on_silence()
        for future in ended:
            yield running.pop(future), future.result()


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, which ends its workers; and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
