"""Which of a file's topics, lists, sheets or lines holds the path."""

from collections.abc import Sequence

from vtrack_ros.core.errors import InputError, brief, unknown
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

_SHOWN = 8


def choose(names: Sequence[str], raw: RawPath, source: str, settings: PathSettings) -> str:
    """The one that `path.topic` names, or else the first, with a doubt if there are others."""
    raw.heeded.add("topic")
    if settings.topic is not None:
        for name in names:
            if name.lstrip("/") == settings.topic.lstrip("/"):
                return name
        raise InputError(f"{source}: {unknown('path.topic', settings.topic, names)}")
    if len(names) > 1:
        raw.doubts.append(
            f"{brief(names[0])} was taken, and not {listed(names[1:])}; set path.topic to choose"
        )
    return names[0]


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with its number after each that would be a repeat."""
    found: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        while name in found:
            name = f"{name} {number}"
        found[name] = None
    return list(found)


def listed(names: Sequence[str]) -> str:
    """The first few names, quoted."""
    more = f" and {len(names) - _SHOWN} more" if len(names) > _SHOWN else ""
    return ", ".join(map(brief, names[:_SHOWN])) + more
