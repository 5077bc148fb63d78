"""One closed-loop run, as a worker does it."""

from collections.abc import Iterable

from vtrack_ros.control.mppi.settings import MppiSettings
from vtrack_ros.core.errors import InputError
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.trace import Run, TraceBuilder
from vtrack_ros.scenario.verdict import Verdict
from vtrack_ros.settings import EstimatorSettings, PlantSettings
from vtrack_ros.simulation.loop import run_direct
from vtrack_ros.simulation.world import World


def drive(scenario: Scenario) -> tuple[Run, float]:
    """The run, on one thread, and the share of the drive that it covered on the track.

    Whatever a controller raises makes a failed run: one crash must not end a whole study.
    """
    covered = 0.0

    def note(world: World) -> None:
        nonlocal covered
        if not world.referee.edges.has_left:
            covered = world.referee.fraction

    try:
        run = run_direct(_on_one_thread(scenario), note)
    except Exception as error:
        run = TraceBuilder().finish(Verdict(False, f"crashed: {type(error).__name__}: {error}"))
    return run, covered


def _on_one_thread(scenario: Scenario) -> Scenario:
    """`auto` means the CPU here: a choice by timing would vary from run to run."""
    backend = scenario.settings[MppiSettings].backend
    return scenario.varied({"mppi.threads": 1, "mppi.backend": backend.replace("auto", "cpu")})


def kernel_users(scenarios: Iterable[Scenario]) -> list[Scenario]:
    """One of `scenarios` for each set of compiled kernels that they need."""
    found: dict[tuple[str, ...], Scenario] = {}
    for scenario in scenarios:
        settings = scenario.settings
        kernels = (
            scenario.controller,
            settings[PlantSettings].model,
            settings[EstimatorSettings].filter,
            settings[MppiSettings].backend,
            settings[MppiSettings].cost,
            str(scenario.has_surroundings),
        )
        found.setdefault(kernels, scenario)
    return list(found.values())


def compile_kernels(scenarios: Iterable[Scenario]) -> None:
    """Fill this machine's kernel cache by a few steps of each. Bad input raises here."""
    for scenario in scenarios:
        try:
            run_direct(_on_one_thread(scenario).varied({"sim.duration": 0.1}))
        except InputError:
            raise
        except Exception:  # `drive` meets it again, and reports it as that run's failure
            continue
