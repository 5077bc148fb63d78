"""Complete a ROS 2 installation: the wheels lack three message packages, which are built here.

This file imports no ROS package. `python -m vtrack_ros.nodes.installation` runs it ahead of need.
"""

import importlib
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from vtrack_ros.io.resources import interfaces_dir
from vtrack_ros.nodes.installation import releases
from vtrack_ros.nodes.installation.releases import InstallationError

# Each package that has no wheel, and the package that its fields come from.
_DEPENDENCIES = {"ackermann_msgs": "std_msgs", "tf2_msgs": "geometry_msgs", "nav2_msgs": "nav_msgs"}
_OPTIONAL = {"nav2_msgs"}  # without which a sourced ROS 2 only lacks `follow_path`
_PREFIX = Path(sys.prefix)


def ros_available() -> bool:
    """Whether rclpy is installed, without importing it."""
    return importlib.util.find_spec("rclpy") is not None


def ensure_ros() -> None:
    """Make ROS 2 usable in this process and its children, building what is missing."""
    if not ros_available():
        raise InstallationError(
            f"rclpy is not installed. {releases.how_to_get_ros()}. --engine direct works without."
        )
    from_wheels = releases.uses_wheels()
    if not from_wheels:
        releases.check_sourced()
    else:
        prefixes = [p for p in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if p]
        os.environ["AMENT_PREFIX_PATH"] = os.pathsep.join(dict.fromkeys([*prefixes, sys.prefix]))
    missing = _missing_packages()
    if missing and from_wheels:
        _build_missing_packages()
    elif needed := [name for name in missing if name not in _OPTIONAL]:
        raise InstallationError(how_to_install(needed))


def how_to_install(missing: list[str]) -> str:
    """What to tell a user whose sourced ROS 2 lacks these packages."""
    distro = os.environ.get("ROS_DISTRO", "jazzy")
    packages = " ".join(f"ros-{distro}-{name.replace('_', '-')}" for name in missing)
    return f"Your ROS 2 installation lacks {' and '.join(missing)}: sudo apt install {packages}"


def _unfinished_marker(name: str) -> Path:
    """Exists while a package's files are copied, so an interrupted copy is done again."""
    return _PREFIX / f".{name}.unfinished"


def _missing_packages() -> list[str]:
    importlib.invalidate_caches()
    return [
        name
        for name in _DEPENDENCIES
        if importlib.util.find_spec(name) is None or _unfinished_marker(name).exists()
    ]


def _build_missing_packages() -> None:
    import fcntl  # Not on Windows, which has no wheels either but does import this file.

    if not os.access(_PREFIX, os.W_OK):
        raise InstallationError(
            f"ROS message packages must be built into {_PREFIX}, which is read-only. "
            f"Run `{sys.executable} -m {__spec__.name}` as its owner."
        )
    with open(_PREFIX / ".vtrack_messages.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        missing = _missing_packages()  # Whoever held the lock may have built them.
        if not missing:
            return
        environment = _build_environment()
        _check_tools(environment)
        print(f"Building {', '.join(missing)}; this happens once.", file=sys.stderr)
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda name: _build(name, environment), missing))
        importlib.invalidate_caches()


def _build_environment() -> dict[str, str]:
    """Ours, with the `cmake` and `ninja` wheels first on PATH and no other ROS in sight."""
    environment = dict(os.environ, AMENT_PREFIX_PATH=sys.prefix, CMAKE_PREFIX_PATH=sys.prefix)
    environment["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    return environment


def _check_tools(environment: dict[str, str]) -> None:
    def found(*programs: str) -> bool:
        return any(shutil.which(program, path=environment["PATH"]) for program in programs)

    def compiler_found(variable: str, *usual: str) -> bool:
        return found(*(environment.get(variable, "").split()[:1] or usual))

    if not (compiler_found("CC", "cc", "gcc", "clang") and compiler_found("CXX", "c++", "g++")):
        lacking = "a C and C++ compiler: sudo apt install build-essential (Fedora: gcc-c++)"
    elif not Path(sysconfig.get_path("include"), "Python.h").is_file():
        lacking = "Python's headers: sudo apt install python3-dev (Fedora: python3-devel)"
    elif not (found("cmake") and found("ninja")):
        lacking = f"CMake and Ninja: {sys.executable} -m pip install 'cmake<4' ninja"
    else:
        return
    raise InstallationError(
        f"Building the ROS messages needs {lacking}. --engine direct works without."
    )


def _build(name: str, environment: dict[str, str]) -> None:
    def cmake(*arguments: str) -> None:
        result = subprocess.run(
            ["cmake", *arguments],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        if result.returncode != 0:
            tail = "\n".join(result.stdout.splitlines()[-30:])
            raise InstallationError(f"Building {name} failed. CMake's last lines:\n{tail}")

    with tempfile.TemporaryDirectory(prefix=f"vtrack_{name}_") as folder:
        source, build = Path(folder, name), str(Path(folder, "build"))
        shutil.copytree(interfaces_dir() / name, source)
        # Kept as templates, so that colcon does not take the definitions for packages.
        for file in ("CMakeLists.txt", "package.xml"):
            text = Path(__file__).with_name(f"{file}.in").read_text()
            text = text.replace("@name@", name).replace("@dependency@", _DEPENDENCIES[name])
            (source / file).write_text(text)
        cmake(
            f"-S{source}",
            f"-B{build}",
            "-GNinja",
            f"-DCMAKE_INSTALL_PREFIX={_PREFIX}",
            f"-DPython3_EXECUTABLE={sys.executable}",
            "-DBUILD_TESTING=OFF",
            # The environment already has its own activation scripts.
            "-DAMENT_CMAKE_ENVIRONMENT_GENERATION=OFF",
        )
        cmake("--build", build)
        _unfinished_marker(name).touch()
        cmake("--install", build)
        _unfinished_marker(name).unlink()
