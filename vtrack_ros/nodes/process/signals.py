"""Turn the signals that ask a process to end into a flag, so that it can end in good order."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

LONGEST_STOP = 15.0
"""Seconds for which a node that was asked to end may stay, to bring an outside car to rest."""

JOB_CONTROL = (signal.SIGTSTP, signal.SIGQUIT) if hasattr(signal, "SIGTSTP") else ()
"""Ctrl-Z and Ctrl-backslash. Left to act as usual, they would leave a car on its last command."""


@dataclass
class StopRequest:
    """`signal` is the first one that came."""

    signal: int | None = None

    def __bool__(self) -> bool:
        return self.signal is not None

    def note(self, number: int, _frame: object = None) -> None:
        """The signal handler."""
        self.signal = self.signal or number


def stop_signals() -> list[signal.Signals]:
    """Ctrl-C, SIGTERM, and a closed terminal unless `nohup` said to ignore that."""
    hang_up = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]
    return [signal.SIGINT, signal.SIGTERM, *hang_up]


@contextmanager
def deferred_stop(*more: signal.Signals) -> Iterator[StopRequest]:
    """Inside the block those signals, and `more`, only set the request. Other threads get none."""
    request = StopRequest()
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [*stop_signals(), *more] if in_main_thread else []
    before = {number: signal.signal(number, request.note) for number in numbers}
    try:
        yield request
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
