"""A `follow_path` client, as Nav2's navigator is. It imports nothing of vtrack."""

from action_msgs.msg import GoalStatus
from nav2_msgs.action import FollowPath
from nodes.operator_desk import path_message, until
from rclpy.action import ActionClient

SUCCEEDED, CANCELED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_CANCELED
ABORTED = GoalStatus.STATUS_ABORTED


class Navigator:
    """Uses the car's node, which the car's thread spins. `feedback` is (distance, speed)."""

    def __init__(self, car):
        self._car, self.feedback = car, []
        self.client = car.run(lambda: ActionClient(car.node, FollowPath, "follow_path"))

    def send(self, poses, frame="map", **fields):
        """Returns the accepted goal, with its future `result`."""
        goal = FollowPath.Goal(path=path_message(poses, frame), **fields)
        sent = self._car.run(lambda: self.client.send_goal_async(goal, self._note))
        until(sent.done)
        handle = sent.result()
        assert handle.accepted
        handle.result = self._car.run(handle.get_result_async)
        return handle

    def cancel(self, handle):
        self._car.run(handle.cancel_goal_async)

    def outcome(self, handle):
        """The goal's status, error code and message."""
        until(handle.result.done)
        answer = handle.result.result()
        return answer.status, answer.result.error_code, answer.result.error_msg

    def _note(self, message):
        self.feedback.append((message.feedback.distance_to_goal, message.feedback.speed))
