"""Whether the scans, which vtrack relies on from the first one on, can be used."""

from collections.abc import Iterator

import numpy as np

from vtrack_ros.io.bags.frames import NoTransform
from vtrack_ros.io.bags.message_fields import frame_of
from vtrack_ros.nodes.doctor.observation import Observation, full_name
from vtrack_ros.nodes.doctor.odometry import heard_on
from vtrack_ros.nodes.doctor.remark import Remark, fault, ok
from vtrack_ros.settings import ObstacleSettings, PathSettings, Settings, TopicSettings

_WITHOUT = "To drive without the lidar, set obstacles.scan=off"


def examine_lidar(seen: Observation, settings: Settings) -> Iterator[Remark]:
    """The rate of `topics.scan`, and whether its frame can be placed on the car."""
    obstacles, topic = settings[ObstacleSettings], full_name(settings[TopicSettings].scan)
    if obstacles.scan == "off":
        return
    if not (scans := seen.scans.get(topic)):
        if obstacles.scan == "required":
            text = f"obstacles.scan is required, but there are no scans on {topic}"
            yield fault("scan", text, f"Start the lidar, or set topics.scan. {_WITHOUT}")
        else:
            yield ok("scan", f"there is none on {topic}, so only a map's obstacles are seen")
        return
    gap, frame = np.diff([*(t for t, _ in scans), seen.ended_at]).max(), scans[-1][1]
    text = f"{topic} comes in the frame '{frame}', with gaps of up to {gap:.2f} s"
    if gap >= obstacles.scan_timeout:
        remedy = f"Check the lidar, or raise obstacles.scan_timeout above {gap:.2f}. {_WITHOUT}"
        yield fault("scan", f"too slow: {text}", remedy)
    elif (heard := heard_on(seen, settings)) and frame:
        base = heard[-1].child_frame or "base_link"
        anchors = (base, frame_of(settings[PathSettings].frame))
        if any(_joined(seen, frame, anchor) for anchor in anchors):
            yield ok("scan", text)
        else:
            remedy = f"Publish a static transform from '{base}' to '{frame}'. {_WITHOUT}"
            yield fault("scan", f"no transform places the lidar's frame '{frame}'", remedy)


def _joined(seen: Observation, source: str, target: str) -> bool:
    try:
        seen.frames.matrix(source, target, seen.ended_at)
    except NoTransform:
        return False
    return True
