"""One accepted `follow_path` goal, from its start to its result."""

from typing import Any

from nav2_msgs.action import FollowPath
from rclpy.task import Future

from vtrack_ros.nodes.nav2.error_codes import ErrorCode


class Goal:
    """Executes without a thread of its own, until `end` is called."""

    def __init__(self, handle: Any) -> None:
        self._handle, self._outcome = handle, Future()
        handle.execute(self._execute)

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
        self._outcome.set_result((code, reason))

    async def _execute(self, handle: Any) -> FollowPath.Result:
        await self._outcome
        code, reason = self._outcome.result()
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
