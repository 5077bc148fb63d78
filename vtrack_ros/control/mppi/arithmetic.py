"""The operations beyond + - * / that the model and the costs are written in.

Each takes a float32 inside a kernel, and a NumPy array or a torch tensor outside, so one text of
every formula serves both back ends and the linearisation. None calls the C library, which would
keep a loop from being vectorised. Constants are float32, as a literal would widen a kernel's sums.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numba.extending import overload

from vtrack_ros.core.jit import FORMULA_OPTIONS, formula

Value: TypeAlias = Any  # a float32, or an array or tensor with an entry for each rollout

ZERO, QUARTER, HALF, ONE = (np.float32(value) for value in (0.0, 0.25, 0.5, 1.0))
_PI, _PER_REVOLUTION = np.float32(math.pi), np.float32(1 / math.tau)
_SINE = tuple(np.float32(c) for c in (1.0, -0.16665681, 0.00831238, -0.00018492))
_COSINE = tuple(np.float32(c) for c in (1.0, -0.49993563, 0.04150707, -0.00127575))
_DECAY = tuple(np.float32(c) for c in (1.0, 1 / 16, 1 / 512, 1 / 24576))
_FAR = np.float32(40.0)  # keeps `decay` clear of the slow subnormal numbers


def in_kernels(function: Callable[..., Any], scalar_form: Callable[..., Any]) -> None:
    """Have kernels call `scalar_form` where a formula calls `function`."""
    overload(function, jit_options=FORMULA_OPTIONS, strict=False)(lambda *types: scalar_form)


def at_least(value: Value, low: Value) -> Value:
    """The greater of the two."""
    return value.clip(min=low)


def at_most(value: Value, high: Value) -> Value:
    """The lesser of the two."""
    return value.clip(max=high)


def inverse_root(value: Value) -> Value:
    """1 / sqrt(value)."""
    return value**-0.5


def nearest_whole(value: Value) -> Value:
    """`value` rounded."""
    return value.round()


in_kernels(at_least, lambda value, low: value if value > low else low)
in_kernels(at_most, lambda value, high: value if value < high else high)
in_kernels(inverse_root, lambda value: ONE / math.sqrt(value))
in_kernels(nearest_whole, lambda value: np.rint(value))


@formula
def between(value: Value, low: Value, high: Value) -> Value:
    """`value` held between `low` and `high`."""
    return at_most(at_least(value, low), high)


@formula
def within(value: Value, limit: Value) -> Value:
    """`value` held between -limit and limit."""
    return between(value, -limit, limit)


@formula
def cubic(x: Value, c: Any) -> Value:
    """c0 + c1 x + c2 x^2 + c3 x^3."""
    return ((x * c[3] + c[2]) * x + c[1]) * x + c[0]


@formula
def acute_sin_cos(angle: Value) -> tuple[Value, Value]:
    """Sine and cosine within a right angle of 0, to 2e-5."""
    square = angle * angle
    return angle * cubic(square, _SINE), cubic(square, _COSINE)


@formula
def sin_cos(angle: Value) -> tuple[Value, Value]:
    """Sine and cosine of any angle, from its half."""
    sine, cosine = acute_sin_cos(angle * HALF - nearest_whole(angle * _PER_REVOLUTION) * _PI)
    twice = sine + sine
    return twice * cosine, -twice * sine + ONE


@formula
def decay(x: Value) -> Value:
    """exp(-x) for x >= 0, to 2e-4: a series for exp(x / 16), squared four times."""
    root = cubic(at_most(x, _FAR), _DECAY)
    square = root * root
    fourth = square * square
    eighth = fourth * fourth
    return ONE / (eighth * eighth)
