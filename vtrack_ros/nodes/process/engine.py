"""The ros engine: a process for each node, and the run read back from their bag.

This file imports no ROS package: only the nodes' own processes do.
"""

import os
import signal
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from vtrack_ros.analysis.run_folder import recorded_run
from vtrack_ros.core.jit import load_numba
from vtrack_ros.io.topics import CONTROLLER, RECORDER
from vtrack_ros.nodes.installation import InstallationError, ensure_ros, ros_available
from vtrack_ros.nodes.process.children import Children
from vtrack_ros.nodes.process.executables import main
from vtrack_ros.nodes.process.forking import can_fork
from vtrack_ros.nodes.process.graph import NodeSpec, drive_graph, simulation_graph
from vtrack_ros.nodes.process.isolation import loopback_environment, private_domain
from vtrack_ros.nodes.process.signals import JOB_CONTROL, LONGEST_STOP, StopRequest, deferred_stop
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.trace import Run
from vtrack_ros.scenario.verdict import INTERRUPTED, Verdict

__all__ = ["drive_ros", "ros_available", "run_ros"]

_START_PATIENCE = 600.0  # s; the first start compiles the kernels
_STEP_PATIENCE = 60.0  # s
_NODE_PATIENCE, _RECORDER_PATIENCE = 3.0, 15.0  # s between SIGTERM and SIGKILL
_BRIEF_LOG = "[{severity}] {message}"
_QUIET = ["--log-level", "warn", "--disable-external-lib-logs"]


def run_ros(
    scenario: Scenario, folder: Path, realtime: bool, progress: Callable[[float], None]
) -> Run:
    """Drive `folder`/scenario.yaml, recording `folder`/bag. `progress` gets shares from 0 to 1,
    the first once the nodes have been started.

    After a stop signal or a node's death, this returns the run so far with that as its verdict.
    """
    with deferred_stop() as stop:
        try:
            ensure_ros()
        except InstallationError:
            if not stop:  # Otherwise Ctrl-C has ended the build of the messages.
                raise
        unfinished = INTERRUPTED
        if not stop:
            graph = simulation_graph(scenario.controller, folder, realtime=realtime)
            with private_domain() as domain:
                environment = {**loopback_environment(os.environ), "ROS_DOMAIN_ID": str(domain)}
                unfinished = _run_graph(graph, environment, stop, progress)
        return recorded_run(folder, scenario, unfinished, simulated=True)


def drive_ros(scenario: Scenario, folder: Path) -> Run:
    """Drive an outside car by `folder`/scenario.yaml, on the user's own network settings.

    This ends on arrival, on a stop signal or on a node's death, in each case with the car at rest.
    """
    graph = drive_graph(scenario, folder)
    environment = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": _BRIEF_LOG, **os.environ}
    with deferred_stop(*JOB_CONTROL) as stop:
        death = None
        with Children(environment) as children:
            try:
                _start(children, graph, ["--disable-external-lib-logs"])
                while not stop and not children.ended():
                    children.listen(0.05)
                for name, status in children.ended().items():
                    if status or (name != CONTROLLER and not stop):
                        death = death or Verdict(False, children.cause_of_death(name))
            finally:
                others = [node.name for node in graph if node.name not in (CONTROLLER, RECORDER)]
                children.stop([CONTROLLER], LONGEST_STOP + _NODE_PATIENCE)
                children.stop(others, _NODE_PATIENCE)
                children.stop([RECORDER], _RECORDER_PATIENCE)
            # SIGTERM itself ends only a node that has not yet started.
            if children.ended()[CONTROLLER] not in (0, -signal.SIGTERM):
                death = death or Verdict(False, children.cause_of_death(CONTROLLER))
        run = recorded_run(folder, scenario, INTERRUPTED, simulated=False)
        return replace(run, verdict=death) if death else run


def _start(children: Children, graph: list[NodeSpec], arguments: list[str]) -> None:
    if can_fork():  # Once here, instead of once in each copy.
        load_numba()
    for node in graph:
        children.start(node.name, [*node.command(), *arguments], partial(main, node.executable))


def _run_graph(
    graph: list[NodeSpec],
    environment: dict[str, str],
    stop: StopRequest,
    progress: Callable[[float], None],
) -> Verdict:
    """Run the nodes until one ends. Returns why, for a drive that gets no verdict of its own."""
    with Children(environment) as children:
        _start(children, graph, _QUIET)
        try:
            progress(0.0)
            return _watch(children, stop, progress)
        finally:
            children.stop([n.name for n in graph if n.name != RECORDER], _NODE_PATIENCE)
            children.stop([RECORDER], _RECORDER_PATIENCE)


def _watch(children: Children, stop: StopRequest, progress: Callable[[float], None]) -> Verdict:
    heard_at, patience = time.monotonic(), _START_PATIENCE
    while not stop:
        ended, now = children.ended(), time.monotonic()
        if (share := children.listen(0.0 if ended else 0.05)) is not None:
            progress(share)
            heard_at, patience = time.monotonic(), _STEP_PATIENCE
        if ended:
            return Verdict(False, children.cause_of_death(next(iter(ended))))
        if now - heard_at > patience:
            return Verdict(False, f"a node hangs: the plant has not stepped for {patience:.0f} s")
    return INTERRUPTED
