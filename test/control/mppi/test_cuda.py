"""The `cuda` back end, as far as it can be tested without a card: simulated, and assembled."""

import importlib.util
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(
    importlib.util.find_spec("numba_cuda") is None, reason="the 'gpu' extra is not installed"
)


def findings(job, simulator):
    command = [sys.executable, Path(__file__).with_name("cuda_checks.py"), job]
    environment = {**os.environ, "NUMBA_ENABLE_CUDASIM": str(int(simulator))}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_in_the_simulator_all_variants_steer_like_the_cpu():
    found = findings("simulate", simulator=True)
    assert len(found["cases"]) == 4
    for case in found["cases"].values():
        assert case["backend"] == "CudaBackend" and case["steering"] > 0.005, case
        assert max(case["commands"], case["plans"]) < 4e-6, case
    assert found["calls"] == {"copy_to_device": 1, "__call__": 2, "copy_to_host": 1}


def test_the_kernels_assemble_in_float32_without_spills(record_property):
    found = findings("assemble", simulator=False)
    assert {kernel["target"] for kernel in found.values()} == {"sm_72", "sm_87", "sm_89"}
    for name, kernel in found.items():
        record_property(f"registers of {name}", kernel["registers"])
        assert kernel["float64"] == 0 and kernel["off_registers"] == [0, 0, 0], name
        assert kernel["registers"] <= 128, name
