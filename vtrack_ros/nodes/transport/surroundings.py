"""Brings `map` and `scan` to Tracker. A map is worked out on a thread of its own."""

import copy
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from sensor_msgs.msg import LaserScan

from vtrack_ros.control.tracking.avoidance.scan_feed import ScanFeed
from vtrack_ros.control.tracking.tracker import Tracker
from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array, State, seconds
from vtrack_ros.io import topics
from vtrack_ros.io.bags import cdr
from vtrack_ros.io.bags.frames import NoTransform, Transform
from vtrack_ros.io.bags.message_fields import frame_of, stamp_of, yaw_from
from vtrack_ros.nodes.process.graph import sensor_topics
from vtrack_ros.nodes.transport.graph_node import GraphNode
from vtrack_ros.nodes.transport.transforms import Transforms
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings import ObstacleSettings
from vtrack_ros.surroundings.map_file import OCCUPIED
from vtrack_ros.surroundings.occupancy import OccupancyMap, check_size
from vtrack_ros.surroundings.scan import Scan

_NO_SCAN = "no scan yet (obstacles.scan is required)"
_TRANSFORM_PATIENCE = 2.0  # s before a map's missing transform is worth a warning


class SurroundingsListener:
    """The controller node's side of `map` and `scan`. A scenario's own map takes the topic's place.

    In lockstep, a plant with a lidar sends a scan at every step, empty if none is due. `on_turn` is
    called when that has come, and `take_turn` hands it over.
    """

    def __init__(
        self, node: GraphNode, scenario: Scenario, tracker: Tracker, on_turn: Callable[[], None]
    ) -> None:
        self._node, self._tracker, self._on_turn = node, tracker, on_turn
        self._feed, self._transforms = ScanFeed(tracker), Transforms(node, scenario.settings)
        self._base_frame = node.base_frame
        self._in_turn = node.lockstep and scenario.has_surroundings
        self._turns_scan: Scan | None = None
        self._worker = ThreadPoolExecutor(1)
        self._building: Future[tuple[str, OccupancyMap]] | None = None
        self._map: tuple[str, OccupancyMap] | None = None  # as it came, with its frame
        self._map_came_at = 0.0
        tracker.set_map(scenario.map)
        settings = scenario.settings[ObstacleSettings]
        if not node.simulated:
            node.renamed |= sensor_topics(scenario.settings)
        if node.simulated and scenario.has_surroundings:
            node.subscribe(topics.SCAN, self._on_scan, depth=1)
        elif not node.lockstep and settings.scan != "off":
            node.subscribe(replace(topics.SCAN, writer=None).from_outside(), self._on_scan, depth=1)
        if settings.map and scenario.map is None and not node.lockstep:
            for latched in (True, False):  # No one subscription suits both kinds of publisher.
                topic = replace(topics.MAP, latched=latched)
                node.subscribe(topic, self._on_map, depth=1, raw=True)

    @property
    def turn_is_complete(self) -> bool:
        """In lockstep: whether all that this step needs has come."""
        return self._turns_scan is not None or not self._in_turn

    def take_turn(self, state: State, now: float) -> None:
        """In lockstep: call this before each step."""
        if (scan := self._turns_scan) is not None:
            self._turns_scan = None
            self._feed.step(state, scan if len(scan.ranges) else None, now)

    def locate(self, state: State, base_frame: str) -> None:
        """Note an estimate of the centre of gravity, and the name of its `base_link`."""
        self._feed.locate(state)
        self._base_frame = frame_of(base_frame) or self._node.base_frame

    @property
    def lacking(self) -> str:
        """Why the car should not set off yet, if it should not."""
        if self._node.simulated or not self._feed.awaited:
            return ""
        if not self._feed.trouble:
            return _NO_SCAN
        return f"no usable scan yet: {self._feed.trouble}; to drive without, set obstacles.scan=off"

    def refresh(self) -> None:
        """In real time: call this before each step."""
        self._feed.watch(time.monotonic())
        if self._building and self._building.done():
            built, self._building = self._building, None
            try:
                self._map, self._map_came_at = built.result(), time.monotonic()
            except InputError as error:
                self._node.get_logger().error(f"ignoring a message on `map`: {error}")
        if self._map:
            self._place_map(*self._map)

    def _on_map(self, data: bytes) -> None:
        if self._building:
            self._building.cancel()
        self._building = self._worker.submit(_map_of, data)

    def _place_map(self, frame: str, walls: OccupancyMap) -> None:
        try:
            move = self._transforms.move_from(frame)
        except NoTransform as error:
            if time.monotonic() - self._map_came_at > _TRANSFORM_PATIENCE:
                self._node.get_logger().warning(
                    f"the map cannot be placed: {error}", throttle_duration_sec=10.0
                )
            return
        if move is None:
            self._map = None  # It stays where it is.
        else:
            corner = move.state(State(0.0, *walls.origin, 0.0))
            walls = copy.copy(walls)
            walls.origin = (corner.x, corner.y, corner.yaw)
        self._tracker.set_map(walls)

    def _on_scan(self, message: LaserScan) -> None:
        fan = (message.angle_min, message.angle_increment, message.range_min, message.range_max)
        scan = Scan(seconds(stamp_of(message)), *fan, np.asarray(message.ranges, np.float32))
        if self._in_turn:
            self._turns_scan = scan
            return self._on_turn()
        feed, now = self._feed, time.monotonic()
        if not feed.accepts(scan, now):
            return
        try:
            if (points := self._on_car(scan, message)) is not None:
                feed.take(points, scan.t, now)
        except NoTransform as error:
            feed.trouble = str(error)

    def _on_car(self, scan: Scan, message: LaserScan) -> Array | None:
        """By where the lidar sits on the car, or else by where /tf has it in the path's frame."""
        frame, transforms = frame_of(message.header.frame_id), self._transforms
        try:
            matrix, in_path_frame = transforms.matrix(frame, self._base_frame), False
        except NoTransform:
            matrix = transforms.matrix(frame, transforms.frame, stamp_of(message) or None)
            in_path_frame = True
        if not self._feed.located:
            return None
        points = scan.points() @ matrix[:2, :2].T + matrix[:2, 3]  # right for an inverted one too
        if in_path_frame:
            base = self._feed.base_at(scan.t)
            points = Transform(yaw=-base.yaw).points(points - (base.x, base.y))
        return np.asarray(points)


def _map_of(data: bytes) -> tuple[str, OccupancyMap]:
    grid = cdr.read_grid(data)
    check_size(grid.rows, grid.columns)
    if len(grid.cells) != grid.rows * grid.columns:
        raise InputError(f"it has {len(grid.cells)} cells, not {grid.columns} x {grid.rows}")
    x, y, _, *turn = grid.origin
    yaw = yaw_from(*turn) if any(turn) else 0.0  # Many publishers leave it unset.
    occupied = grid.cells.reshape(grid.rows, grid.columns) >= OCCUPIED
    return grid.frame, OccupancyMap(occupied, grid.resolution, (x, y, yaw))
