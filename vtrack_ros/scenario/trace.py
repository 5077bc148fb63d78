"""The record of a drive: a row for each control step."""

from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from vtrack_ros.control.tracking.status import Mode, Status
from vtrack_ros.core.angles import wrap
from vtrack_ros.core.values import Array, Command, State
from vtrack_ros.reference.route import Progress
from vtrack_ros.scenario.edges import EdgeWatch
from vtrack_ros.scenario.odometry_log import OdometryHealth, OdometryLog
from vtrack_ros.scenario.verdict import INTERRUPTED, Verdict

COLUMNS = (
    *("t", "x", "y", "yaw", "vx", "vy", "yaw_rate", "steer", "steer_cmd", "accel_cmd"),
    *("speed_ref", "lateral_error", "heading_error", "step_ms"),
)
_LEARNING_PERIOD, _LEARNING_SHARE = 0.5, 0.01  # s, or of the time so far, between two `Learned`


@dataclass(frozen=True)
class Event:
    """A change of Tracker's mode at time `t`, or one of these `kind`s: "fallback" (a failed solve),
    "off_track", "touch", and "detour" and "rejoined" around a way past an obstacle."""

    t: float
    kind: str
    text: str


@dataclass(frozen=True)
class Learned:
    """The values in which the learned vehicle differed from its file at time `t`."""

    t: float
    changes: Mapping[str, float]


@dataclass(frozen=True)
class Run:
    """A finished or interrupted drive.

    `trace` has an array for each of COLUMNS. `source` says what the states are: "ground_truth"
    or "odometry". `counters` are what the controller reports of itself. The last of `learned` is
    that of the last step. `edge_margin` is the body's least, on a path with widths. `warnings` are
    those that the terminal showed.
    """

    trace: Mapping[str, Array]
    verdict: Verdict
    fallbacks: int | None = 0
    events: tuple[Event, ...] = ()
    counters: Mapping[str, float] = field(default_factory=dict)
    source: str = "ground_truth"
    learned: tuple[Learned, ...] = ()
    edge_margin: float | None = None
    odometry: OdometryHealth | None = None
    warnings: tuple[str, ...] = ()
    least_gap: float | None = None  # from the body to the scenario's walls and boxes


class TraceBuilder:
    """Collects the steps of a drive, live or from a bag."""

    def __init__(self) -> None:
        self.odometry = OdometryLog()
        self._values = array("d")
        self._events: list[Event] = []
        self._status = Status(Mode.DRIVING)
        self._failing = False
        self._edges = EdgeWatch()
        self._learned: list[Learned] = []
        self._latest: tuple[float, Callable[[], Mapping[str, float]]] | None = None

    def add(
        self,
        state: State,
        steer: float,
        command: Command,
        status: Status,
        progress: Progress | None,
    ) -> None:
        """One step: the centre of gravity, the wheels' angle, and what Tracker made of it."""
        errors = (progress.lateral_error, progress.heading_error) if progress else (np.nan, np.nan)
        self._values.extend(
            (
                *(state.t, state.x, state.y, wrap(state.yaw), state.vx, state.vy, state.yaw_rate),
                *(steer, command.steering_angle, command.acceleration, status.speed_ref),
                *(*errors, status.step_ms),
            )
        )
        if status.mode is not self._status.mode:
            self._events.append(Event(state.t, status.mode.value, status.reason))
        if status.detour != self._status.detour:
            self._events.append(Event(state.t, "detour" if status.detour else "rejoined", ""))
        failing = status.fallbacks > self._status.fallbacks
        if failing and not self._failing:
            self._events.append(Event(state.t, "fallback", status.reason))
        self._status, self._failing = status, failing
        if progress and self._edges.observe(state, progress):
            self._events.append(Event(state.t, "off_track", "the body is over the track's edge"))

    def add_learned(self, t: float, changes: Callable[[], Mapping[str, float]]) -> None:
        """Offer this step's learned vehicle. `changes` is called only for those that are kept."""
        self._latest, period = (t, changes), max(_LEARNING_PERIOD, _LEARNING_SHARE * t)
        if not self._learned or t - self._learned[-1].t >= period - 1e-9:
            self._learned.append(Learned(t, changes()))
            self._latest = None

    def finish(
        self,
        verdict: Verdict,
        counters: Mapping[str, float] | None = None,
        source: str = "ground_truth",
    ) -> Run:
        """The run so far. A drive that Tracker stopped for a fault has failed, for that reason."""
        if self._status.mode is Mode.STOPPED:
            verdict = Verdict(False, self._status.reason)
        elif self._status.mode is Mode.BLOCKED and not verdict.completed and verdict != INTERRUPTED:
            verdict = Verdict(False, f"{verdict.reason}; blocked: {self._status.reason}")
        table = np.array(self._values).reshape(-1, len(COLUMNS))
        trace = dict(zip(COLUMNS, table.T, strict=True))
        events = tuple(self._events)
        last = [Learned(self._latest[0], self._latest[1]())] if self._latest else []
        fallbacks, learned = self._status.fallbacks, (*self._learned, *last)
        run = Run(trace, verdict, fallbacks, events, dict(counters or {}), source, learned)
        health = self.odometry.health(float(trace["t"].max(initial=0.0)))
        verdict = self.judged(verdict)
        return replace(run, verdict=verdict, edge_margin=self._edges.least, odometry=health)

    def judged(self, verdict: Verdict) -> Verdict:
        """`verdict`, as a failure if the car has left the track."""
        return self._edges.amended(verdict)
