"""The machine that takes the times, and how busy others keep it."""

import os
import platform
import re
import time
from pathlib import Path

from joblib import cpu_count


def machine_name() -> str:
    """The cores and the processor."""
    model = re.search(r"^model name\s*: (.+)", _kernel_file("cpuinfo"), re.MULTILINE)
    return f"{cpu_count()} cores of {model[1] if model else platform.machine()}"


class LoadMeter:
    """Watches all that runs outside this process, from its making on."""

    def __init__(self) -> None:
        self._began, self._busy = time.monotonic(), _busy_elsewhere()

    def cores(self) -> float | None:
        """How many were busy on average. None where the system does not tell."""
        busy = _busy_elsewhere()
        if busy is None or self._busy is None:
            return None
        return max(busy - self._busy, 0.0) / (time.monotonic() - self._began)


def _busy_elsewhere() -> float | None:
    """Processor seconds since boot, those lost to a hypervisor included, less this process's."""
    ticks = _kernel_file("stat").split()[1:9]
    if len(ticks) < 8:
        return None
    user, nice, system, _idle, _waiting, *interrupts_and_stolen = map(int, ticks)
    total = user + nice + system + sum(interrupts_and_stolen)
    return total / os.sysconf("SC_CLK_TCK") - time.process_time()


def _kernel_file(name: str) -> str:
    try:
        return Path("/proc", name).read_text()
    except OSError:
        return ""
