"""One accepted `follow_path` goal, from its start to its result."""

from functools import partial
from typing import Any

from nav2_msgs.action import FollowPath
from rclpy.action import ActionServer

from vtrack_ros.nodes.nav2.error_codes import ErrorCode


class GoalServer(ActionServer):
    """An action server whose goals count as executing while no callback runs.

    Humble's executor would poll a callback that waits for the goal's end, without a pause, and
    so keep the node from its messages.
    """

    def notify_execute(self, goal_handle: Any, execute_callback: Any) -> None:
        if execute_callback is not None:
            super().notify_execute(goal_handle, execute_callback)


class Goal:
    """Executes without a thread of its own, until `end` is called."""

    def __init__(self, server: GoalServer, handle: Any) -> None:
        self._server, self._handle = server, handle
        handle.execute()

    @property
    def cancelled(self) -> bool:
        """Whether the client has asked to cancel."""
        return bool(self._handle.is_cancel_requested)

    def give_feedback(self, distance_to_goal: float, speed: float) -> None:
        """Metres along the path, and a magnitude in m/s."""
        feedback = FollowPath.Feedback(distance_to_goal=distance_to_goal, speed=speed)
        self._handle.publish_feedback(feedback)

    def end(self, code: ErrorCode = ErrorCode.NONE, reason: str = "") -> None:
        """Succeed or, with a reason, abort. A goal that was cancelled ends as such."""
        self._server.notify_execute(self._handle, partial(self._result, code, reason))

    def _result(self, code: ErrorCode, reason: str, handle: Any) -> FollowPath.Result:
        if self.cancelled:
            handle.canceled()
        elif reason:
            handle.abort()
        else:
            handle.succeed()
        result = FollowPath.Result()
        for field, value in (("error_code", int(code)), ("error_msg", reason)):
            if hasattr(result, field):  # Humble has neither.
                setattr(result, field, value)
        return result
