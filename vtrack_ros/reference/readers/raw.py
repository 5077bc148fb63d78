"""What a reader found, before any cleaning."""

from dataclasses import dataclass, field

from vtrack_ros.core.values import Array


@dataclass
class RawPath:
    """Finite values in SI units, one for each point.

    points: (n, 2), or None for speed against time alone.
    speeds: signed, negative backwards.
    yaws: the file's headings, in whatever convention it has; used only where they fit.
    planned: whether a planner made it. Its ends and cusps are then meant exactly, and its yaws
        are where the car's nose points.
    columns: what was read as what, in words.
    doubts: guesses that the user should hear of, each with the setting that decides it.
    heeded: which of the settings `path.columns`, `path.speed_unit` and `path.topic` apply here.
    """

    kind: str
    points: Array | None
    speeds: Array | None = None
    widths: Array | None = None
    yaws: Array | None = None
    times: Array | None = None
    closed: bool | None = None
    planned: bool = False
    origin: tuple[float, float] | None = None
    columns: dict[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    heeded: set[str] = field(default_factory=set)
