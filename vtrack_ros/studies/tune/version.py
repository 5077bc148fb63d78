"""Which code did a search's runs. Version numbers alone miss a checkout that has moved on."""

import hashlib
import inspect
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from vtrack_ros.control.registry import controller_class

_PACKAGE = Path(__file__).parents[2]
# Those that take part in a run.
_LIBRARIES = ("numpy", "scipy", "numba", "osqp", "daqp", "torch", "commonroad-vehicle-models")


def code_digest(controller: str) -> str:
    """A hash of vtrack's source, the controller's own file, and the libraries' versions."""
    digest = hashlib.sha256()
    for file in sorted(_PACKAGE.rglob("*.py")):
        digest.update(file.read_bytes())
    with suppress(OSError, TypeError):  # a plug-in may come without its source
        digest.update(Path(inspect.getfile(controller_class(controller))).read_bytes())
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            digest.update(version(name).encode())
    return digest.hexdigest()[:16]
