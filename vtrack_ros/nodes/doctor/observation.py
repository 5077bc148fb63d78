"""What the doctor has seen and heard of the car's graph, as plain values."""

from collections import defaultdict
from dataclasses import dataclass, field

from vtrack_ros.control.tracking.status import Status
from vtrack_ros.core.values import Command, State
from vtrack_ros.io.bags.frames import FrameTree


@dataclass(frozen=True)
class Endpoint:
    """A node's publisher or subscription. `demands` names QoS that vtrack's commands lack."""

    node: str
    topic: str
    type: str
    demands: str = ""


@dataclass(frozen=True)
class HeardOdometry:
    """One message. Its `arrival` is on this computer's clock, in s; `state.t` is its stamp."""

    arrival: float
    state: State
    frame: str
    child_frame: str
    simulated_time: float | None  # on /clock at that moment, if there is one


@dataclass
class Observation:
    """Messages are kept by their topic's full name. A command or a scan's frame comes with its
    arrival."""

    frames: FrameTree
    ended_at: float = 0.0  # s on this computer's clock
    duration: float = 0.0  # s
    nodes: list[str] = field(default_factory=list)
    publishers: list[Endpoint] = field(default_factory=list)
    subscriptions: list[Endpoint] = field(default_factory=list)
    odometry: dict[str, list[HeardOdometry]] = field(default_factory=lambda: defaultdict(list))
    commands: dict[str, list[tuple[float, Command]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    scans: dict[str, list[tuple[float, str]]] = field(default_factory=lambda: defaultdict(list))
    controllers: dict[str, Status] = field(default_factory=dict)  # of vtrack, by their nodes
    links: set[tuple[str, str]] = field(default_factory=set)  # parent and child on /tf


def full_name(topic: str) -> str:
    """A topic's name as the graph lists it, for a node without a namespace."""
    return "/" + topic.lstrip("/")


def nodes_of(endpoints: list[Endpoint]) -> str:
    """Their nodes' names, for a sentence."""
    return ", ".join(sorted({it.node for it in endpoints}))
