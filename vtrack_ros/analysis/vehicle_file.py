"""The vehicle files that vtrack writes, and telling them from those that people have edited."""

import textwrap
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from vtrack_ros.analysis.output_folder import Proof
from vtrack_ros.io import yaml_file
from vtrack_ros.io.text import write_text
from vtrack_ros.vehicle.parameters import Vehicle

LEARNED = "The vehicle as vtrack learned it in this drive."
IDENTIFIED = "The vehicle as `vtrack identify` fitted it."


def write_vehicle(
    file: Path,
    title: str,
    given: Vehicle,
    changes: Mapping[str, float],
    comments: Mapping[str, str],
    notes: Sequence[str] = (),
) -> None:
    """A plain vehicle file that differs from `given` by `changes` alone.

    `comments` stand beside their keys, and `notes` at the end.
    """
    values = {**dict(given), **changes}
    keys = given.model_fields_set | set(changes)
    # A default may follow from a value that has changed, and must then be written out.
    while moved := {
        key
        for key, value in Vehicle.from_parameters({key: values[key] for key in keys})
        if key not in keys and value != values[key]
    }:
        keys |= moved
    lines = [
        yaml_file.dump({key: value}).strip() + (f"  # {comments[key]}" if key in comments else "")
        for key, value in values.items()
        if key in keys
    ]
    for note in notes:
        lines += ["", *(f"# {line}" for line in textwrap.wrap(note, 98))]
    body = "\n".join(lines) + "\n"
    write_text(file, f"{_heading(title, body)}\n{body}")


def is_written_vehicle(title: str) -> Proof:
    """The proof of a file that `write_vehicle` wrote under this title, and nobody changed."""

    def proof(file: Path) -> bool:
        heading, _, body = file.read_text(encoding="utf-8").partition("\n")
        return heading == _heading(title, body)

    return proof


def _heading(title: str, body: str) -> str:
    return f"# {title} Use it with --vehicle. [{zlib.crc32(body.encode()):08x}]"
