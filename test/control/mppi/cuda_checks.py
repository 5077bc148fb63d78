"""What test_cuda.py runs in processes of its own, as Numba is either a simulator or a compiler.

    python cuda_checks.py simulate | assemble

Each prints its findings as JSON.
"""

import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from importlib.metadata import files
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from numba import cuda, types

from vtrack_ros import State, Tracker, load_vehicle
from vtrack_ros.control.mppi.backends import cuda_kernels
from vtrack_ros.control.mppi.backends.cuda import CudaBackend
from vtrack_ros.control.mppi.stage import COMMAND
from vtrack_ros.reference.manoeuvres import manoeuvre

CASES = {
    "mppi": {"mppi.cost": "saturating", "mppi.feedback": False},
    "shield_mppi": {"mppi.corridor": 0.3, "mppi.feedback": False, "mppi.lateral_weight": 100.0},
    "ls_mppi": {"mppi.corridor": 0.3},
    "ls_mppi as published": {"tracker.as_published": True},
}


def drive(case, backend):
    """The commands and the sampled plans of three steps, the last with fewer samples."""
    car = load_vehicle("f1tenth")
    small = {"mppi.samples": 22, "mppi.horizon": 5, "mppi.backend": backend, "tracker.merge": False}
    tracker = Tracker(case.split()[0], car, manoeuvre("oval", car), {**CASES[case], **small}, 3)
    controller, commands, plans = tracker.controller, [], []
    if case == "ls_mppi":  # Its car is beside the path, and near this wall.
        tracker.set_obstacles([(x, 0.56) for x in np.arange(-1, 3, 0.05)])
    for step in range(3):
        if step == 2:
            controller.backend.resize(7)
        t = step * tracker.period
        commands.append(tracker.step(State(t, 3.0 * t, 0.32, 0.02, 3.0)).steering_angle)
        plans.append(controller.solution.sampled[:, COMMAND])
    return np.array(commands), np.array(plans), controller


def count_calls(owner, name, calls):
    plain = getattr(owner, name)

    def counted(*arguments, **options):
        calls[name] += 1
        return plain(*arguments, **options)

    setattr(owner, name, counted)


def shared_array(block, shape, dtype):
    """The simulator's own can give two threads different arrays, if both ask for one at once."""
    line = sys._getframe(1).f_lineno
    return block._allocations.setdefault(line, np.full(shape, np.nan, dtype))


def simulate():
    from numba.cuda.simulator.kernelapi import FakeCUDAShared

    FakeCUDAShared.array = shared_array
    sys.setswitchinterval(1e-5)  # The simulator's threads meet by polling.
    CudaBackend.block = 8  # so that a few samples fill two blocks and part of a third
    found = {}
    for case in CASES:
        (commands, plans, controller), (cpu_commands, cpu_plans, _) = (
            drive(case, backend) for backend in ("cuda", "cpu")
        )
        found[case] = {
            "backend": type(getattr(controller.backend, "device", None)).__name__,
            "commands": float(np.abs(commands - cpu_commands).max()),
            "plans": float(np.abs(plans - cpu_plans).max()),
            "steering": float(np.abs(commands).max()),
        }
    calls, array = Counter(), type(cuda.device_array(1))
    count_calls(array, "copy_to_device", calls)
    count_calls(array, "copy_to_host", calls)
    count_calls(type(cuda_kernels.average), "__call__", calls)
    controller.backend.solve(controller.problem, 0)
    counted = dict(calls)
    controller.problem.start[0] = np.nan
    try:
        controller.backend.device.solve(controller.problem, 0)
    except FloatingPointError:
        return {"cases": found, "calls": counted}
    raise AssertionError("a mean that is not a number was taken for a plan")


def assemble():
    flat, table = types.float32[::1], types.float32[:, ::1]
    whole, flag = types.int64, types.boolean
    signatures = {
        "sample_costs": (flat, flat, table, table, flat, whole, whole, whole, flag),
        "average": (flat, flat, table, flat, table, whole, whole, flag, flag),
    }
    ptxas = next(file for file in files("nvidia-cuda-nvcc-cu12") if file.name == "ptxas").locate()
    found = {}
    for cc in ((7, 2), (8, 7), (8, 9)):
        # Numba asks the driver for which card to compile the functions that a kernel calls.
        cuda.dispatcher.get_current_device = lambda cc=cc: SimpleNamespace(compute_capability=cc)
        for name, signature in signatures.items():
            if name == "average" and cc != (8, 7):
                continue  # a small kernel, and each compilation takes a second
            kernel, arch = getattr(cuda_kernels, name).py_func, "sm_{}{}".format(*cc)
            ptx, _ = cuda.compile_ptx(kernel, signature, device=False, cc=cc)
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "kernel.ptx").write_text(ptx)
                command = [ptxas, "--verbose", f"-arch={arch}", "kernel.ptx"]
                log = subprocess.run(command, cwd=folder, capture_output=True, check=True).stderr
            found[f"{name} {arch}"] = {
                "target": re.search(r"\.target (\w+)", ptx)[1],
                "float64": len(re.findall(r"\.f64\b", ptx)),
                "off_registers": [int(n) for n in re.findall(rb"(\d+) bytes (?:spill|stack)", log)],
                "registers": int(re.search(rb"Used (\d+) registers", log)[1]),
            }
    return found


if __name__ == "__main__":
    print(json.dumps({"simulate": simulate, "assemble": assemble}[sys.argv[1]]()))
