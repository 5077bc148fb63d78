"""The controller node: Tracker between `odom_filtered` and `drive`, for every controller."""

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Odometry
from trajectory_msgs.msg import MultiDOFJointTrajectory

from vtrack_ros.control.status import Mode
from vtrack_ros.control.step_report import StepReport
from vtrack_ros.control.tracker import Tracker
from vtrack_ros.core import topics
from vtrack_ros.core.errors import InputError
from vtrack_ros.core.message_fields import stamp_of, state_of
from vtrack_ros.nodes import messages
from vtrack_ros.nodes.parameters import declare_scenario
from vtrack_ros.nodes.shell import Shell
from vtrack_ros.nodes.trajectory import path_of
from vtrack_ros.settings import OdometrySettings, PathSettings
from vtrack_ros.simulation.driver import Driver

_DIAGNOSTICS_PERIOD = 1_000_000_000  # ns
_PREDICTION_PERIOD = 100_000_000  # ns
_LEVELS = {Mode.BRAKING: DiagnosticStatus.WARN, Mode.STOPPED: DiagnosticStatus.ERROR}


class ControllerNode(Shell):
    """Answers each estimate with a command of the same stamp. If it falls behind, the latest."""

    def __init__(self, controller: str | None = None) -> None:
        super().__init__(topics.CONTROLLER)
        scenario = declare_scenario(self, controller)
        vehicle, settings = scenario.vehicle, scenario.settings
        self._tracker = Tracker(scenario.controller, vehicle, None, settings, scenario.seed)
        self._base = vehicle.position_of(settings[OdometrySettings].point)
        self._driver = Driver(scenario)
        self._has_trajectory = False
        self._mode: Mode | None = None
        self._diagnosed_at = self._predicted_at = 0

        self._drive = self.publisher(topics.DRIVE)
        uses_pedals = self._tracker.controller.uses_pedals
        self._pedals = self.publisher(topics.PEDALS) if uses_pedals else None
        self._steps = self.publisher(topics.CONTROL_STEP)
        self._diagnostics = self.publisher(topics.DIAGNOSTICS)
        self._prediction = self.publisher(topics.PREDICTED_PATH)
        self.subscribe(topics.TRAJECTORY, self._on_trajectory)
        self.subscribe(topics.ODOM_FILTERED, self._on_estimate, depth=1)

    def prepared(self) -> bool:
        return self._has_trajectory or topics.REFERENCE not in self.peers

    def _on_trajectory(self, message: MultiDOFJointTrajectory) -> None:
        try:
            self._tracker.set_path(path_of(message, self._tracker.settings[PathSettings].closed))
        except InputError as error:
            self.get_logger().error(f"stopping, because the trajectory is unusable: {error}")
            self._tracker.set_path(None)
        self._has_trajectory = True

    def _on_estimate(self, message: Odometry) -> None:
        tracker, stamp = self._tracker, stamp_of(message)
        state = state_of(message).moved(-self._base)
        self._driver.act(tracker, state.t)
        command = tracker.step(state, state.t).as_sent()
        head = messages.header(stamp, self.base_frame)
        if self._pedals:
            self._pedals.publish(messages.pedals_message(head, command.pedals))
        self._drive.publish(messages.drive_message(head, command))
        self._report(
            stamp, StepReport(tracker.status, command.acceleration, tracker.controller.counters)
        )
        due = abs(stamp - self._predicted_at) >= _PREDICTION_PERIOD
        if due and self._prediction.get_subscription_count():
            self._show_prediction(stamp)

    def _report(self, stamp: int, report: StepReport) -> None:
        mode, reason = report.status.mode, report.status.reason
        summary = f"{mode.value}: {reason}" if reason else mode.value
        level = _LEVELS.get(mode, DiagnosticStatus.OK)
        name = self.get_fully_qualified_name()
        message = messages.diagnostic_message(stamp, name, level, summary, report.to_values())
        self._steps.publish(message)
        if mode is not self._mode and mode in _LEVELS:
            self.get_logger().warning(summary)
        if mode is not self._mode or abs(stamp - self._diagnosed_at) >= _DIAGNOSTICS_PERIOD:
            self._diagnostics.publish(message)
            self._mode, self._diagnosed_at = mode, stamp

    def _show_prediction(self, stamp: int) -> None:
        self._predicted_at = stamp
        points = self._tracker.controller.prediction()
        if len(points) > 1:
            dx, dy = np.gradient(points, axis=0).T
            head = messages.header(stamp)
            self._prediction.publish(messages.path_message(head, points, np.arctan2(dy, dx)))
