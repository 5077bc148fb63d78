"""The estimator node: Estimator between `odom` and `odom_filtered`."""

from nav_msgs.msg import Odometry

from vtrack_ros.control.registry import controller_class
from vtrack_ros.core import topics
from vtrack_ros.core.message_fields import odometry_of, stamp_of
from vtrack_ros.core.values import Command, seconds
from vtrack_ros.estimation.estimator import Estimator
from vtrack_ros.nodes.commands import CommandReceiver
from vtrack_ros.nodes.messages import odometry_message
from vtrack_ros.nodes.parameters import declare_scenario
from vtrack_ros.nodes.shell import Shell


class EstimatorNode(Shell):
    """In lockstep, odometry that overtakes the previous step's command waits for it."""

    def __init__(self) -> None:
        super().__init__(topics.ESTIMATOR)
        scenario = declare_scenario(self)
        self._estimator = Estimator(scenario.vehicle, scenario.settings)
        self._unanswered: int | None = None  # the stamp of an estimate whose command is to come
        self._held: Odometry | None = None
        self._filtered = self.publisher(topics.ODOM_FILTERED)
        CommandReceiver(self, controller_class(scenario.controller).uses_pedals, self._on_command)
        self.subscribe(topics.ODOM, self._on_odometry)

    def _on_command(self, stamp: int, command: Command) -> None:
        self._estimator.commanded(seconds(stamp), command)
        if stamp == self._unanswered:
            held, self._held, self._unanswered = self._held, None, None
            if held is not None:
                self._on_odometry(held)

    def _on_odometry(self, message: Odometry) -> None:
        if self._unanswered is not None:
            self._held = message
            return
        estimate = self._estimator.update(odometry_of(message))
        if estimate is None:
            return
        frame, covariance = message.child_frame_id, self._estimator.covariance
        self._filtered.publish(odometry_message(message.header, frame, estimate, covariance))
        if self.lockstep:
            self._unanswered = stamp_of(message)
