"""Checks MPPI's back ends for a GPU against the CPU's, and times them all.

    python benchmarks/mppi_backends.py [--samples 5000] [--horizon 50] [--steps 2000]

Times are of one solve, copies included, for the sedan. Each back end gets `--steps` of them, or
5 s. Exits with 1 unless at least one for a GPU is installed, and all that are agree with the CPU.
"""

import argparse
import sys

import numpy as np

from vtrack_ros import Tracker, load_vehicle
from vtrack_ros.control.mppi.backends.cpu import CpuBackend
from vtrack_ros.control.mppi.backends.selection import installed, load
from vtrack_ros.control.mppi.backends.trial import Trial
from vtrack_ros.control.mppi.controller import Mppi
from vtrack_ros.core.errors import InputError

CASES = [("mppi", False), ("shield_mppi", False), ("ls_mppi", False), ("ls_mppi", True)]
SECONDS = 5.0


def check(controller: Mppi, names: list[str], steps: int) -> bool:
    """Prints a line for each back end. Returns whether all of them passed."""
    trial, passed = Trial(controller.ocp), True
    for name in ["cpu", *names]:
        try:
            backend = CpuBackend(controller.ocp) if name == "cpu" else load(name, controller.ocp)
            timing = trial.run(backend, steps, SECONDS)
        except Exception as error:
            print(f"  {name:6s}FAILED: {error!r}")
            passed = False
            continue
        median, rare, worst = 1e3 * np.percentile(timing.seconds, [50, 99.9, 100])
        print(
            f"  {name:6s}median {median:.3g} ms, 99.9% {rare:.3g} ms, worst {worst:.3g} ms of "
            f"{len(timing.seconds)} steps; {timing.difference:.1g} rad from the CPU"
        )
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=5000)
    parser.add_argument("--horizon", type=int, default=50)
    parser.add_argument("--steps", type=int, default=2000)
    options, names, passed = parser.parse_args(), installed("auto"), True
    if not names:
        sys.exit("No back end for a GPU is installed: pip install -e '.[gpu]'")
    size = {"mppi.samples": options.samples, "mppi.horizon": options.horizon}
    for name, as_published in CASES:
        settings = {**size, "mppi.backend": "cpu", "tracker.as_published": as_published}
        try:
            controller = Tracker(name, load_vehicle("sedan"), None, settings).controller
        except InputError as error:
            parser.error(str(error))
        assert isinstance(controller, Mppi)
        print(name + " as published" * as_published, flush=True)
        passed &= check(controller, names, max(options.steps, 1))
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
