"""The options that several commands share, and the scenario that they spell."""

import os
import re
from collections.abc import Mapping, Sequence
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand, TyperOption

from vtrack_ros.cli.console import note, warn
from vtrack_ros.core.errors import InputError, brief

if TYPE_CHECKING:
    from vtrack_ros.scenario.scenario import Scenario

ScenarioName = Annotated[str, Argument(metavar="[SCENARIO]", help="A name, or a YAML file.")]
PathFile = Annotated[Path | None, Option("--path", metavar="FILE", help="The path to follow.")]
MapFile = Annotated[
    Path | None, Option("--map", metavar="FILE", help="A ROS map's YAML file, to keep clear of.")
]
VehicleName = Annotated[str | None, Option("--vehicle", help="A name, or a vehicle file.")]
ControllerName = Annotated[str | None, Option("--controller", help="See `vtrack list`.")]
Speed = Annotated[float | None, Option("--speed", help="Top speed in m/s, as speed.max.")]
Seed = Annotated[int | None, Option("--seed", help="Seeds the sensor noise and the sampling.")]
Params = Annotated[
    list[Path] | None,
    Option(
        "--params",
        metavar="FILE",
        help="ROS 2 parameter file, or the name of one of ours. Several apply in order.",
    ),
]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="A setting; may be repeated.")
]
OdomTopic = Annotated[
    str | None, Option("--odom-topic", metavar="TOPIC", help="The car's Odometry, as topics.odom.")
]
DriveTopic = Annotated[
    str | None,
    Option("--drive-topic", metavar="TOPIC", help="Its AckermannDriveStamped, as topics.drive."),
]
TwistTopic = Annotated[
    str | None,
    Option("--twist-topic", metavar="TOPIC", help="Commands as TwistStamped too, as topics.twist."),
]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Default: a new one in runs/.")]
Force = Annotated[
    bool, Option("--force", help="Replace what this command wrote into --out before.")
]


class StrictCommand(TyperCommand):
    """A command that refuses two values for an option of which only one could count.

    It also expands `--option=~/file`, which shells leave alone, and points a stray file to --path.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        args = [
            re.sub(r"^(--[\w-]+=)(~.*)", lambda it: it[1] + os.path.expanduser(it[2]), arg)
            for arg in args
        ]
        collecting = copy(self)
        collecting.params = [copy(param) for param in self.params]
        single = [it for it in collecting.params if isinstance(it, TyperOption) and not it.multiple]
        for option in single:
            option.multiple = True
        given, stray, _ = collecting.make_parser(ctx).parse_args(list(args))
        if stray and os.path.exists(stray[0]) and any("--path" in it.opts for it in self.params):
            raise InputError(
                f"{stray[0]}: is not expected here; a path is given as --path {stray[0]}"
            )
        for option in single:
            if len(values := dict.fromkeys(given.get(option.name or "", ()))) > 1:
                listed = " and ".join(map(brief, values))
                raise InputError(f"{option.opts[0]} takes one value, but got {listed}; keep one")
        return super().parse_args(ctx, args)


def settings_from(
    assignments: list[str] | None, flags: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """What --set says, then the settings that have `flags` of their own, where those are not None.

    The later value of a setting wins, with a warning.
    """
    from vtrack_ros.settings.parameter_file import parse_assignment

    settings: dict[str, Any] = {}
    for key, value in [*map(parse_assignment, assignments or []), *(flags or {}).items()]:
        if value is not None:
            if settings.get(key, value) != value:
                warn(f"{key} is given more than once: {value} replaces {settings[key]}")
            settings[key] = value
    return settings


def with_topics(
    assignments: list[str] | None, odom: str | None, drive: str | None, twist: str | None
) -> list[str]:
    """What --set says, and then the options that name an outside car's topics."""
    named = {"topics.odom": odom, "topics.drive": drive, "topics.twist": twist}
    return [*(assignments or []), *(f"{key}={it}" for key, it in named.items() if it is not None)]


def scenario_from(
    name: str | None,
    path: Path | None,
    vehicle: str | None,
    controller: str | None,
    speed: float | None,
    seed: int | None,
    params: list[Path] | None,
    assignments: list[str] | None,
    map_file: Path | None = None,
    *,
    simulated: bool = True,
    controllers: Sequence[str] = (),
    sweep: Mapping[str, Sequence[Any]] | None = None,
) -> "Scenario":
    """The scenario that the options spell. Tells the user what was assumed, and what is idle.

    The last three arguments say what the command does with it, as `cautions` takes them.
    """
    from vtrack_ros.control.registry import controller_class
    from vtrack_ros.reference.feasibility import warnings_for
    from vtrack_ros.scenario.cautions import cautions
    from vtrack_ros.scenario.scenario import load_scenario
    from vtrack_ros.vehicle.parameters import vehicle_names

    typed = settings_from(assignments, {"speed.max": speed})
    scenario = load_scenario(
        name,
        path=path,
        vehicle=vehicle,
        controller=controller,
        seed=seed,
        params=params,
        settings=typed,
        needs_path=name is not None,
        map=map_file,
    )
    controller_class(scenario.controller).check(scenario.settings)
    if vehicle not in (None, *vehicle_names()) and (derived := scenario.vehicle.derived):
        listed = ", ".join(f"{key} {value:g}" for key, value in derived.items())
        note(f"{vehicle} leaves these out, so they are derived: {listed}")
    if scenario.path is not None:
        for warning in warnings_for(scenario.path, scenario.vehicle, scenario.settings):
            warn(warning)
    for warning in cautions(
        scenario, params, typed, simulated=simulated, drivers=controllers, sweep=sweep
    ):
        warn(warning)
    return scenario
