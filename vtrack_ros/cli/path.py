"""`vtrack path`: what was understood of a path file."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from vtrack_ros.cli import options
from vtrack_ros.cli.console import note, print_table, warn
from vtrack_ros.core.errors import InputError

if TYPE_CHECKING:
    from vtrack_ros.reference.loading import Reading


def path(
    file: Annotated[Path, Argument(metavar="FILE", help="A path file of any kind, or a bag.")],
    vehicle: options.VehicleName = None,
    params: options.Params = None,
    assignments: options.Assignments = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    out: Annotated[
        Path | None, Option("--out", metavar="FILE", help="Write the cleaned path as CSV.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace an earlier such CSV.")] = False,
) -> None:
    """Say what was read from a path file, and where a vehicle cannot follow it."""
    from vtrack_ros.analysis.output_folder import check_not_input, proven
    from vtrack_ros.control.registry import make_settings
    from vtrack_ros.io.text import write_text
    from vtrack_ros.reference.feasibility import warnings_for
    from vtrack_ros.reference.loading import read_path
    from vtrack_ros.reference.storage import is_written_csv, path_to_csv
    from vtrack_ros.settings.parameter_file import parameter_files, with_parameters
    from vtrack_ros.vehicle.parameters import load_vehicle

    files = parameter_files(params)
    settings = with_parameters(make_settings(), files).updated(options.settings_from(assignments))
    car = None if vehicle is None else load_vehicle(vehicle)
    if out is not None and os.path.lexists(out):
        if not proven(out, is_written_csv):
            raise InputError(f"{out}: exists, and is not an earlier --out; choose another --out")
        check_not_input(out, [file])
        if not force:
            raise InputError(f"{out}: exists; choose another --out, or give --force")
    reading = read_path(file, settings)
    troubles = [] if car is None else warnings_for(reading.path, car, settings)
    for trouble in troubles:
        warn(trouble)
    facts = _facts(reading)
    if as_json:
        print(json.dumps({**facts, "warnings": reading.raw.doubts + troubles}, indent=2))
    else:
        columns = [(f"column for {role}", text, "") for role, text in facts.pop("columns").items()]
        units = {"max_speed": "m/s", "origin": "deg", "duration": "s"}
        units |= dict.fromkeys(("length", "raw_length", "tightest_radius", "noise", "moved"), "m")
        rows = [(name, value, units.get(name, "")) for name, value in facts.items()]
        print_table(("", "", ""), [rows[0], *columns, *rows[1:]])
    if out is not None:
        try:
            write_text(out, path_to_csv(reading.path))
        except OSError as error:
            raise InputError(f"{out}: cannot be written: {error.strerror}") from None
        note(f"wrote {out}")


def _facts(reading: "Reading") -> dict[str, Any]:
    from vtrack_ros.reference.feasibility import tightest_radius
    from vtrack_ros.reference.path import steps_of

    found, raw = reading.path, reading.raw
    points = found.points if raw.points is None else raw.points
    return {
        "format": raw.kind,
        "columns": raw.columns,
        "points": len(points),
        "dropped": reading.cleaning.dropped,
        "length": found.length,
        "raw_length": float(steps_of(points).sum()),
        "closed": found.closed,
        "cusps": len(found.cusps),
        "reverses": any(leg.direction < 0 for leg in found.legs),
        "max_speed": found.max_speed,
        "has_widths": found.widths is not None,
        "tightest_radius": tightest_radius(found),
        "noise": reading.cleaning.noise,
        "moved": reading.cleaning.moved,
        "origin": found.origin,
        "duration": None if found.times is None else float(found.times[-1]),
    }
