"""What a reproduction finds. `results.json` is these classes, field by field."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

FORMAT_VERSION = 2
QUIET = 0.25
"""Times are taken "under load" when other programs keep more cores than this busy."""


class ClaimStatus(str, Enum):
    """What became of a paper's claim here. The last two are for our own checks alone."""

    REPRODUCED = "reproduced"
    SMALLER = "same direction, smaller"
    NOT_REPRODUCED = "not reproduced"
    NOT_A_TEST = "not a test here"
    PASSED = "passed"
    FAILED = "failed"


@dataclass(frozen=True)
class Sample:
    """One seed's run. A figure is None if the run failed or lacks it, and infinite for "never"."""

    seed: int
    figures: Mapping[str, float | None]
    completed: bool = True
    reason: str = ""
    fallbacks: int = 0


@dataclass(frozen=True)
class Measured:
    """One case under one condition. `settings` are those that are not defaults."""

    case: str
    condition: str
    samples: tuple[Sample, ...]
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Curve:
    """A line of the plot called `plot`, from the first seed."""

    plot: str
    name: str
    x: list[float]
    y: list[float]


@dataclass(frozen=True)
class JudgedClaim:
    """A row of the table. `paper` and `ours` are in `unit`, and the two texts show them.

    `ours` is the mean of `values`, or their median if that is judged; None if one is missing.
    `why` is the reason why it is no test, or the likely cause of a shortfall. A main claim has
    its wording in `headline`.
    """

    figure: str
    subject: str
    condition: str
    unit: str
    paper: float | None
    ours: float | None
    std: float | None
    values: tuple[float | None, ...]
    paper_text: str
    ours_text: str
    rule: str
    verdict: ClaimStatus
    is_gain: bool
    timed: bool
    why: str
    headline: str
    with_additions: "JudgedClaim | None" = None

    @property
    def own_check(self) -> bool:
        """Whether the claim is ours, and not the paper's."""
        return self.verdict in (ClaimStatus.PASSED, ClaimStatus.FAILED)


@dataclass(frozen=True)
class ExperimentResult:
    """`other_load` is the cores that other programs kept busy meanwhile, where that is known."""

    name: str
    title: str
    method: str
    seeds: int
    rows: tuple[JudgedClaim, ...]
    measured: tuple[Measured, ...]
    curves: tuple[Curve, ...] = ()
    other_load: float | None = None

    @property
    def under_load(self) -> bool:
        """Whether it has times, and the machine is not known to have been quiet."""
        quiet = self.other_load is not None and self.other_load <= QUIET
        return any(row.timed for row in self.rows) and not quiet


@dataclass(frozen=True)
class TuningResult:
    """The searched settings `before` and `after`, which are the same if nothing better held up."""

    name: str
    controller: str
    optimizer: str
    objective: str
    budget: int
    before: Mapping[str, Any]
    after: Mapping[str, Any]


@dataclass
class PaperResult:
    """It grows as the tunings and experiments end."""

    name: str
    title: str
    source: str
    tunings: list[TuningResult] = field(default_factory=list)
    experiments: list[ExperimentResult] = field(default_factory=list)

    @property
    def rows(self) -> list[JudgedClaim]:
        """Those of all its experiments."""
        return [row for experiment in self.experiments for row in experiment.rows]


@dataclass
class Reproduction:
    """It is not `complete` if it was cut short. `duration` is wall time, in seconds."""

    machine: str
    papers: list[PaperResult] = field(default_factory=list)
    complete: bool = False
    duration: float = 0.0
