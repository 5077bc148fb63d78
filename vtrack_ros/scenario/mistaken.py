"""What a file is that was given in place of a scenario, and the option that takes it."""

import contextlib
from pathlib import Path

from vtrack_ros.control.registry import make_settings
from vtrack_ros.core.errors import InputError
from vtrack_ros.settings import PathSettings
from vtrack_ros.settings.parameter_file import read_parameters


def right_option(file: Path) -> str | None:
    """A message that names the option for `file`, if it is a path, a vehicle or parameters."""
    from vtrack_ros.reference.readers.formats import read_raw

    with contextlib.suppress(InputError):
        keys = {key.lower() for key in read_parameters(file)}
        if {"mass", "max_steer"} <= keys:
            return f"{file}: is a vehicle file, not a scenario; give it as --vehicle {file}"
        if keys and keys - {"use_sim_time"} <= make_settings().flat().keys():
            return (
                f"{file}: holds only settings; give it as --params {file}, or put it under "
                "'settings:' in a scenario"
            )
        if any(key.partition(".")[0] in ("controller", "vehicle", "settings") for key in keys):
            return None
    with contextlib.suppress(InputError):
        read_raw(file, PathSettings())
        return f"{file}: is a path, not a scenario; give it as --path {file}"
    return None
