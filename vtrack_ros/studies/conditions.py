"""The conditions of a study: swept settings and seeds."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.scenario.cautions import OF_A_FILE
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings.parameter_file import parse_assignment

Sweep = Mapping[str, Sequence[Any]]
"""The values to try for each of some settings. Every combination is run."""

MAX_RUNS = 100_000
_SEEDS = 2**32


def parse_sweep(texts: Sequence[str]) -> dict[str, list[str]]:
    """The sweep that arguments of the form `KEY=A,B,C` spell."""
    sweep: dict[str, list[str]] = {}
    for text in texts:
        try:
            key, listed = parse_assignment(text)
        except InputError:
            raise InputError(
                f"--sweep is {brief(text)}, but must be like speed.max=10,20,30"
            ) from None
        if key in sweep:
            raise InputError(f"--sweep names {brief(key)} twice; list its values once")
        sweep[key] = [value.strip() for value in listed.split(",")]
    return sweep


def swept(scenario: Scenario, sweep: Sweep) -> list[tuple[dict[str, Any], Scenario]]:
    """Each combination of the sweep's values, as their settings read them, with its scenario."""
    check_size(math.prod(map(len, sweep.values())))
    typed = {key: _values_of(scenario, key, values) for key, values in sweep.items()}
    points = [dict(zip(typed, values, strict=True)) for values in product(*typed.values())]
    variants = [(point, scenario.varied(point)) for point in points]
    for _, variant in variants:
        variant.route()  # refuses what cannot be driven, before any run starts
    return variants


def seeds_from(first: int, count: int) -> list[int]:
    """`count` seeds in a row."""
    if not 1 <= count <= MAX_RUNS:
        raise InputError(f"the number of seeds is {count}, but must be from 1 to {MAX_RUNS}")
    return [(first + offset) % _SEEDS for offset in range(count)]


def check_size(runs: int) -> None:
    """Refuse a study that is too large to have been meant."""
    if runs > MAX_RUNS:
        raise InputError(f"that makes {runs} runs, more than the limit of {MAX_RUNS}")


def as_list(scenarios: Scenario | Sequence[Scenario]) -> list[Scenario]:
    """One scenario or several, as a list that is not empty."""
    listed = [scenarios] if isinstance(scenarios, Scenario) else list(scenarios)
    if not listed:
        raise InputError("no scenario was given")
    return listed


def _values_of(scenario: Scenario, key: str, values: Sequence[Any]) -> list[Any]:
    if key in OF_A_FILE:
        raise InputError(f"'{key}' acts when the path file is read, so it cannot be swept")
    if not values or "" in values:
        raise InputError(f"the sweep of {brief(key)} has an empty value")
    typed = [scenario.settings.updated({key: value}).flat()[key] for value in values]
    if len(set(typed)) < len(typed):
        raise InputError(f"the sweep of '{key}' repeats a value")
    return typed
