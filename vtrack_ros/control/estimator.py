"""The filter for a program that calls Tracker itself."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from vtrack_ros.control.registry import make_settings
from vtrack_ros.core.values import Command, Odometry, State
from vtrack_ros.estimation.estimator import OdometryEstimator
from vtrack_ros.settings import Settings
from vtrack_ros.vehicle.parameters import Vehicle

_ROUNDING = 1e-9  # m/s


class Estimator:
    """Filters measured states of the centre of gravity. It takes the same settings as Tracker."""

    def __init__(
        self, vehicle: Vehicle, settings: Mapping[str, Any] | Settings | None = None
    ) -> None:
        at_cog = make_settings(settings).updated({"odometry.point": "cog"})
        self._estimator, self._lr = OdometryEstimator(vehicle, at_cog), vehicle.lr

    def update(self, state: State) -> State | None:
        """The estimate at `state.t`, in which a `vy` or `yaw_rate` of 0 counts as not measured.

        None if the state is not finite, is no newer than the last, or shows a `fault`.
        """
        if abs(state.vy - self._lr * state.yaw_rate) < _ROUNDING:  # a rear axle's 0, moved here
            state = replace(state, vy=0.0)
        estimate = self._estimator.update(Odometry(state))
        return estimate.base if estimate else None

    def commanded(self, t: float, command: Command) -> None:
        """Note a command that was sent at time `t`. Only `estimator.filter=lane` needs that."""
        self._estimator.commanded(t, command)

    @property
    def fault(self) -> str:
        """How the poses contradict the speeds, with the remedy; empty if they do not."""
        return self._estimator.fault
