"""The run that a simulation's bag holds."""

import math
import tempfile
from dataclasses import replace
from functools import partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from vtrack_ros.analysis.bag_progress import OnProgress, messages_of
from vtrack_ros.control.tracking.step_report import StepReport
from vtrack_ros.io.bags.message_fields import command_of, state_of, values_of
from vtrack_ros.io.bags.opening import Bag
from vtrack_ros.io.topics import (
    CONTROL_STEP,
    DRIVE,
    GROUND_TRUTH,
    JOINT_STATES,
    ODOM,
    SCENARIO,
    VERDICT,
    Topic,
)
from vtrack_ros.scenario.scenario import Scenario, load_scenario
from vtrack_ros.scenario.touches import with_gaps
from vtrack_ros.scenario.trace import Run, TraceBuilder
from vtrack_ros.scenario.verdict import Verdict
from vtrack_ros.settings import OdometrySettings, SensorSettings, TrackerSettings
from vtrack_ros.simulation.referee import Referee

_WORLD, _ANSWER = {GROUND_TRUTH, JOINT_STATES}, {DRIVE, CONTROL_STEP}


def run_from_bag(
    bag: Bag, scenario: Scenario, unfinished: Verdict, on_progress: OnProgress = None
) -> Run:
    """A row for each control step that is whole in the bag, with errors from the ground truth.

    The verdict is the plant's, or `unfinished` if the bag ends before the drive did.
    """
    base = scenario.vehicle.position_of(scenario.settings[OdometrySettings].point)
    referee, trace = Referee(scenario.route(), scenario.settings), TraceBuilder()
    verdict, report = unfinished, None
    world: dict[Topic, Any] = {}  # the plant's latest step, until it has its row
    topics, time_of = bag.names_of(*_WORLD, *_ANSWER, ODOM, VERDICT), itemgetter(1)
    messages, latency = messages_of(bag, topics, on_progress), _latency(scenario)
    for _, group in groupby(sorted(messages, key=time_of) if bag.doubts else messages, time_of):
        step = {topics[name]: message for name, _, message in group}
        if ODOM in step:
            measured = state_of(step[ODOM])
            age = latency if measured.t else 0.0
            trace.odometry.add(round(measured.t + age, 9), age, measured)
        if VERDICT in step:
            verdict = verdict_of(step[VERDICT])
        if GROUND_TRUTH in step:
            world, truth = step, state_of(step[GROUND_TRUTH]).moved(-base)
            referee.observe(truth)
        if world.keys() >= _WORLD and step.keys() >= _ANSWER:  # In real time it comes later.
            report = StepReport.from_values(values_of(step[CONTROL_STEP]))
            command = replace(command_of(step[DRIVE]), acceleration=report.acceleration)
            steer = float(world[JOINT_STATES].position[0])
            trace.add(truth, steer, command, report.status, referee.progress)
            trace.add_learned(truth.t, partial(dict, report.learned))
            world = {}
    return with_gaps(trace.finish(verdict, report.counters if report else None), scenario)


def _latency(scenario: Scenario) -> float:
    """The bag files odometry under its stamp. All but the first came this much later."""
    period = scenario.settings[TrackerSettings].period
    return period * math.ceil((scenario.settings[SensorSettings].latency - 1e-9) / period)


def verdict_of(message: Any) -> Verdict:
    """What a message on `verdict` says."""
    values = values_of(message)
    return Verdict(values["completed"] == "True", values["reason"])


def scenario_of(bag: Bag) -> Scenario | None:
    """The scenario that our recorder copies into its bags. None for anybody else's bag."""
    own = [name for name in bag.names_of(SCENARIO) if bag.topics[name] == (SCENARIO.type, 1)]
    if not own or not bag.names_of(CONTROL_STEP):
        return None
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "scenario.yaml")
        file.write_text(next(bag.messages(own[:1]))[2].data, encoding="utf-8")
        return load_scenario(file, needs_path=False)
