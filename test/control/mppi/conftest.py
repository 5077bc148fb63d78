import math

import numpy as np
import pytest

from vtrack_ros.control.interface import Situation
from vtrack_ros.control.registry import controller_class, make_settings
from vtrack_ros.core.values import State
from vtrack_ros.vehicle.parameters import load_vehicle


@pytest.fixture
def make():
    """A controller, with `mppi` settings given by their short names."""

    def build(name="ls_mppi", vehicle="sedan", seed=0, other=None, **tuning):
        values = {f"mppi.{key}": value for key, value in {"backend": "cpu", **tuning}.items()}
        settings = make_settings({**values, **(other or {})})
        return controller_class(name)(load_vehicle(vehicle), settings, seed)

    return build


@pytest.fixture
def on_arc():
    """The situation of a car beside an arc that leaves `origin` along +x."""

    def build(
        speed=15.0,
        offset=0.0,
        yaw=0.0,
        curvature=0.0,
        *,
        vy=0.0,
        yaw_rate=0.0,
        steer=0.0,
        dt=0.02,
        widths=(math.inf, math.inf),
        origin=(0.0, 0.0),
    ):
        def preview(steps, step, min_speed):
            pace = math.copysign(max(abs(speed), min_speed), speed)
            s = pace * step * np.arange(steps + 1)
            turn = curvature * s
            chord = s * np.sinc(turn / math.tau)
            rows = np.zeros((steps + 1, 8))
            rows[:, :2] = origin + chord[:, None] * np.c_[np.cos(turn / 2), np.sin(turn / 2)]
            rows[:, 2], rows[:, 3:] = turn, (curvature, pace, 0.0, *widths)
            return rows

        state = State(0.0, origin[0], origin[1] + offset, yaw, speed, vy, yaw_rate)
        direction = int(math.copysign(1, speed))
        return Situation(
            state, steer, 0.0, steer, 0.0, offset, yaw, direction, dt, 0.0, state, steer, preview
        )

    return build
