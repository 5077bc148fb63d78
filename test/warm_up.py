"""Compiles the kernels that most tests need, so that pytest's workers do not each compile them.

`scripts/test` runs both parts at once. They share hardly any kernel.
"""

import sys

from vtrack_ros import Estimator, State, Tracker, load_vehicle
from vtrack_ros.control.registry import controller_class, controllers, settings_for
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.settings import PlantSettings
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.simulation.multibody import MultibodyPlant


def tracker():
    run_direct(load_scenario("obstacles", controller="stanley", settings={"sim.duration": 0.1}))
    Estimator(load_vehicle("sedan"), {"estimator.filter": "lane"})
    MultibodyPlant(load_vehicle("bmw_320i"), PlantSettings(), State(0.0, 0.0, 0.0, 0.0, 0.0))


def methods():
    for name in controllers():
        controller_class(name)(load_vehicle("sedan"), settings_for(name, None))
    Tracker("ls_mppi", load_vehicle("sedan"), None)  # last: by now the other part has its kernels


if __name__ == "__main__":
    {"tracker": tracker, "methods": methods}[sys.argv[1]]()
