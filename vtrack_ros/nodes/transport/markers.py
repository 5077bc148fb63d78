"""What rviz2 draws on `markers`. Nothing is worked out while nobody listens.

Three nodes share the topic, so each marker has a fixed namespace and id, and none is ever deleted
wholesale. All are in the path's frame with a stamp of 0, so they need no transform.
"""

import math
import time
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from vtrack_ros.control.interface import Controller
from vtrack_ros.core.values import Array, State
from vtrack_ros.io import topics
from vtrack_ros.nodes.transport import messages
from vtrack_ros.nodes.transport.graph_node import GraphNode
from vtrack_ros.reference.path import Path
from vtrack_ros.scenario.boxes import Box
from vtrack_ros.vehicle.parameters import Vehicle

Colour = Sequence[float]
_BODY, _TYRE = (0.0, 0.45, 0.7, 0.7), (0.95, 0.95, 0.95, 1.0)
_TRAIL, _EDGE = (0.0, 0.62, 0.45, 1.0), (0.7, 0.7, 0.7, 1.0)
_UNLIKELY, _LIKELY = np.array((0.27, 0.2, 0.55, 0.5)), np.array((0.99, 0.9, 0.14, 1.0))
_BOX = (0.84, 0.37, 0.0, 0.9)
_CAR_PERIOD, _ROLLOUT_PERIOD, _BOX_PERIOD = 0.05, 0.2, 0.25  # s
_PIECE, _PIECES = 20, 300  # points in each piece of the trail, and pieces kept
_ROLLOUTS, _ROLLOUT_POINTS, _EDGE_POINTS = 6, 10, 1500


class Markers:
    """One node's drawings. Each method may be called every step, and draws when that is due."""

    def __init__(self, node: GraphNode, vehicle: Vehicle, frame: str) -> None:
        self._publisher = node.publisher(topics.MARKERS)
        self._size, self._vehicle, self._frame = vehicle.wheelbase, vehicle, frame
        self._drawn_at: dict[str, float] = {}
        self._trail: list[tuple[float, float]] = []
        self._piece = 0
        self._edges_shown: tuple[Path | None, int] = (None, 0)

    def show_car(self, state: State, steer: float) -> None:
        """The body, the wheels at their angle, and the trail of the centre of gravity."""
        if not self._due("car", _CAR_PERIOD) or not state.usable:
            return
        car, size = self._vehicle, self._size
        middle = (car.lf - car.lr) / 2
        shapes = [self._box("car", 0, state, (middle, 0.0, 0.0), (1.5, 0.5, 0.25), _BODY)]
        for ahead, angle in ((car.lf, steer), (-car.lr, 0.0)):
            for side in (0.3 * size, -0.3 * size):
                wheel = ((ahead, side, angle), (0.26, 0.09, 0.26), _TYRE)
                shapes.append(self._box("wheels", len(shapes), state, *wheel))
        self._publisher.publish(MarkerArray(markers=[*shapes, *self._extend_trail(state)]))

    def show_rollouts(self, controller: Controller) -> None:
        """A few of the controller's alternatives, from dark (least weight) to yellow (most)."""
        if not self._due("rollouts", _ROLLOUT_PERIOD) or not (rollouts := controller.rollouts()):
            return
        lines = []
        for number, (points, weight) in enumerate(_few(rollouts, _ROLLOUTS)):
            colour = _UNLIKELY + weight * (_LIKELY - _UNLIKELY)
            line = self._line("rollouts", number, _few(points, _ROLLOUT_POINTS), colour, 0.02)
            line.lifetime.sec = 1
            lines.append(line)
        self._publisher.publish(MarkerArray(markers=lines))

    def show_edges(self, path: Path | None) -> None:
        """The track's edges, when the path changes or a listener joins."""
        (before, heard), listeners = self._edges_shown, self._publisher.get_subscription_count()
        self._edges_shown = (path, listeners)
        if listeners > heard or (listeners and path is not before):
            sides = path.edges() if path and path.widths is not None else ((), ())
            lines = [
                self._line("edges", number, _few(side, _EDGE_POINTS), _EDGE, 0.06)
                for number, side in enumerate(sides)
            ]
            self._publisher.publish(MarkerArray(markers=lines))

    def show_boxes(self, boxes: Sequence[Box], t: float) -> None:
        """A scenario's boxes, as far as they stand at time `t`."""
        if not boxes or not self._due("boxes", _BOX_PERIOD):
            return
        shapes = []
        for number, box in enumerate(boxes):
            size = (box.length / self._size, box.width / self._size, 0.8)
            middle = State(t, box.x, box.y, box.yaw, 0.0)
            shapes.append(self._box("boxes", number, middle, (0.0, 0.0, 0.0), size, _BOX))
            shapes[-1].action = Marker.ADD if box.stands_at(t) else Marker.DELETE
        self._publisher.publish(MarkerArray(markers=shapes))

    def _due(self, drawing: str, period: float) -> bool:
        now = time.monotonic()
        if now - self._drawn_at.get(drawing, -math.inf) < period:
            return False
        self._drawn_at[drawing] = now
        return bool(self._publisher.get_subscription_count())

    def _extend_trail(self, state: State) -> list[Marker]:
        """Only the newest piece is sent; rviz2 keeps the others."""
        place = (state.x, state.y)
        moved = math.dist(place, self._trail[-1]) if self._trail else math.inf
        if moved < self._size / 10:
            return []
        jumped = moved > 5 * self._size + abs(state.vx)
        if jumped or len(self._trail) >= _PIECE:
            self._trail, self._piece = [] if jumped else self._trail[-1:], self._piece + 1
        self._trail.append(place)
        return [self._line("trail", self._piece % _PIECES, self._trail, _TRAIL, 0.04)]

    def _marker(self, name: str, number: int, kind: int, colour: Colour) -> Marker:
        marker = Marker(header=messages.header(0, self._frame), ns=name, id=number, type=kind)
        marker.color = ColorRGBA(**dict(zip("rgba", map(float, colour), strict=True)))
        return marker

    def _box(
        self,
        name: str,
        number: int,
        state: State,
        place: Sequence[float],
        wheelbases: Sequence[float],
        colour: Colour,
    ) -> Marker:
        """`place` is metres ahead, metres to the left, and the angle to the car."""
        marker, (ahead, left, angle) = self._marker(name, number, Marker.CUBE, colour), place
        scale, position, centre = marker.scale, marker.pose.position, state.moved(ahead)
        scale.x, scale.y, scale.z = (self._size * share for share in wheelbases)
        position.x = centre.x - left * math.sin(state.yaw)
        position.y, position.z = centre.y + left * math.cos(state.yaw), scale.z / 2
        marker.pose.orientation = messages.quaternion(state.yaw + angle)
        return marker

    def _line(
        self,
        name: str,
        number: int,
        points: Iterable[Sequence[float]],
        colour: Colour | Array,
        width: float,
    ) -> Marker:
        """Points count from the marker's own position, because rviz2 draws in float32."""
        marker = self._marker(name, number, Marker.LINE_STRIP, list(colour))
        places = np.array(points, float)
        if len(places) < 2:
            marker.action = Marker.DELETE
            return marker
        marker.scale.x = width * self._size
        marker.pose.position.x, marker.pose.position.y = places[0].tolist()
        marker.points = [Point(x=x, y=y) for x, y in (places - places[0]).tolist()]
        return marker


def _few(items: Any, most: int) -> list[Any]:
    return [items[i] for i in np.linspace(0, len(items) - 1, min(len(items), most), dtype=int)]
