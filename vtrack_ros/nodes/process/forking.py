"""Starts a node as a copy of this process, which has already imported most of what it needs.

Importing Numba and SciPy takes a new interpreter over a second, once for each node.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Mapping, Sequence

from vtrack_ros.nodes.process import identity

_STATEFUL = {"rclpy", "torch", "numba.cuda"}  # packages whose threads or devices no copy can use


def can_fork() -> bool:
    """Whether a copy of this process would be sound."""
    alone = threading.active_count() == 1
    return alone and not _STATEFUL & sys.modules.keys() and identity.can_show()


class Fork:
    """A child that calls `main` as if `command` had started it, in a session of its own.

    It has what `Children` uses of `subprocess.Popen`. All of its output comes through `stdout`.
    """

    def __init__(
        self, main: Callable[[], int], command: Sequence[str], environment: Mapping[str, str]
    ) -> None:
        ours, theirs = os.pipe()
        self.stdout = open(ours, "rb", buffering=0)  # noqa: SIM115
        # A signal must wait until the child no longer has our handlers.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())

        def become() -> None:
            os.setsid()
            for number in signal.valid_signals():
                if callable(signal.getsignal(number)):
                    signal.signal(number, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            for output in (1, 2):
                os.dup2(theirs, output)
            identity.show(command, environment)
            os.environ.clear()
            os.environ.update(environment)
            sys.argv = list(command)
            sys.exit(main())

        self._process = multiprocessing.get_context("fork").Process(target=become)
        try:
            self._process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            os.close(theirs)

    def poll(self) -> int | None:
        """The exit status, or minus the signal that ended it; None while it runs."""
        return self._process.exitcode

    def wait(self) -> None:
        """Wait for its end."""
        self._process.join()

    def terminate(self) -> None:
        """Send SIGTERM."""
        self._process.terminate()

    def kill(self) -> None:
        """Send SIGKILL."""
        self._process.kill()
