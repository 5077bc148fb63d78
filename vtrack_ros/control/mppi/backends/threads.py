"""Threads that sleep between steps.

Numba's own pools would not do: OpenMP's spins while idle and aborts after a fork, and the work
queue aborts when two threads use it.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from queue import SimpleQueue

_current_core = ctypes.PyDLL(None).sched_getcpu if sys.platform == "linux" else lambda: None


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Helper:
    def __init__(self) -> None:
        self._tasks: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="mppi", daemon=True)
        self._thread.start()
        self._avoided: int | None = None

    def call(self, work: Callable[[], None], core: int | None) -> None:
        """Linux tends to wake a thread on its caller's `core`, where it would be no help."""
        if core != self._avoided:
            self._avoided = core
            with suppress(OSError):  # There is no other core.
                os.sched_setaffinity(self._thread.native_id or 0, os.sched_getaffinity(0) - {core})
        if self._tasks.qsize() < 2:  # Otherwise it is not getting to run.
            self._tasks.put(work)

    def _serve(self) -> None:
        while True:
            self._tasks.get()()


@cache
def _helper(process: int, number: int) -> _Helper:
    """A forked process inherits no threads, so each has its own."""
    return _Helper()


def call_helpers(count: int, work: Callable[[], None]) -> None:
    """Have up to `count` other threads call `work`, which releases the interpreter's lock.

    Nothing waits for them. They may come late or not at all, so `work` must not need them.
    """
    for number in range(count):
        _helper(os.getpid(), number).call(work, _current_core())
