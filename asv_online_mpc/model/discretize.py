"""From continuous rates to a step in time."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel

_SERIES_RADIUS = 0.4  # a cubic series is good to 0.1% within this


@kernel
def exponential(matrix: Array, time: float, radius: float) -> Array:
    """Return exp(matrix time), given a bound on the size of the matrix's eigenvalues.

    Scaling and squaring keeps a stable mode stable over any step, which the I + A dt of (20)
    does not.
    """
    squarings = max(0, math.frexp(radius * time / _SERIES_RADIUS)[1])
    step, square = time * 0.5**squarings, matrix @ matrix
    result = step * (matrix + step / 2.0 * (square + step / 3.0 * (square @ matrix)))
    for i in range(len(matrix)):
        result[i, i] += 1.0
    for _ in range(squarings):
        np.dot(result, result, square)
        result, square = square, result
    return result
