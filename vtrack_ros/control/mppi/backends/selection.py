"""Picks the back end, without importing torch or numba-cuda unless they may be used."""

import ctypes
import importlib.util
import warnings

from vtrack_ros.control.mppi.additions.sample_budget import FEWEST_PAIRS
from vtrack_ros.control.mppi.backends.cpu import CpuBackend
from vtrack_ros.control.mppi.backends.failover import Failover
from vtrack_ros.control.mppi.backends.interface import Backend, Solver
from vtrack_ros.control.mppi.backends.trial import Trial
from vtrack_ros.control.mppi.formulation import Formulation
from vtrack_ros.core.errors import InputError

PACKAGES = {"cuda": "numba_cuda", "torch": "torch"}  # that each back end for a card needs
_EXTRAS = {"cuda": "gpu", "torch": "cuda"}  # that install them
_LEAST_PATIENCE, _PATIENCE = 0.1, 10  # s, and usual steps: a card that takes longer than both hangs
_SPARE_LOAD = 0.5  # of the period, that the CPU's step may take once the card has failed


def has_cuda_device() -> bool:
    """Whether NVIDIA's driver is installed and reports a device."""
    try:
        driver = ctypes.CDLL("libcuda.so.1")
    except OSError:
        return False
    count = ctypes.c_int(0)
    found = driver.cuInit(0) == 0 and driver.cuDeviceGetCount(ctypes.byref(count)) == 0
    return found and count.value > 0


def installed(wanted: str) -> list[str]:
    """The back ends for a card that `mppi.backend` allows. One that it names must be installed."""
    allowed = [name for name in PACKAGES if wanted in (name, "auto")]
    found = [name for name in allowed if importlib.util.find_spec(PACKAGES[name])]
    if wanted in PACKAGES and not found:
        raise InputError(
            f"'mppi.backend' is '{wanted}', but {PACKAGES[wanted]} is not installed; install the "
            f"'{_EXTRAS[wanted]}' extra of vtrack_ros, or set mppi.backend=cpu"
        )
    return found


def load(name: str, ocp: Formulation, device: str = "cuda") -> Backend:
    """One of `PACKAGES`. Only torch has a choice of `device`."""
    if name == "cuda":
        from vtrack_ros.control.mppi.backends.cuda import CudaBackend

        return CudaBackend(ocp)
    from vtrack_ros.control.mppi.backends.torch import TorchBackend

    return TorchBackend(ocp, device)


def make_backend(ocp: Formulation, period: float) -> Solver:
    """The back end that `mppi.backend` names, or the fastest. The CPU stands in for a card."""
    wanted = ocp.tuning.backend
    names = installed(wanted)
    if wanted == "torch" and not _torch_has_a_card():
        return load("torch", ocp, "cpu")
    if not names or (wanted == "auto" and not has_cuda_device()):
        return CpuBackend(ocp)

    trial, cpu = Trial(ocp), CpuBackend(ocp)
    backends: dict[str, Backend] = {"cpu": cpu}
    seconds, failures = {"cpu": trial.run(cpu).median}, []
    for name in names:
        try:
            backends[name] = load(name, ocp)
            seconds[name] = trial.run(backends[name]).median
        except Exception as error:  # a driver, a compiler or a library, each in its own way
            failures.append(f"{name} failed: {error!r}")
    chosen = wanted if wanted in seconds else min(seconds, key=seconds.__getitem__)
    if chosen != wanted:
        times = [f"{name} takes {1e3 * it:.2g} ms" for name, it in seconds.items()]
        warnings.warn(f"MPPI runs on {chosen}: {'; '.join(times + failures)}", stacklevel=2)
    if chosen == "cpu":
        return cpu
    patience = max(_LEAST_PATIENCE, _PATIENCE * seconds[chosen])
    affordable = max(int(cpu.pairs * _SPARE_LOAD * period / seconds["cpu"]), FEWEST_PAIRS)
    return Failover(backends[chosen], cpu, patience, affordable)


def _torch_has_a_card() -> bool:
    import torch

    return bool(torch.cuda.is_available())
