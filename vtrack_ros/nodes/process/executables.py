"""The life of a node's process. Any `NAME_node` in this module is an executable's entry point.

NAME is a node of the graph or a controller. Running this module with the argument `NAME_node` does
the same as the executable.
"""

import gc
import inspect
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module

from vtrack_ros.core.blas import let_idle_threads_sleep
from vtrack_ros.core.errors import InputError
from vtrack_ros.io.topics import CONTROLLER, ESTIMATOR, PLANT, RECORDER, REFERENCE
from vtrack_ros.nodes.installation import ensure_ros
from vtrack_ros.nodes.installation.releases import check_before_joining
from vtrack_ros.nodes.process.children import HAS_PARENT
from vtrack_ros.nodes.process.isolation import without_shared_memory
from vtrack_ros.nodes.process.signals import JOB_CONTROL, LONGEST_STOP, StopRequest, stop_signals
from vtrack_ros.nodes.process.starter import STARTER, Starter

_SUFFIX = "_node"
_NODES = (PLANT, REFERENCE, ESTIMATOR, CONTROLLER, RECORDER)
_PATIENCE = 3.0  # s that a node may stay deaf to a stop, as it is while a kernel compiles
_WATCH_PERIOD = 0.05  # s


def __getattr__(executable: str) -> Callable[[], int]:
    if not executable.endswith(_SUFFIX):
        raise AttributeError(f"module {__name__!r} has no attribute {executable!r}")
    return partial(main, executable)


def main(executable: str) -> int:
    """Run a node until it is done or told to stop. Returns the exit status."""
    name = executable.removesuffix(_SUFFIX)
    stop, closing, outside = StopRequest(), threading.Event(), threading.Event()
    for number in stop_signals():
        signal.signal(number, stop.note)
    _in_background(partial(_watch_starter, Starter(), stop, outside))
    if name != RECORDER:  # which must finish its files however long that takes
        _in_background(partial(_enforce, stop, closing, outside))
    elif hasattr(os, "SCHED_BATCH"):  # Each message wakes it, which must not hold up a command.
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    let_idle_threads_sleep()
    gc.disable()  # Collecting during the imports finds nothing, and takes a fifth of the start.
    try:
        ensure_ros()
        if STARTER not in os.environ:  # Otherwise the starter has seen to it.
            check_before_joining()
        return _run(name, stop, closing, outside)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    finally:
        # Python restores the default handlers as it exits, and launch repeats a terminal's Ctrl-C.
        for number in stop_signals():
            signal.signal(number, signal.SIG_IGN)


def _run(name: str, stop: StopRequest, closing: threading.Event, outside: threading.Event) -> int:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    role, arguments = (name, []) if name in _NODES else (CONTROLLER, [name])
    node_class = getattr(import_module(f"vtrack_ros.nodes.{role}"), f"{role.capitalize()}Node")
    os.environ.update(without_shared_memory(os.environ, rclpy.get_rmw_implementation_identifier()))
    # rclpy's own handlers would close the context before a node could say its last words.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = node_class(*arguments)
        if not node.simulated:  # A simulation may be suspended, and go on later.
            outside.set()
            for number in JOB_CONTROL:
                signal.signal(number, stop.note)
        # rclpy's first log line makes `inspect` index every module, which takes several periods.
        inspect.getframeinfo(sys._getframe())
        gc.freeze()  # A full collection over Numba's objects would take several periods.
        gc.set_threshold(700)  # Python's own, where a copy of vtrack has inherited another
        gc.enable()
        try:
            node.spin_while(lambda: not stop and node.exit_status is None, math.inf)
        except BaseException:
            node.exit_status = 1
            raise
        finally:
            node.closing = True
            closing.set()
            node.close()
            node.destroy_node()
        return node.exit_status or 0
    finally:
        rclpy.try_shutdown()


def _in_background(job: Callable[[], None]) -> None:
    threading.Thread(target=job, daemon=True).start()


def _watch_starter(starter: Starter, stop: StopRequest, outside: threading.Event) -> None:
    """End the node once its starter has ended, or, with an `outside` car, is suspended."""

    def leave(what: str) -> None:
        os.environ.pop(HAS_PARENT, None)
        if not stop:
            stop.note(signal.SIGHUP)
            with suppress(OSError):
                os.write(2, f"ending, because the process that started us {what}\n".encode())

    while not starter.gone:
        if outside.is_set() and starter.suspended:
            leave("is suspended")
        time.sleep(_WATCH_PERIOD)
    leave("has ended")
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for output in (1, 2):  # If these are pipes, nobody reads them now, and a write would raise.
        os.dup2(nowhere, output)


def _enforce(stop: StopRequest, closing: threading.Event, outside: threading.Event) -> None:
    while not stop:
        time.sleep(0.5)
    time.sleep(_PATIENCE)
    if closing.is_set():
        time.sleep(LONGEST_STOP)
    os._exit(1 if outside.is_set() else 0)  # With a car in its care, a node that hangs has failed.


if __name__ == "__main__":
    sys.exit(main(sys.argv.pop(1)))
