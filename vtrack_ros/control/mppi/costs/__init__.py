"""The stage cost (9), as a sum of terms. To add one, write its file and list it in `TERMS`."""

from collections import namedtuple
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from vtrack_ros.control.mppi.arithmetic import ZERO, Value
from vtrack_ros.control.mppi.costs import (
    control,
    corridor,
    obstacles,
    saturating,
    shield,
    slip,
    tracking,
)
from vtrack_ros.control.mppi.formulation import Formulation
from vtrack_ros.core.jit import formula

TERMS = (
    tracking.cost,
    corridor.cost,
    control.cost,
    slip.cost,
    saturating.cost,
    shield.cost,
    obstacles.cost,
)

_WEIGHTS = [entry for term in TERMS for entry in term.weights.items()]
CostWeights: Any = namedtuple("CostWeights", [name for name, _ in _WEIGHTS])  # type: ignore[misc]


def weights_of(ocp: Formulation) -> Any:
    """Every term's weights, per SI unit, as float32 `CostWeights`."""
    return CostWeights(*(np.float32(weight(ocp)) for _, weight in _WEIGHTS))


def active_terms(ocp: Formulation, surroundings: bool = False) -> int:
    """A bit for each of `TERMS`, the first one lowest, which is set if that term applies."""
    applying = (it.applies(ocp) and (surroundings or not it.needs_surroundings) for it in TERMS)
    return sum(applies << place for place, applies in enumerate(applying))


def summed(costs: Sequence[Callable[..., Value]]) -> Callable[..., Value]:
    """One formula that adds up the `active` ones of `costs`. A kernel cannot loop over formulas."""
    if not costs:
        return formula(lambda active, step, stage, model, weights: ZERO)
    first, rest = costs[0], summed(costs[1:])

    @formula
    def total(active: int, step: Value, stage: Value, model: Value, weights: Value) -> Value:
        others = rest(active >> 1, step, stage, model, weights)
        return first(step, stage, model, weights) + others if active & 1 else others

    return total


stage_cost = summed([term.evaluate for term in TERMS])
