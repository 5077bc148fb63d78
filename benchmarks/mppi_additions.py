"""Measures what each of our additions to MPPI gains, by turning it off alone.

    python benchmarks/mppi_additions.py [--seeds 3]

Prints the table of docs/methods/ls_mppi.md: for each drive, the mean over the seeds of the lateral
RMSE in metres, and for the circuit also of the steering rate's RMS in rad/s.
"""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np

from vtrack_ros.analysis.metrics import rms
from vtrack_ros.control.mppi.published import WITHOUT_ADDITIONS
from vtrack_ros.scenario.scenario import Scenario, load_scenario
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.vehicle.parameters import Vehicle

FAR_OFF = {
    "speed.max": 10.0,
    "start.rolling": True,
    "start.lateral_offset": 8.0,
    "sim.duration": 10.0,
    "tracker.merge": False,
    "safety.max_distance": 20.0,
}


def drives() -> dict[str, Scenario]:
    """The columns of the table."""
    lane_change = load_scenario("double_lane_change")
    slow = Vehicle.from_parameters({**dict(lane_change.vehicle), "steer_lag": 0.27})
    return {
        "circuit": load_scenario("circuit", settings={"plant.stiffness_scale": 0.7}),
        "90 km/h": lane_change.varied({"speed.max": 25.0}),
        "slow steering": replace(lane_change, vehicle=slow),
        "open loop": lane_change.varied({"mppi.feedback": False}),
        "8 m off": load_scenario("circuit", settings=FAR_OFF),
    }


def cell(scenario: Scenario, seeds: int, with_rate: bool) -> str:
    runs = [run_direct(scenario.varied(seed=seed)) for seed in range(seeds)]
    if failed := sum(not run.verdict.completed for run in runs):
        return f"{failed} of {seeds} fail"
    error = np.mean([rms(run.trace["lateral_error"]) for run in runs])
    rate = np.mean([rms(np.diff(run.trace["steer_cmd"]) / np.diff(run.trace["t"])) for run in runs])
    return f"{error:.3g}" + f", {rate:.2g}" * with_rate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    seeds, scenarios = parser.parse_args().seeds, drives()
    rows: list[tuple[str, dict[str, Any]]] = [("ls_mppi", {}), ("shield_mppi", {})]
    for key, value in WITHOUT_ADDITIONS.items():
        rows.append(("shield_mppi" if key == "mppi.check_repair" else "ls_mppi", {key: value}))
    print("| Controller | Turned off |", " | ".join(scenarios), "|")
    for controller, off in rows:
        cells = [
            cell(scenario.varied(off, controller=controller), seeds, name == "circuit")
            for name, scenario in scenarios.items()
        ]
        print(f"| {controller} | {''.join(off)} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
