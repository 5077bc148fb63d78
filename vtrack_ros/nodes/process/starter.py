"""The process that started a node: `vtrack`, `ros2 launch`, or else the node's parent."""

import os
import signal

import psutil

from vtrack_ros.nodes.process.signals import stop_signals

STARTER = "VTRACK_STARTER"
"""The starter's process ID. A node cannot ask for its parent's if that has already died."""


def as_starter() -> dict[str, str]:
    """The variable by which nodes know this process for their starter."""
    return {STARTER: str(os.getpid())}


class Starter:
    """Whoever answers for this node. A node that was started by hand under `nohup` has nobody."""

    def __init__(self) -> None:
        parent = os.getppid() if signal.SIGHUP in stop_signals() else 0
        self._pid = int(os.environ.get(STARTER, parent))

    @property
    def gone(self) -> bool:
        """Whether it has ended."""
        return self._status() in (psutil.STATUS_ZOMBIE, psutil.STATUS_DEAD)

    @property
    def suspended(self) -> bool:
        """Whether it is stopped, as by Ctrl-Z."""
        return self._status() == psutil.STATUS_STOPPED

    def _status(self) -> str:
        try:
            return str(psutil.Process(self._pid).status() if self._pid else psutil.STATUS_RUNNING)
        except psutil.NoSuchProcess:
            return psutil.STATUS_DEAD
        except psutil.AccessDenied:  # another user's, such as sudo
            return psutil.STATUS_RUNNING
