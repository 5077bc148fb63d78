"""The direct engine: the nodes' objects, called in turn in one process."""

from collections.abc import Callable

from vtrack_ros.control.tracking.avoidance.scan_feed import ScanFeed
from vtrack_ros.control.tracking.step_report import changes_of
from vtrack_ros.estimation.estimator import OdometryEstimator
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.start import Driver
from vtrack_ros.scenario.touches import with_gaps
from vtrack_ros.scenario.trace import Run, TraceBuilder
from vtrack_ros.scenario.verdict import INTERRUPTED
from vtrack_ros.simulation.world import World


def run_direct(
    scenario: Scenario,
    on_step: Callable[[World], None] | None = None,
    *,
    keep_interrupted: bool = False,
    trace: TraceBuilder | None = None,
) -> Run:
    """Drive the scenario. With `keep_interrupted`, Ctrl-C returns the run so far.

    The steps are collected in `trace`, for a caller that wants them during the drive.
    """
    world, tracker = World(scenario), scenario.tracker()
    estimator = OdometryEstimator(scenario.vehicle, scenario.settings)
    referee, trace, driver = world.referee, trace or TraceBuilder(), Driver(scenario)
    feed = ScanFeed(tracker) if world.lidar else None
    try:
        while True:
            now = world.truth.t
            odometry = world.sense()
            if odometry:
                trace.odometry.add(now, now - odometry.base.t, odometry.base)
            estimate = odometry and estimator.update(odometry)
            if estimate is not None:
                state = estimate.base.moved(-world.base)
            tracker.monitor.evidence.estimator_fault = estimator.fault
            if feed:
                feed.step(state, world.scan(), now)
            driver.act(tracker, now)
            command = tracker.step(state, now).as_sent()
            trace.add(world.truth, world.plant.steer, command, tracker.status, referee.progress)
            trace.add_learned(now, lambda: changes_of(tracker.vehicle, tracker.learned_vehicle))
            if referee.verdict is not None:
                return with_gaps(
                    trace.finish(referee.verdict, tracker.controller.counters), scenario
                )
            estimator.commanded(now, command)
            world.command(command)
            world.advance()
            if on_step is not None:
                on_step(world)
    except KeyboardInterrupt:
        if not keep_interrupted:
            raise
        return with_gaps(trace.finish(INTERRUPTED, tracker.controller.counters), scenario)
