"""Tells what kind of log a file or folder is, and reads it."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from vtrack_ros.analysis.bag_run import scenario_of
from vtrack_ros.analysis.logs.bag import LogTopics, signals_of_bag
from vtrack_ros.analysis.logs.signals import Signals, drive_log
from vtrack_ros.analysis.logs.table import signals_of_table
from vtrack_ros.analysis.recording import is_run_folder, read_run_folder
from vtrack_ros.core.errors import InputError
from vtrack_ros.estimation.identification.batch import DriveLog
from vtrack_ros.io.bags.opening import is_bag, open_bag
from vtrack_ros.settings import OdometrySettings, Settings, TopicSettings
from vtrack_ros.vehicle.parameters import Vehicle


def read_log(
    source: Path,
    vehicle: Vehicle,
    settings: Settings | None = None,
    topics: LogTopics | None = None,
) -> DriveLog:
    """The log at `source`.

    The `odometry` settings say what its motion describes. Those that `settings` leaves out are the
    drive's own for our bags, and the defaults for other bags. A table or a trace describes the
    centre of gravity.
    """
    if not source.exists():
        raise InputError(f"{source}: does not exist")
    topics, own = topics or LogTopics(), Settings({"odometry.point": "cog"})
    # A run's bag has what its trace lacks: the odometry as it was measured, and the speed commands.
    if is_bag(place := source / "bag" if is_bag(source / "bag") else source):
        with open_bag(place) as bag:
            scenario = scenario_of(bag)
            own = scenario.settings if scenario else Settings()
            if scenario:
                topics = topics.among(bag, own[TopicSettings])
            signals = signals_of_bag(bag, topics, vehicle.wheelbase)
            for doubt in dict.fromkeys(bag.doubts):
                warnings.warn(f"{place}: {doubt}", stacklevel=2)
    elif is_run_folder(source):
        signals = _signals_of_trace(source)
    elif source.is_dir():
        raise InputError(f"{source}: is neither a bag nor a run folder; name one, or a table")
    else:
        signals = signals_of_table(source)
    odometry = own.updated(settings.given if settings else {})[OdometrySettings]
    if odometry.invert_speed:
        signals = replace(signals, vx=signals.vx * (1.0, -1.0))
    return drive_log(signals, vehicle, vehicle.position_of(odometry.point), str(source))


def _signals_of_trace(folder: Path) -> Signals:
    run = read_run_folder(folder).run
    if run.source == "ground_truth":
        warnings.warn(
            f"{folder}: has no bag, so the fit sees the simulation's true motion, without noise",
            stacklevel=2,
        )

    def signal(*names: str) -> np.ndarray:
        return np.column_stack([run.trace[name] for name in ("t", *names)])

    return Signals(signal("x", "y", "yaw"), signal("vx"), signal("yaw_rate"), signal("steer_cmd"))
