"""From continuous rates to a step in time."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.matrices import add_product

_SERIES_RADIUS = 0.27  # of the largest rate times the step; a cubic series is then good to 0.1%


@kernel
def transitions(rates: Array, durations: Array) -> Array:
    """Return [A B] of next x = A x + B w for each step, from those of dx/dt = A x + B w.

    The inputs w are constant over a step. This is the matrix exponential, by scaling and squaring.
    It keeps a stable mode stable over any step, which the I + A dt of (20) does not.
    """
    count, states, width = rates.shape
    steps, change, before = np.empty_like(rates), np.empty_like(rates[0]), np.empty_like(rates[0])
    for k in range(count):
        A, largest = rates[k], 0.0
        for i in range(states):
            for j in range(states):
                largest = max(largest, abs(A[i, j]))
        squarings = max(0, math.frexp(largest * durations[k] / _SERIES_RADIUS)[1])
        step = math.ldexp(durations[k], -squarings)
        _set(change, step / 3.0, A)  # the exponential less the identity, by Horner's rule
        for term in (step / 2.0, step):
            change, before = before, change
            _set(change, term, A)
            add_product(change, term, A, before, width)
        for _ in range(squarings):
            change, before = before, change
            _set(change, 2.0, before)
            add_product(change, 1.0, before, before, width)
        for i in range(states):
            for j in range(width):
                steps[k, i, j] = change[i, j] + (i == j)
    return steps


@kernel
def _set(matrix: Array, factor: float, other: Array) -> None:
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            matrix[i, j] = factor * other[i, j]
