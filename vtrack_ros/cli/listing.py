"""`vtrack list`: what there is to choose from."""

from typing import Annotated

from typer import Option

from vtrack_ros.cli.console import out, print_table


def listing(
    settings: Annotated[bool, Option("--settings", help="List the settings instead.")] = False,
    markdown: Annotated[bool, Option("--markdown", help="The same, as a reference page.")] = False,
) -> None:
    """List the controllers, vehicles and scenarios."""
    from vtrack_ros.control.registry import controllers, make_settings
    from vtrack_ros.io.resources import config_dir
    from vtrack_ros.io.yaml_file import read_mapping
    from vtrack_ros.scenario.scenario import scenario_names
    from vtrack_ros.settings import declarations
    from vtrack_ros.settings.reference import settings_reference
    from vtrack_ros.vehicle.parameters import Vehicle, load_vehicle, vehicle_names

    if markdown:
        make_settings()
        print(settings_reference(declarations().values(), Vehicle.declared().values()), end="")
        return
    if settings:
        defaults = make_settings().flat()
        rows = [(key, defaults[key], it.unit, it.description) for key, it in declarations().items()]
        print_table(("Setting", "Default", "Unit", "Meaning"), rows)
        return
    summaries = {name: (kind.__doc__ or "").split("\n")[0] for name, kind in controllers().items()}
    print_table(("Controllers", ""), summaries.items())
    out.print()
    cars = {name: load_vehicle(name) for name in vehicle_names()}
    print_table(
        ("Vehicles", ""),
        [(name, f"{car.mass:g} kg, wheelbase {car.wheelbase:.3g} m") for name, car in cars.items()],
    )
    out.print()
    files = {name: config_dir() / "scenarios" / f"{name}.yaml" for name in scenario_names()}
    print_table(
        ("Scenarios", ""),
        [(name, read_mapping(file).get("description", "")) for name, file in files.items()],
    )
