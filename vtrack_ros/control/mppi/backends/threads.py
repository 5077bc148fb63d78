"""Threads that sleep between steps.

Numba's own pools would not do: OpenMP's spins while idle and aborts after a fork, and the work
queue aborts when two threads use it.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """A forked process inherits no threads, so each has a pool of its own."""
    return ThreadPoolExecutor(256, thread_name_prefix="mppi")


def share(threads: int, work: Callable[..., None], *arguments: Any) -> None:
    """Call `work` in up to `threads` threads, this one included, and wait for them.

    `work` must release the interpreter's lock, and return only when no task is left to claim.
    """
    helpers = [_pool(os.getpid()).submit(work, *arguments) for _ in range(threads - 1)]
    work(*arguments)
    for helper in helpers:
        if not helper.cancel():
            helper.result()
