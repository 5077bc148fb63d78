"""Where the files that ship with the package are, however it was installed."""

import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def config_dir() -> Path:
    """The folder that holds vehicles/, scenarios/ and rviz/."""
    return _share_dir() / "config"


def launch_dir() -> Path:
    """The folder of the launch files."""
    return _share_dir() / "launch"


def interfaces_dir() -> Path:
    """Definitions of the standard messages that have no wheels, in a folder for each package."""
    return _PACKAGE / "io" / "interfaces"


def version() -> str:
    """The release, from package.xml, which pip and colcon both install."""
    manifest = (_share_dir() / "package.xml").read_text(encoding="utf-8")
    return str(re.findall(r"<version>(.*?)</version>", manifest)[0])


def _share_dir() -> Path:
    """The source tree when running from it, else share/vtrack_ros of the install prefix."""
    candidates = [
        _PACKAGE.parent,
        *(prefix / "share" / "vtrack_ros" for prefix in _PACKAGE.parents),
    ]
    for candidate in candidates:
        if (candidate / "package.xml").is_file():
            return candidate
    raise FileNotFoundError(
        f"No share/vtrack_ros folder above {_PACKAGE}: the installation is incomplete. "
        "Install vtrack_ros again."
    )
