"""The drive in a bag of any tracker: its odometry and commands, held against a path."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vtrack_ros.analysis.bag_progress import OnProgress, messages_of
from vtrack_ros.control.tracking.status import Mode, Status
from vtrack_ros.control.tracking.step_report import MISSED_DEADLINES
from vtrack_ros.core.errors import InputError, unknown
from vtrack_ros.core.values import AT_REST, Command, State, seconds
from vtrack_ros.estimation.screening import signed
from vtrack_ros.io.bags.frames import FrameTree, NoTransform
from vtrack_ros.io.bags.message_fields import frame_of, stamp_of, state_of
from vtrack_ros.io.bags.opening import Bag
from vtrack_ros.reference.geometry import row_at
from vtrack_ros.reference.route import Progress
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.trace import Run, TraceBuilder
from vtrack_ros.scenario.verdict import Verdict
from vtrack_ros.settings import OdometrySettings, PathSettings
from vtrack_ros.simulation.referee import Referee

ODOMETRY_TYPES = ["nav_msgs/msg/Odometry"]
DRIVE_TYPES = ["ackermann_msgs/msg/AckermannDriveStamped", "ackermann_msgs/msg/AckermannDrive"]
_DONE = 0.98  # of the path's length
_LATE = 2.0  # usual intervals between two commands, as for our own controller


@dataclass(frozen=True)
class ForeignDrive:
    """What the user says of a drive that another tracker made.

    Without `knows_vehicle` the scenario's car is a stand-in. Without `knows_speed` no speed was
    asked of the car that vtrack could know. A topic that is None is chosen by its type.
    """

    scenario: Scenario
    knows_vehicle: bool = False
    knows_speed: bool = False
    odom_topic: str | None = None
    drive_topic: str | None = None


def run_from_foreign_bag(bag: Bag, given: ForeignDrive, on_progress: OnProgress = None) -> Run:
    """A row for each odometry message, with the command then in force."""
    odom = choose_topic(
        bag, given.odom_topic, ODOMETRY_TYPES, "--odom-topic", "ground_truth", "odom"
    )
    if odom is None:
        raise InputError(f"{bag.path}: has no messages of type nav_msgs/Odometry")
    drive = choose_topic(bag, given.drive_topic, DRIVE_TYPES, "--drive-topic", "drive")
    scenario = given.scenario
    if not given.knows_vehicle:  # The stand-in's body must not count against the track's edges.
        point = scenario.vehicle.model_copy(update={"width": 0.0, "length": 0.0})
        scenario = replace(scenario, vehicle=point)
    route = scenario.route()
    base = scenario.vehicle.position_of(scenario.settings[OdometrySettings].point)
    referee, trace, furthest = Referee(route, scenario.settings), TraceBuilder(), 0.0
    frame, commands = scenario.settings[PathSettings].frame, _CommandTimes()
    for state, age, command in _steps(bag, odom, drive, frame, commands, on_progress):
        state = signed(state, scenario.settings[OdometrySettings])
        trace.odometry.add(state.t, age, state)
        state = state.moved(-base)
        referee.observe(state)
        progress = referee.progress
        speed = _profile_speed(progress) if given.knows_speed else math.nan
        trace.add(state, math.nan, command, Status(Mode.DRIVING, "", math.nan, 0, speed), progress)
        furthest = max(furthest, progress.travelled / route.length)
    verdict = Verdict(furthest >= _DONE, f"{odom} covers {furthest:.0%} of the path")
    kind = "ground_truth" if odom.endswith("/ground_truth") else "odometry"
    run = replace(trace.finish(verdict, commands.counters(), kind), fallbacks=None)
    if not len(run.trace["t"]):
        raise InputError(f"{bag.path}: {odom} has no message that can be used")
    return run


def choose_topic(
    bag: Bag, given: str | None, types: list[str], flag: str, *usual: str
) -> str | None:
    """The topic that `flag` gave, or the only one of these types, or that with a `usual` name."""
    names = [name for name, topic in bag.topics.items() if topic.type in types and topic.count]
    if given is not None:
        if (name := "/" + given.lstrip("/")) not in names:
            raise InputError(f"{bag.path}: {unknown(flag, given, names)}")
        return name
    if len(names) <= 1:
        return names[0] if names else None
    for tail in usual:
        if len(found := [name for name in names if name.endswith(f"/{tail}")]) == 1:
            warnings.warn(
                f"{bag.path}: took {found[0]} of {', '.join(names)}; {flag} chooses", stacklevel=2
            )
            return found[0]
    raise InputError(f"{bag.path}: has {', '.join(names)}; choose one with {flag}")


class _CommandTimes:
    """When the commands came, to tell those that came late."""

    def __init__(self) -> None:
        self._rows: list[tuple[float, int]] = []  # and the odometry of a moving car until then
        self._moving = 0

    def odometry(self, state: State) -> None:
        self._moving += abs(state.vx) > AT_REST

    def command(self, t: float) -> None:
        self._rows.append((t, self._moving))

    def counters(self) -> dict[str, float]:
        """A pause is the tracker's own only if the recorder went on hearing the car."""
        if len(self._rows) < 2:
            return {}
        pauses, heard = np.diff(self._rows, axis=0).T
        late = (pauses > _LATE * np.median(pauses)) & (heard > np.median(heard) + 1)
        return {"commands": len(self._rows), MISSED_DEADLINES: int(late.sum())}


def _steps(
    bag: Bag,
    odom: str,
    drive: str | None,
    frame: str,
    commands: _CommandTimes,
    on_progress: OnProgress,
) -> Iterator[tuple[State, float, Command]]:
    """States in the path's frame, each with the seconds from its stamp to its recording.

    Their clock starts at 0, and follows the stamps where they are sane.
    """
    frames, command = FrameTree(math.inf), Command(math.nan, math.nan, math.nan)
    tf = [name for name, topic in bag.topics.items() if topic.type == "tf2_msgs/msg/TFMessage"]
    parents = (frame_of(it.header.frame_id) for *_, m in bag.messages(tf) for it in m.transforms)
    has_frame = frame in parents
    clock, last, assumed = 0.0, None, None
    for name, recorded, message in messages_of(
        bag, [odom, drive or odom, *tf * has_frame], on_progress
    ):
        if name == drive:
            given = getattr(message, "drive", message)
            command = Command(given.steering_angle, given.speed, given.acceleration)
            commands.command(seconds(recorded))
        elif name != odom:
            frames.take(message, math.inf)
        elif (state := state_of(message)).usable:
            own, stamp = frame_of(message.header.frame_id) or frame, stamp_of(message)
            if own != frame and not has_frame:
                assumed = own
            elif own != frame:
                try:
                    state = frames.lookup(own, frame, 0.0).state(state)
                except NoTransform:
                    continue
            if last is not None:
                by_stamp, by_arrival = (stamp - last[0]) / 1e9, (recorded - last[1]) / 1e9
                if -0.5 < by_stamp < 0:  # overtaken on its way
                    continue
                clock += by_stamp if 0 < by_stamp < by_arrival + 1 else by_arrival
            last = stamp, recorded
            commands.odometry(state)
            yield replace(state, t=clock), seconds(recorded - stamp), command
    if assumed:
        warnings.warn(
            f"{bag.path}: no transform joins '{assumed}' to '{frame}', so the path is taken to be "
            f"in '{assumed}'; set path.frame={assumed} if that is right",
            stacklevel=2,
        )


def _profile_speed(progress: Progress) -> float:
    profile = progress.route.profiles[progress.index]
    return progress.leg.direction * float(
        profile[row_at(progress.shape, len(profile), progress.s)[0]]
    )
