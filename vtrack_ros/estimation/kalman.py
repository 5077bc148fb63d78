"""The two halves of a Kalman filter, in place, for use inside and outside kernels."""

import numpy as np

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array


@kernel
def propagate(covariance: Array, jacobian: Array, noise: Array) -> None:
    """P = F P F' + diag(noise). Zeros in F, which is mostly sparse, cost nothing."""
    size = len(noise)
    half = np.zeros((size, size))
    for row in range(size):
        for inner in range(size):
            if jacobian[row, inner] != 0.0:
                for column in range(size):
                    half[column, row] += jacobian[row, inner] * covariance[inner, column]
    covariance[:] = 0.0
    for row in range(size):
        for inner in range(size):
            if jacobian[row, inner] != 0.0:
                for column in range(row + 1):
                    covariance[row, column] += jacobian[row, inner] * half[inner, column]
        for column in range(row):
            covariance[column, row] = covariance[row, column]
        covariance[row, row] += noise[row]


@kernel
def correct(mean: Array, covariance: Array, index: int, measured: float, variance: float) -> None:
    """Take in a measurement of one state. Independent ones in turn equal their joint update."""
    weights = np.zeros(len(mean))
    weights[index] = 1.0
    correct_sum(mean, covariance, weights, measured, variance)


@kernel
def correct_sum(
    mean: Array, covariance: Array, weights: Array, measured: float, variance: float
) -> None:
    """Take in a measurement of a weighted sum of the states."""
    size = len(mean)
    spread, total, innovation = np.zeros(size), variance, measured
    for index in range(size):
        if weights[index] != 0.0:
            innovation -= weights[index] * mean[index]
            for row in range(size):
                spread[row] += weights[index] * covariance[index, row]
    for index in range(size):
        total += weights[index] * spread[index]
    for row in range(size):
        mean[row] += spread[row] / total * innovation
        for column in range(size):
            covariance[row, column] -= spread[row] * spread[column] / total
