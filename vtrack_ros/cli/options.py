"""The options that several commands share, and the scenario that they spell."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from vtrack_ros.cli.console import note, warn

if TYPE_CHECKING:
    from vtrack_ros.scenario.scenario import Scenario

ScenarioName = Annotated[str, Argument(metavar="[SCENARIO]", help="A name, or a YAML file.")]
PathFile = Annotated[Path | None, Option("--path", metavar="FILE", help="The path to follow.")]
VehicleName = Annotated[str | None, Option("--vehicle", help="A name, or a vehicle file.")]
ControllerName = Annotated[str | None, Option("--controller", help="See `vtrack list`.")]
Speed = Annotated[float | None, Option("--speed", help="Top speed in m/s, as speed.max.")]
Seed = Annotated[int | None, Option("--seed", help="Seeds the sensor noise and the sampling.")]
Params = Annotated[
    Path | None,
    Option("--params", metavar="FILE", help="ROS 2 parameter file, or the name of one of ours."),
]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="A setting; may be repeated.")
]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Default: a new one in runs/.")]
Force = Annotated[bool, Option("--force", help="Write into a folder that is not empty.")]


def scenario_from(
    name: str | None,
    path: Path | None,
    vehicle: str | None,
    controller: str | None,
    speed: float | None,
    seed: int | None,
    params: Path | None,
    assignments: list[str] | None,
) -> "Scenario":
    """The scenario that the options spell. Tells the user what was assumed of their vehicle."""
    from vtrack_ros.control.registry import controller_class
    from vtrack_ros.reference.feasibility import warnings_for
    from vtrack_ros.scenario.scenario import load_scenario
    from vtrack_ros.settings.parameter_file import parse_assignment
    from vtrack_ros.vehicle.parameters import vehicle_names

    settings = dict(map(parse_assignment, assignments or []))
    if speed is not None:
        settings["speed.max"] = speed
    scenario = load_scenario(
        name,
        path=path,
        vehicle=vehicle,
        controller=controller,
        seed=seed,
        params=params,
        settings=settings,
        needs_path=name is not None,
    )
    controller_class(scenario.controller).check(scenario.settings)
    if vehicle not in (None, *vehicle_names()) and (derived := scenario.vehicle.derived):
        listed = ", ".join(f"{key} {value:g}" for key, value in derived.items())
        note(f"{vehicle} leaves these out, so they are derived: {listed}")
    if scenario.path is not None:
        for warning in warnings_for(scenario.path, scenario.vehicle, scenario.settings):
            warn(warning)
    return scenario
