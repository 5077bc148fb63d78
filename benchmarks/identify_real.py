"""`vtrack identify` on one real drive, judged by predicting the other's yaw rate.

    python benchmarks/identify_real.py DATA

DATA holds friction_maps/drive_2.csv and drive_5.csv: the topics of two bags of a 1:10 car
(AhmadAmine998/FrictionMaps), each joined into one table. Prints a Markdown table.

The judge is the predictor's model, which shares no code with the fit. It runs open loop through
the whole drive, given the steering commands and the measured speed alone.
"""

import sys
from pathlib import Path

import numpy as np

from vtrack_ros.analysis.logs.reading import read_log
from vtrack_ros.core.values import Command
from vtrack_ros.estimation.identification.batch import fit_logs
from vtrack_ros.vehicle.actuators import CommandLog
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.single_track import VX, YAW_RATE, advance, model_of

FOUR_FIGURES = {"mass": 3.3325, "lf": 0.112, "lr": 0.208, "max_steer": 0.34}
MOVING = 0.5  # m/s


def yaw_rate_error(vehicle, log):
    car, body, commands = model_of(vehicle), np.zeros(8), CommandLog(Command(0.0, 0.0, 0.0))
    steer = log.steer_cmd[np.searchsorted(log.command_t, log.t, side="right") - 1]
    misses = []
    for row in range(len(log.t) - 1):
        body[VX] = speed = log.vx[row : row + 2].mean()
        commands.add(log.t[row], Command(steer[row], speed, 1e-6))  # the drive is to do nothing
        advance(body, log.t[row], log.t[row + 1], commands.rows, np.zeros(3), car)
        if abs(speed) > MOVING:
            misses.append(body[YAW_RATE] - log.yaw_rate[row + 1])
    return float(np.sqrt(np.mean(np.square(misses))))


def main():
    given, folder = Vehicle.from_parameters(FOUR_FIGURES), Path(sys.argv[1], "friction_maps")
    logs = {name: read_log(folder / f"{name}.csv", given) for name in ("drive_2", "drive_5")}
    print("| Fitted to | Predicting | Four figures, rad/s | Fitted, rad/s | Less error |")
    print("| --- " * 5 + "|")
    for fitted_to, other in (list(logs), list(logs)[::-1]):
        fitted = fit_logs(given, [logs[fitted_to]]).vehicle
        before, after = (yaw_rate_error(car, logs[other]) for car in (given, fitted))
        print(f"| {fitted_to} | {other} | {before:.3f} | {after:.3f} | {1 - after / before:.0%} |")


if __name__ == "__main__":
    main()
