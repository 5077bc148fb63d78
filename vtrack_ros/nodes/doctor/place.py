"""Whether the odometry can be brought into the path's frame, and the car is then near the path."""

from collections.abc import Iterator

from vtrack_ros.control.tracking.status import Mode
from vtrack_ros.core.values import State
from vtrack_ros.io.bags.frames import NoTransform
from vtrack_ros.io.bags.message_fields import frame_of
from vtrack_ros.nodes.doctor.observation import Observation
from vtrack_ros.nodes.doctor.odometry import heard_on
from vtrack_ros.nodes.doctor.remark import Remark, fault, ok, warning
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings import OdometrySettings, PathSettings, TrackerSettings

_LISTED = 6  # transforms


def examine_place(seen: Observation, scenario: Scenario) -> Iterator[Remark]:
    """The transform to `path.frame`, and what Tracker would say of the car's last pose."""
    settings = scenario.settings
    if not (heard := [it for it in heard_on(seen, settings) if it.state.usable]):
        return
    source, target, state = heard[-1].frame, frame_of(settings[PathSettings].frame), heard[-1].state
    if source in ("", target):
        yield ok("transform", f"none is needed: the odometry is in the path's frame, '{target}'")
    else:
        try:
            state = seen.frames.lookup(source, target, seen.ended_at).state(state)
        except NoTransform as error:
            links = ", ".join(f"'{a}' to '{b}'" for a, b in sorted(seen.links)[:_LISTED])
            remedy = f"Start the localiser, or set path.frame={source} if the path is in that frame"
            yield fault("transform", f"{error}. Heard: {links or 'no transforms'}", remedy)
            return
        yield ok("transform", f"'{source}' is joined to the path's frame, '{target}'")
    yield _at_start(scenario, state)
    if settings[TrackerSettings].wait_for_engage and not seen.controllers:
        text = "tracker.wait_for_engage is set, so the car will stand at first"
        yield warning("path", text, "Call the service /engage with true, once vtrack is running")


def _at_start(scenario: Scenario, base: State) -> Remark:
    if scenario.path is None:
        remedy = "Give --path, or start a planner that sends `plan` or `follow_path`"
        return warning("path", "there is no --path, so the car will wait for a plan", remedy)
    # Whether the car can join the path is Tracker's matter, so the quickest controller will do.
    probe = scenario.varied({"tracker.wait_for_engage": False}, controller="pure_pursuit")
    tracker, point = probe.tracker(), scenario.settings[OdometrySettings].point
    tracker.step(State(0.0, base.x, base.y, base.yaw, 0.0).moved(-probe.vehicle.position_of(point)))
    text, _, remedy = tracker.status.reason.partition(". ")
    place = f"at ({base.x:.2f}, {base.y:.2f})"
    if tracker.status.mode in (Mode.BRAKING, Mode.STOPPED):
        return fault("path", f"the car is {place}: {text}", remedy or "Move the car to the path")
    return ok("path", f"the car is {place}, {tracker.monitor.evidence.distance:.2f} m from it")
