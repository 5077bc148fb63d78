"""What the controller says of itself: on `control_step`, on /diagnostics and in the log."""

import math
import time
from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticStatus

from vtrack_ros.control.tracking.status import Mode, Status
from vtrack_ros.control.tracking.step_report import MISSED_DEADLINES, StepReport
from vtrack_ros.core.values import seconds
from vtrack_ros.io import topics
from vtrack_ros.nodes.transport import messages
from vtrack_ros.nodes.transport.graph_node import GraphNode

SHUTTING_DOWN = "shutting down"
_DIAGNOSTICS_PERIOD = 1.0  # s
_REMINDER_PERIOD = 10.0  # s between log lines about the same thing
_DISCOVERY = 1.0  # s in which waiting is no news


class Reporter:
    """Publishes every step on `control_step`, and the rest only when there is something to say."""

    def __init__(self, node: GraphNode, period: float) -> None:
        self._node, self._period = node, period
        self._steps = node.publisher(topics.CONTROL_STEP)
        self._diagnostics = node.publisher(topics.DIAGNOSTICS)
        self._diagnosed: tuple[Mode, bytes] | None = None
        self._logged: Status | None = None
        self._missed = self._missed_logged = 0.0
        self._diagnosed_at = self._missed_at = self._missed_logged_at = -math.inf
        self._logged_at = time.monotonic()

    def report(self, stamp: int, report: StepReport, more: Mapping[str, str]) -> None:
        """Tell of one step. `more` adds to its keys and values."""
        status, missed = report.status, report.counters.get(MISSED_DEADLINES, 0)
        now = seconds(stamp) if self._node.lockstep else time.monotonic()
        summary = f"{status.mode.value}: {status.reason}" if status.reason else status.mode.value
        if missed > self._missed:
            self._missed, self._missed_at = missed, now
        level, text = _level_of(status), summary
        if level == DiagnosticStatus.OK and now - self._missed_at < 2 * _DIAGNOSTICS_PERIOD:
            level, text = DiagnosticStatus.WARN, f"{summary}; missed deadlines: {missed}"
        name, values = self._node.get_fully_qualified_name(), {**report.to_values(), **more}
        message = messages.diagnostic_message(stamp, name, level, text, values)
        self._steps.publish(message)
        changed = (status.mode, level) != self._diagnosed
        if changed or now - self._diagnosed_at >= _DIAGNOSTICS_PERIOD - 1e-9:
            self._diagnostics.publish(message)
            self._diagnosed, self._diagnosed_at = (status.mode, level), now
        self._log(status, summary)
        if missed > self._missed_logged and now - self._missed_logged_at >= _REMINDER_PERIOD:
            self._missed_logged, self._missed_logged_at = missed, now
            self._node.get_logger().warning(
                f"missed deadlines: {missed} so far. The last step took {status.step_ms:.1f} ms, "
                f"and tracker.period is {1e3 * self._period:g} ms"
            )

    def _log(self, status: Status, summary: str) -> None:
        logged, since = self._logged, time.monotonic() - self._logged_at
        news = logged is None or status.mode is not logged.mode
        if status.mode is Mode.WAITING:
            news = news or logged is None or status.reason != logged.reason
            news = since >= (_DISCOVERY if news else _REMINDER_PERIOD)
        if not news:
            return
        self._logged, self._logged_at = status, time.monotonic()
        logger, level = self._node.get_logger(), _level_of(status)
        engage = f"ros2 service call {self._node.resolve_service_name(topics.ENGAGE)}"
        engage += ' std_srvs/srv/SetBool "{data: true}"'
        if level == DiagnosticStatus.ERROR:
            logger.error(summary if self._node.lockstep else f"{summary}. To drive on: {engage}")
        elif level == DiagnosticStatus.WARN:
            logger.warning(summary)
        else:
            logger.info(f"{summary}. To drive: {engage}" if status.mode is Mode.MANUAL else summary)


def _level_of(status: Status) -> bytes:
    if status.mode is Mode.STOPPED and not status.reason.startswith(SHUTTING_DOWN):
        return bytes(DiagnosticStatus.ERROR)
    troubled = status.mode in (Mode.WAITING, Mode.BLOCKED, Mode.BRAKING)
    return bytes(DiagnosticStatus.WARN if troubled else DiagnosticStatus.OK)
