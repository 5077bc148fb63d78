"""A scenario's walls and boxes, for the track from above."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vtrack_ros.analysis.recording import Recording
from vtrack_ros.core.values import Array
from vtrack_ros.scenario.boxes import Box
from vtrack_ros.surroundings.occupancy import OccupancyMap

_MOST_CELLS = 40_000
_WALL, _BOX, _PASSING = "#333333", "rgba(213, 94, 0, 0.75)", "rgba(213, 94, 0, 0.25)"


def surroundings_lines(recordings: Sequence[Recording]) -> list[dict[str, Any]]:
    """Each map and each box once. A box that is there for only a part of the drive is paler."""
    maps: list[OccupancyMap] = []
    for it in recordings:
        if it.scenario.map is not None and it.scenario.map not in maps:
            maps.append(it.scenario.map)
    driven = np.vstack(
        [np.column_stack([it.run.trace["x"], it.run.trace["y"]]) for it in recordings]
    )
    boxes = list(dict.fromkeys(box for it in recordings for box in it.scenario.boxes))
    lasting = [box for box in boxes if box.stands_at(0.0) and box.vanishes == np.inf]
    passing = [box for box in boxes if box not in lasting]
    lines = [_walls(walls, driven[np.isfinite(driven).all(axis=1)]) for walls in maps]
    for name, members, colour in (
        ("boxes", lasting, _BOX),
        ("boxes for a time", passing, _PASSING),
    ):
        lines += [_boxes(name, members, colour)] if members else []
    return lines


def _walls(walls: OccupancyMap, driven: Array) -> dict[str, Any]:
    """Of a large map, the cells nearest to the drive."""
    points = walls.surface_points()
    if len(points) > _MOST_CELLS:
        from scipy.spatial import cKDTree

        places = driven[:: len(driven) // 2000 + 1] if len(driven) else points[:1]
        distance = cKDTree(places).query(points)[0]
        points = points[np.argpartition(distance, _MOST_CELLS)[:_MOST_CELLS]]
    dots = {"mode": "markers", "marker": {"color": _WALL, "size": 2, "symbol": "square"}}
    return dots | {"x": points[:, 0], "y": points[:, 1], "name": "walls", "hoverinfo": "skip"}


def _boxes(name: str, boxes: Sequence[Box], colour: str) -> dict[str, Any]:
    rings = [np.vstack([box.corners()[[0, 1, 2, 3, 0]], (np.nan, np.nan)]) for box in boxes]
    x, y = np.vstack(rings).T
    style = {"fill": "toself", "fillcolor": colour, "line": {"color": _BOX, "width": 1}}
    return style | {"mode": "lines", "x": x, "y": y, "name": name, "hoverinfo": "skip"}
