"""Gives a forked process its own command line and environment in /proc, as `exec` would.

That is where `ps` finds a node's name, and where a user finds the domain of a simulation.
"""

import ctypes
import os
import struct
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

_PR_SET_MM, _PR_SET_MM_MAP, _PR_SET_MM_MAP_SIZE = 35, 14, 15  # linux/prctl.h
_MAP = struct.Struct("11QPIi")  # prctl_mm_map
_CODE_DATA_HEAP, _STACK = (26, 27, 45, 46, 47), 28  # fields of /proc/PID/stat
_shown: list[object] = []  # The kernel reads this memory for as long as the process lives.


def can_show() -> bool:
    """Whether the kernel allows it. Linux does, without privileges, in its usual builds."""
    size = ctypes.c_uint()
    answered = sys.platform == "linux" and _set_mm(_PR_SET_MM_MAP_SIZE, ctypes.byref(size), 0)
    return answered and size.value == _MAP.size and os.path.exists("/proc/self/stat")


def show(command: Sequence[str], environment: Mapping[str, str]) -> None:
    """Make these the process's own, to others. No other thread may run meanwhile."""
    bounds = []
    for words in (command, [f"{name}={value}" for name, value in environment.items()]):
        text = b"".join(os.fsencode(word) + b"\0" for word in words)
        _shown.append(buffer := ctypes.create_string_buffer(text))
        bounds += [ctypes.addressof(buffer), ctypes.addressof(buffer) + len(text)]
    # The call sets the whole map at once, so the rest is given as it is. Field 2 may hold blanks.
    field = dict(enumerate(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split(), 3))
    kept = [int(field[number]) for number in _CODE_DATA_HEAP]
    sbrk = ctypes.CDLL(None).sbrk
    sbrk.argtypes, sbrk.restype = [ctypes.c_ssize_t], ctypes.c_size_t
    _set_mm(
        _PR_SET_MM_MAP, _MAP.pack(*kept, sbrk(0), int(field[_STACK]), *bounds, 0, 0, -1), _MAP.size
    )


def _set_mm(option: int, argument: object, size: int) -> bool:
    word = ctypes.c_ulong
    return bool(
        ctypes.CDLL(None).prctl(_PR_SET_MM, word(option), argument, word(size), word(0)) == 0
    )
