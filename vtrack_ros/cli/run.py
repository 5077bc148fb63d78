"""`vtrack run`: one simulated drive."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from enum import Enum
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from vtrack_ros.cli import options
from vtrack_ros.cli.console import interrupt_on_stop, print_metrics, printable, progress_bar
from vtrack_ros.cli.console import out as stdout
from vtrack_ros.core.errors import InputError
from vtrack_ros.nodes.process.signals import StopRequest, deferred_stop

if TYPE_CHECKING:
    from vtrack_ros.scenario.scenario import Scenario
    from vtrack_ros.scenario.trace import Run
    from vtrack_ros.simulation.world import World


class Engine(str, Enum):
    """How the loop is run."""

    ROS = "ros"
    DIRECT = "direct"


def run(
    name: options.ScenarioName = "circuit",
    path: options.PathFile = None,
    vehicle: options.VehicleName = None,
    controller: options.ControllerName = None,
    speed: options.Speed = None,
    seed: options.Seed = None,
    params: options.Params = None,
    assignments: options.Assignments = None,
    engine: Annotated[
        Engine | None, Option(help="A process per node, or all in one. Default: ros if installed.")
    ] = None,
    realtime: Annotated[bool, Option("--realtime", help="Keep to the wall clock.")] = False,
    out: options.Out = None,
    force: options.Force = False,
    map_file: options.MapFile = None,
) -> None:
    """Drive one simulated run, write its folder and print its metrics."""
    from vtrack_ros.analysis.run_folder import finish_folder, start_folder

    scenario = options.scenario_from(
        name, path, vehicle, controller, speed, seed, params, assignments, map_file
    )
    use_ros = False
    if engine is not Engine.DIRECT:
        from vtrack_ros.nodes.process.engine import ros_available, run_ros

        use_ros = ros_available()
    if engine is Engine.ROS and not use_ros:
        raise InputError("--engine ros needs rclpy: source ROS 2, or install the `ros` extra")
    folder = start_folder(out, scenario, force=force)
    with ExitStack() as stack:
        # The bar has a thread, so it must wait until the nodes have been forked.
        bar = cache(
            lambda: stack.enter_context(progress_bar(f"{scenario.controller} on {scenario.name}"))
        )
        # Once this is called, signals wait for the folder to be written.
        defer_stop = cache(lambda: stack.enter_context(deferred_stop()))
        if use_ros:
            result = run_ros(scenario, folder, realtime, lambda share: bar()(share))
        else:
            result = _run_here(scenario, folder, realtime, bar(), defer_stop)
        defer_stop()
        metrics = finish_folder(folder, scenario, result)  # first, as the terminal may be gone
    print_metrics(metrics)
    stdout.print(printable(f"run folder: {folder}"))
    raise Exit(0 if result.verdict.completed else 1)


def _run_here(
    scenario: "Scenario",
    folder: Path,
    realtime: bool,
    show: Callable[[float], None],
    defer_stop: Callable[[], StopRequest],
) -> "Run":
    """A signal ends the start at once, as that may compile for long, and the drive after a step."""
    from vtrack_ros.analysis.run_folder import Autosave
    from vtrack_ros.simulation.loop import run_direct

    began: float | None = None
    autosave = Autosave(folder, scenario)

    def on_step(world: "World") -> None:
        nonlocal began
        if defer_stop():
            raise KeyboardInterrupt
        autosave.save_if_due()
        if world.nanoseconds // world.period_ns % 10 == 0 or world.referee.verdict:
            show(world.referee.fraction)
        if realtime:
            began = began or time.monotonic() - world.truth.t
            time.sleep(max(began + world.truth.t - time.monotonic(), 0.0))

    interrupt_on_stop()
    return run_direct(scenario, on_step, keep_interrupted=True, trace=autosave.trace)
