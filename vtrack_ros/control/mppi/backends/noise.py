"""Noise as a hash of (key, step, pair): no state, so any thread or device draws the same."""

from typing import Any

import numpy as np

from vtrack_ros.control.mppi.arithmetic import Value, in_kernels
from vtrack_ros.core.jit import formula

_MEAN, _PER_SPREAD = np.float32(30.0), np.float32(85.0**-0.5)  # of the sum of four 4-bit numbers


def _word(value: Any) -> Any:
    """The low 32 bits. Arrays and tensors hold them in int64."""
    return value & 0xFFFFFFFF


def _real(value: Any) -> Value:
    """A small whole number as float32."""
    return value.float() if hasattr(value, "float") else np.float32(value)


in_kernels(_word, lambda value: np.uint32(value))
in_kernels(_real, lambda value: np.float32(np.int32(value)))


@formula
def _scramble(word: Any) -> Any:
    """Xorshift-multiply rounds. The factors are below 2^31, so that int64 holds the products."""
    word = _word(_word(word ^ (word >> 16)) * 0x21F0AAAD)
    word = _word(_word(word ^ (word >> 15)) * 0x735A2D97)
    return _word(word ^ (word >> 15))


@formula
def stream_of(key: Any, step: Any) -> Any:
    """The stream of one step of the horizon, for the 32-bit `key` of one control step."""
    return _scramble(_word(key + step * 0x3C6EF372))


@formula
def draw(stream: Any, pair: Any) -> tuple[Value, Value]:
    """Two independent numbers of mean 0 and variance 1, bell-shaped and within 3.3 of 0."""
    bits = _scramble(_word(stream + pair))
    sums = _word((bits & 0x0F0F0F0F) + ((bits >> 4) & 0x0F0F0F0F))
    sums = _word(sums + (sums >> 8))
    return (
        (_real(sums & 0xFF) - _MEAN) * _PER_SPREAD,
        (_real((sums >> 16) & 0xFF) - _MEAN) * _PER_SPREAD,
    )
