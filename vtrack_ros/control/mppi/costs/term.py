"""What a term of the stage cost is, and what it sees of a rollout."""

from collections.abc import Callable
from typing import Any, NamedTuple

from vtrack_ros.control.mppi.arithmetic import Value
from vtrack_ros.control.mppi.formulation import Formulation
from vtrack_ros.control.mppi.stage import ErrorState, Inputs, Motion
from vtrack_ros.core.jit import formula

Rule = Callable[[Formulation], Any]


class RolloutStep(NamedTuple):
    """A rollout at one stage."""

    motion: Motion
    errors: ErrorState
    lateral: Value  # the whole lateral error, which `errors` holds within the capture distance
    inputs: Inputs
    barrier_share: Value  # gamma^i of (12) in sampling, and 1 where plans are compared
    violation: Value  # of the control-barrier condition, by the step that led here


class Term(NamedTuple):
    """One term of the stage cost, for every back end. `term` makes it."""

    evaluate: Callable[..., Value]
    weights: dict[str, Rule]
    applies: Rule
    needs_surroundings: bool


def term(
    applies: Rule = lambda ocp: True, needs_surroundings: bool = False, **weights: Rule
) -> Callable[[Any], Term]:
    """Make a term of a function of (step, stage, model, weights).

    The function may use + - * / and the operations of `arithmetic.py`. Each keyword says how to
    work out a field that it reads from `weights`; no two terms share a name. `applies` says whether
    a controller has the term at all, and must not depend on a live setting. One that
    `needs_surroundings` takes no time in a step without any.
    """
    return lambda cost: Term(formula(cost), weights, applies, needs_surroundings)
