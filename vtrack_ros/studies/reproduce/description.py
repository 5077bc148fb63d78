"""What a file in config/experiments/ may say. docs/experiments.md explains each key."""

import re
from collections.abc import Collection, Iterable
from itertools import product
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from vtrack_ros.core.errors import unknown
from vtrack_ros.studies.reproduce.figures import FIGURES
from vtrack_ros.studies.tune.optimisers import OPTIMISERS
from vtrack_ros.studies.tune.optimisers.functions import PROBLEMS
from vtrack_ros.studies.tune.optimisers.interface import MAX_POPULATION, MIN_POPULATION

RULE = re.compile(r"(<=|>=|<|>|within \d+% of) (paper|rivals|-?\d+(?:\.\d+)?)")

_AS_LIST = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Names = Annotated[list[str], _AS_LIST]
Values = dict[str, Any]
Cell = tuple[str, str]
"""A case and a condition."""


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            _check("key", data, cls.model_fields)
        return data


class Change(_Part):
    """A paper's figure for its baseline and for its method, from which its gain follows."""

    before: float = Field(gt=0)
    after: float


Reported = float | Change | str | None


class Additions(_Part):
    """The cases and conditions that take the place of a claim's, to show it with our additions."""

    of: Names = []
    at: Names = []
    gain_over: str | None = None
    rivals: Names = []
    baseline: Names = []


