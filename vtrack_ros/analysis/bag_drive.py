"""The run that the bag of a drive with an outside car holds."""

import math
from collections import Counter
from dataclasses import replace
from functools import partial

from vtrack_ros.analysis.bag_progress import OnProgress, messages_of
from vtrack_ros.analysis.bag_run import verdict_of
from vtrack_ros.analysis.drive_step import DriveStep
from vtrack_ros.control.tracking.step_report import StepReport
from vtrack_ros.core.values import Command, seconds
from vtrack_ros.io.bags.cdr import fingerprint, read_trajectory
from vtrack_ros.io.bags.message_fields import stamp_of, state_of, values_of
from vtrack_ros.io.bags.opening import Bag
from vtrack_ros.io.topics import CONTROL_STEP, ODOM, ODOM_FILTERED, TRAJECTORY, VERDICT
from vtrack_ros.reference.route import Route
from vtrack_ros.reference.trajectory import path_of
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.touches import with_gaps
from vtrack_ros.scenario.trace import Run, TraceBuilder
from vtrack_ros.scenario.verdict import Verdict
from vtrack_ros.settings import PathSettings
from vtrack_ros.simulation.referee import Referee


def drive_from_bag(
    bag: Bag, scenario: Scenario, unfinished: Verdict, on_progress: OnProgress = None
) -> Run:
    """A row for each control step from the first estimate on, with errors against the path that
    was in force at that step, and NaN where there was none or the estimate was stale.

    The verdict is the controller's, or `unfinished` if it gave none.
    """
    paths, trace = _Paths(bag, scenario), TraceBuilder()
    verdict, counters, began = unfinished, None, None
    topics = bag.names_of(CONTROL_STEP, VERDICT)
    kinds = {name: topic.type for name, topic in bag.topics.items()}
    odom = {name for name in kinds if kinds[name] == ODOM.type} - set(bag.names_of(ODOM_FILTERED))
    origin = None  # the time of recording at which the trace's clock was 0
    for name, recorded, message in messages_of(bag, [*topics, *odom], on_progress):
        if name in odom:
            if origin is not None:
                age = seconds(recorded - stamp_of(message))
                trace.odometry.add(seconds(recorded) - origin, age, state_of(message))
            continue
        values = values_of(message)
        if topics[name] is VERDICT:
            verdict = verdict_of(message)
        elif step := DriveStep.from_values(values):
            report = StepReport.from_values(values)
            began = step.state.t if began is None else began
            state, counters = replace(step.state, t=step.state.t - began), report.counters
            origin = seconds(recorded) if origin is None else origin
            referee = paths.referee(step.trajectory) if state.usable else None
            if referee:
                referee.observe(state)
            command = Command(step.steering_angle, math.nan, report.acceleration)
            progress = referee.progress if referee else None
            trace.add(state, math.nan, command, report.status, progress)
            trace.add_learned(state.t, partial(dict, report.learned))
    run = replace(trace.finish(verdict, counters, "odometry"), verdict=trace.judged(verdict))
    return with_gaps(run, scenario)


class _Paths:
    """The bag's trajectories, read in turn as the steps come to name them."""

    def __init__(self, bag: Bag, scenario: Scenario) -> None:
        self._scenario, names = scenario, bag.names_of(TRAJECTORY)
        self._left = Counter(fingerprint(data) for *_, data in bag.messages(names, raw=True))
        self._messages = bag.messages(names, raw=True)
        self._current: int | None = None
        self._referee: Referee | None = None

    def referee(self, wanted: int) -> Referee | None:
        """What follows the car along that trajectory, unless it is empty or not in the bag."""
        if wanted != self._current:
            self._current, self._referee = wanted, None
            while self._left[wanted]:
                *_, data = next(self._messages)
                self._left[found := fingerprint(data)] -= 1
                if found == wanted:
                    self._referee = self._referee_of(data)
                    break
        return self._referee

    def _referee_of(self, data: bytes) -> Referee | None:
        vehicle, settings = self._scenario.vehicle, self._scenario.settings
        try:
            path = path_of(read_trajectory(data), settings[PathSettings].closed)
            return Referee(Route(path, vehicle, settings), settings) if path else None
        except ValueError:  # The controller has refused it too.
            return None
