"""MAVLink missions, as QGroundControl and Mission Planner save them: .plan and .waypoints."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.core.values import Array
from vtrack_ros.reference.path import steps_of
from vtrack_ros.reference.readers.geographic import project
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

WAYPOINTS_MARK = "QGC WPL"
MAX_ITEMS = 65_535  # MAVLink counts them in 16 bits

# The numbers of MAVLink's MAV_CMD and MAV_FRAME.
_WAYPOINT, _CHANGE_SPEED = 16, 178
_GO_TO = (_WAYPOINT, 17, 18, 19, 21, 22, 31, 82, 84, 85)  # also loiter, land, take off, spline
_GLOBAL_FRAMES = (0, 3, 5, 6, 10, 11)
_COMMAND_NAMES = {
    **dict.fromkeys((17, 18, 19, 31), "loiter"),
    **dict.fromkeys((93, 112), "delay"),
    20: "return to launch",
    177: "jump",
    194: "reverse",
}
_NEAR_HOME = 1.5  # times the mission's longest leg
_RAMP = 0.1  # share of a leg, within which its own speed takes over from a slower neighbour's


class _Item(NamedTuple):
    """A command with its seven parameters, of which the 5th and 6th are latitude and longitude."""

    place: int
    frame: float
    command: float
    parameters: list[float]

    @property
    def has_position(self) -> bool:
        """Zeros, or no numbers, stand for wherever the vehicle is."""
        lat, lon = self.parameters[4:6]
        return self.command in _GO_TO and math.isfinite(lat + lon) and bool(lat or lon)


def is_plan(data: Any) -> bool:
    """Whether parsed JSON is a QGroundControl plan."""
    return isinstance(data, dict) and data.get("fileType") == "Plan"


def read_plan(data: dict[str, Any], source: str, settings: PathSettings) -> RawPath:
    """The mission of a .plan file. Its fence, rally points and planned home are no part of it."""
    try:
        mission = data["mission"]
        items = list(_plan_items(mission["items"], source))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{source}: expected a plan whose mission has items, each with a command, a frame and "
            "seven params"
        ) from None
    raw = _path_of(items, RawPath("QGroundControl plan", None), "item", source, settings)
    if raw.speeds is None and (
        stated := [it for it in ("cruiseSpeed", "hoverSpeed") if it in mission]
    ):
        raw.doubts.append(
            f"no speed is taken from {' or '.join(stated)}, only from commands that change speed"
        )
    return raw


def _plan_items(entries: Any, source: str, place: int = 0) -> Iterator[_Item]:
    for number, entry in enumerate(entries, 1):
        if entry.get("type") != "ComplexItem":
            given = [*entry["params"], *entry.get("coordinate", ())][:7]  # older plans part them
            parameters = [math.nan if value is None else float(value) for value in given]
            if len(parameters) < 7:
                raise ValueError
            yield _Item(place or number, float(entry["frame"]), float(entry["command"]), parameters)
        elif pattern := entry.get("TransectStyleComplexItem", {}).get("Items"):
            yield from _plan_items(pattern, source, number)
        else:
            raise InputError(
                f"{source}, item {number}: the pattern {brief(entry.get('complexItemType'))} is "
                "saved without its waypoints; replace it by plain ones"
            )


def read_waypoints(text: str, source: str, settings: PathSettings) -> RawPath:
    """The mission of a .waypoints file, which has a line of twelve numbers for each item."""
    items: list[_Item] = []
    for line, content in enumerate(text.lstrip("\ufeff").split("\n", 2 * MAX_ITEMS), 1):
        if not (content := content.strip()) or content.startswith(("#", WAYPOINTS_MARK)):
            continue
        if len(items) >= MAX_ITEMS or "\n" in content:
            raise InputError(f"{source}: has more than the limit of {MAX_ITEMS} items")
        try:
            cells = content.split() if len(content.split()) > 1 else content.split(",")
            _, _, frame, command, *parameters, _ = (
                float(it.strip(",").replace(",", ".")) for it in cells
            )
            if len(parameters) != 7:
                raise ValueError
        except ValueError:
            raise InputError(
                f"{source}, line {line}: expected the 12 numbers of a mission item, found "
                f"{brief(content)}"
            ) from None
        items.append(_Item(line, frame, command, parameters))
    raw = RawPath("QGroundControl waypoints", None)
    return _path_of(_without_far_home(items, raw), raw, "line", source, settings)


def _without_far_home(items: list[_Item], raw: RawPath) -> list[_Item]:
    """ArduPilot's first item is the home position, which alone has its height above the sea.

    The car starts there, unless that is left over from another place.
    """
    places = [item for item in items if item.has_position]
    if len(places) < 3 or places[0] is not items[0] or places[0].frame or not places[1].frame:
        return items
    lat, lon = np.array([item.parameters[4:6] for item in places]).T
    steps = steps_of(np.column_stack([lon * np.cos(np.radians(lat[1])), lat]))
    if steps[0] <= _NEAR_HOME * steps[1:].max():
        return items
    raw.doubts.append("the home position lies far from the first waypoint, and was left out")
    return items[1:]


def _path_of(
    items: list[_Item], raw: RawPath, counted: str, source: str, settings: PathSettings
) -> RawPath:
    if len(items) > MAX_ITEMS:
        raise InputError(f"{source}: has more than the limit of {MAX_ITEMS} items")
    rows, speed = [], math.nan
    unheeded: dict[str, int] = {}
    for item in items:
        if item.has_position:
            if item.frame not in _GLOBAL_FRAMES:
                raise InputError(
                    f"{source}, {counted} {item.place}: is in MAVLink's frame {item.frame:g}, but "
                    "only latitude and longitude are read"
                )
            rows.append((*item.parameters[4:6], speed, item.place))
        if _sets_speed(item):
            speed = item.parameters[1]
        elif item.command == _WAYPOINT and item.parameters[0] > 0:
            unheeded.setdefault("hold time", item.place)
        elif item.command not in _GO_TO or item.command in _COMMAND_NAMES:
            known = item.command in _COMMAND_NAMES
            name = _COMMAND_NAMES[int(item.command)] if known else f"command {item.command:g}"
            unheeded.setdefault(name, item.place)
    if len(rows) < 2:
        raise InputError(f"{source}: the mission needs two waypoints or more, and has {len(rows)}")
    lat, lon, speeds, places = np.array(rows).T
    points, raw.origin = project(lat, lon, source, settings, places.astype(int).tolist(), counted)
    raw.points, raw.columns["lat, lon"] = points, "the mission's waypoints"
    if len(known_speeds := speeds[np.isfinite(speeds)]):
        legs = np.where(np.isfinite(speeds), speeds, known_speeds[0])[1:]
        raw.points, raw.speeds = _with_leg_speeds(points, legs)
        raw.columns["speed"] = "the commands that change speed, in m/s"
    if unheeded:
        found = [f"{name} ({counted} {place})" for name, place in unheeded.items()]
        raw.doubts.append(f"only waypoints and speeds are followed, not: {', '.join(found[:12])}")
    return raw


def _sets_speed(item: _Item) -> bool:
    """Types 0 and 1 are the speeds through the air and over ground; the others are vertical."""
    kind, speed = item.parameters[:2]
    return item.command == _CHANGE_SPEED and kind in (0, 1) and 0 < speed < math.inf


def _with_leg_speeds(points: Array, legs: Array) -> tuple[Array, Array]:
    """Points and their speeds, such that each leg has its own speed and never a higher one."""
    corners = np.minimum(np.append(legs[0], legs), np.append(legs, legs[-1]))
    rows = [(*points[0], corners[0])]
    for leg, speed in enumerate(legs):
        for share, corner in ((_RAMP, corners[leg]), (1 - _RAMP, corners[leg + 1])):
            if corner < speed:
                rows.append((*(points[leg] + share * (points[leg + 1] - points[leg])), speed))
        rows.append((*points[leg + 1], corners[leg + 1]))
    table = np.array(rows)
    return table[:, :2], table[:, 2]
