"""Picks the back end, without importing torch unless it will be used."""

import ctypes
import importlib.util

from vtrack_ros.control.mppi.backends.cpu import CpuBackend
from vtrack_ros.control.mppi.backends.interface import Backend
from vtrack_ros.control.mppi.formulation import Formulation
from vtrack_ros.core.errors import InputError


def has_cuda_device() -> bool:
    """Whether NVIDIA's driver is installed and reports a device."""
    try:
        driver = ctypes.CDLL("libcuda.so.1")
    except OSError:
        return False
    count = ctypes.c_int(0)
    found = driver.cuInit(0) == 0 and driver.cuDeviceGetCount(ctypes.byref(count)) == 0
    return found and count.value > 0


def may_use_torch(wanted: str) -> bool:
    """Whether `mppi.backend` allows PyTorch and it is installed. It must be, if it is asked for."""
    installed = wanted != "cpu" and importlib.util.find_spec("torch") is not None
    if wanted == "torch" and not installed:
        raise InputError(
            "'mppi.backend' is 'torch', but PyTorch is not installed; install the 'cuda' extra "
            "of vtrack_ros, or set mppi.backend=cpu"
        )
    return installed


def make_backend(ocp: Formulation) -> Backend:
    """The back end that `mppi.backend` asks for."""
    wanted = ocp.tuning.backend
    if may_use_torch(wanted) and (wanted == "torch" or has_cuda_device()):
        import torch

        from vtrack_ros.control.mppi.backends.torch import TorchBackend

        if torch.cuda.is_available():
            return TorchBackend(ocp, "cuda")
        if wanted == "torch":
            return TorchBackend(ocp, "cpu")
    return CpuBackend(ocp)
