"""Exact discretisation of a linear lateral model, under a command that changes at a steady rate."""

import math

from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import Array

# The columns of a linear model; the first five are also its rows.
LATERAL, HEADING, VY, YAW_RATE, STEER, COMMAND, RATE, ONE = range(8)

_ORDER = 6  # of the Taylor series, which is good to 2e-6 within...
_RADIUS = 0.5  # ...this size of eigenvalue x step


@formula
def _multiply(left: Array, scale: float, right: Array, ramp: float, product: Array) -> None:
    """The top five rows of scale x left x right. The other rows of `right` are the identity's,
    but for `ramp`, by which the rate adds to the command."""
    for row in range(5):
        a, b, c, d, e = left[row, 0], left[row, 1], left[row, 2], left[row, 3], left[row, 4]
        for column in range(8):
            product[row, column] = scale * (
                a * right[0, column]
                + b * right[1, column]
                + c * right[2, column]
                + d * right[3, column]
                + e * right[4, column]
            )
        product[row, COMMAND] += scale * left[row, COMMAND]
        product[row, RATE] += scale * (left[row, RATE] + ramp * left[row, COMMAND])
        product[row, ONE] += scale * left[row, ONE]


@kernel(_nrt=False, fastmath={"contract", "nsz"})
def discretise(rates: Array, dt: float, step: Array, work: Array) -> None:
    """Fill `step` with the top of exp(rates x dt), by scaling and squaring. All are (5, 8)."""
    fastest = 0.0
    for row in range(5):
        fastest = max(fastest, abs(rates[row, row]))
    fastest += math.sqrt(abs(rates[VY, YAW_RATE] * rates[YAW_RATE, VY]))
    fastest += math.sqrt(abs(rates[LATERAL, HEADING] * rates[HEADING, LATERAL]))
    squarings = 0
    while fastest * dt > _RADIUS and squarings < 40:
        squarings, dt = squarings + 1, 0.5 * dt

    # The two arrays take turns, such that the last product lands in `step`.
    now, other = (work, step) if (_ORDER - 1 + squarings) % 2 else (step, work)
    for row in range(5):
        for column in range(8):
            now[row, column] = rates[row, column] * (dt / _ORDER)
        now[row, row] += 1.0
    for term in range(_ORDER - 1, 0, -1):
        _multiply(rates, dt / term, now, dt / (term + 1), other)
        for row in range(5):
            other[row, row] += 1.0
        now, other = other, now
    for _ in range(squarings):
        _multiply(now, 1.0, now, dt, other)
        now, other, dt = other, now, 2.0 * dt