class Claim(_Part):
    """Rows of the table: one for each case of `of` at each condition of `at`, or one if pooled."""

    figure: str
    of: Names = Field(min_length=1)
    at: Names = []
    pooled: bool = False
    gain_over: str | None = None
    rivals: Names = []
    paper: Annotated[list[Reported], _AS_LIST] = Field([None], min_length=1)
    holds_if: str | None = None
    not_comparable: str | None = None
    judged_by: Literal["every seed", "median"] = "every seed"
    baseline: Names = []
    cause: str = ""
    own_check: bool = False
    headline: bool | str = False
    with_additions: Additions | None = None

    @model_validator(mode="after")
    def _consistent(self) -> "Claim":
        _check("figure", [self.figure], FIGURES)
        if (self.holds_if is None) == (self.not_comparable is None):
            raise ValueError("give either 'holds_if' or 'not_comparable'")
        if self.gain_over and self.rivals:
            raise ValueError("give 'gain_over' or 'rivals', not both")
        if not self.gain_over and any(isinstance(value, Change) for value in self.paper):
            raise ValueError("'before' and 'after' state a gain, so they need 'gain_over'")
        if self.own_check and (self.holds_if is None or self.headline or self.baseline):
            raise ValueError("an 'own_check' needs 'holds_if', and has no 'headline' or 'baseline'")
        if (other := self.improved) and bool(other.gain_over) != bool(self.gain_over):
            raise ValueError("'with_additions' may name 'gain_over' only if its claim does")
        if self.holds_if is None:
            return self
        if not (rule := RULE.fullmatch(self.holds_if)):
            raise ValueError("'holds_if' must be like '<= paper', '< rivals' or '>= 30'")
        if rule[2] == "paper" and not all(isinstance(it, float | Change) for it in self.paper):
            raise ValueError("the rule names the paper's figure, so 'paper' must be a number")
        if (rule[2] == "rivals") != bool(self.rivals):
            raise ValueError("'rivals' and a rule that names them go together")
        return self

    @property
    def cases(self) -> list[str]:
        """Every case that it reads, without our additions."""
        return [*self.of, *self.rivals, *self.baseline, *filter(None, [self.gain_over])]

    @property
    def improved(self) -> "Claim | None":
        """The same claim of the method with our additions, if the file names one."""
        if self.with_additions is None:
            return None
        changes = {key: value for key, value in self.with_additions if value}
        return self.model_copy(update={**changes, "with_additions": None})

    def rows(self, conditions: Iterable[str]) -> list[tuple[list[Cell], Reported]]:
        """The cells of each row, with the paper's figure."""
        cells = list(product(self.of, self.at or conditions))
        groups = [cells] if self.pooled else [[cell] for cell in cells]
        if len(self.paper) not in (1, len(groups)):
            raise ValueError(f"'paper' lists {len(self.paper)} figures for {len(groups)} rows")
        return list(zip(groups, self.paper * (len(groups) // len(self.paper)), strict=True))


class Setup(_Part):
    """A scenario, as the flags of `vtrack compare` would change it, under named conditions."""

    scenario: str
    vehicle: str | None = None
    vehicle_changes: Values = {}
    params: Annotated[list[str], _AS_LIST, BeforeValidator(lambda value: value or [])] = []
    settings: Values = {}
    conditions: dict[str, Values] = Field({"": {}}, min_length=1)


class Search(Setup):
    """A run of `vtrack tune` over all of its conditions, whose result cases may take."""

    controller: str
    optimizer: str
    objective: str
    budget: int
    search: dict[str, tuple[float, float] | None] = {}


class Case(_Part):
    """A rival: a controller, its own settings, and the tunings whose settings it takes."""

    controller: str
    settings: Values = {}
    tuned: Names = []


class _Experiment(_Part):
    title: str
    method: str
    seeds: int = Field(5, ge=1, le=100)
    claims: list[Claim] = Field(min_length=1)

    @property
    def figures(self) -> list[str]:
        """Those that its claims read."""
        return list(dict.fromkeys(claim.figure for claim in self.claims))

    def _check_claims(self, cases: Collection[str], at: Collection[str], drives: bool) -> None:
        fitting = [name for name, figure in FIGURES.items() if bool(figure.of_drive) == drives]
        _check("figure for this kind of experiment", self.figures, fitting)
        for claim in self.claims:
            both = [claim, *filter(None, [claim.improved])]
            for each in both:
                _check("case", each.cases, cases)
                _check("condition", each.at, at)
            if len({len(each.rows(at)) for each in both}) > 1:
                raise ValueError("'with_additions' must give as many rows as its claim")


class Drives(_Experiment, Setup):
    """Every case, under every condition, on every seed."""

    kind: Literal["drives"]
    cases: dict[str, Case] = Field(min_length=1)
    settled_after: float = Field(0.0, ge=0)
    band: float = Field(0.3, gt=0)
    plot: dict[Literal["error", "track"], str] = {}

    @model_validator(mode="after")
    def _consistent(self) -> "Drives":
        self._check_claims(self.cases, self.conditions, drives=True)
        _check("condition", self.plot.values(), self.conditions)
        return self


class Functions(_Experiment):
    """Optimisers on test functions. `conditions` gives each function's threshold, if any."""

    kind: Literal["functions"]
    cases: list[str] = Field(min_length=1)
    conditions: dict[str, float | None] = Field(min_length=1)
    evaluations: int = Field(10**7, ge=1, le=10**7)
    iterations: int | None = Field(None, ge=1)
    population: int = Field(ge=MIN_POPULATION, le=MAX_POPULATION)

    @model_validator(mode="after")
    def _consistent(self) -> "Functions":
        if self.iterations is None and "evaluations" not in self.model_fields_set:
            raise ValueError("give 'evaluations' or 'iterations'")
        _check("optimizer", self.cases, OPTIMISERS)
        _check("test function", self.conditions, PROBLEMS)
        self._check_claims(self.cases, self.conditions, drives=False)
        return self


Experiment = Annotated[Drives | Functions, Field(discriminator="kind")]


class Paper(_Part):
    """One file."""

    format_version: Literal[1, 2]
    title: str
    source: str
    tunings: dict[str, Search] = {}
    experiments: dict[str, Experiment] = Field(min_length=1)

    @model_validator(mode="after")
    def _consistent(self) -> "Paper":
        for experiment in self.experiments.values():
            for case in experiment.cases.values() if isinstance(experiment, Drives) else ():
                _check("tuning", case.tuned, self.tunings)
        return self


def _check(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(unknown(kind, name, known))
