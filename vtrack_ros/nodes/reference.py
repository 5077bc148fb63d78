"""The reference node: the scenario's path and speed profile, latched."""

from vtrack_ros.core import topics
from vtrack_ros.nodes import messages
from vtrack_ros.nodes.parameters import declare_scenario
from vtrack_ros.nodes.shell import Shell
from vtrack_ros.nodes.trajectory import trajectory_message, waypoint_headings
from vtrack_ros.reference.route import Route


class ReferenceNode(Shell):
    """Publishes `trajectory` for the controller, and `path` for displays."""

    def __init__(self) -> None:
        super().__init__(topics.REFERENCE)
        route = declare_scenario(self).route()
        self._trajectory = self.publisher(topics.TRAJECTORY)
        self._path = self.publisher(topics.PATH)
        self._publish(route)

    def _publish(self, route: Route) -> None:
        head, path = messages.header(0), route.path
        self._trajectory.publish(trajectory_message(head, self.base_frame, route))
        self._path.publish(messages.path_message(head, path.points, waypoint_headings(path)))
