"""Matrix exponentials of a whole horizon at once."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.core.arrays import Array

_SERIES_RADIUS = 0.4  # a cubic series is good to 0.1% within this


def exponentials(matrices: Array, radius: float) -> Array:
    """Return exp of each stacked matrix, given a bound on the size of their eigenvalues.

    Scaling and squaring keeps a stable mode stable over any step, which I + A dt does not.
    scipy's `expm` loops over the stack in Python and would take longer than the whole cycle.
    """
    squarings = max(0, math.frexp(radius / _SERIES_RADIUS)[1])
    scaled = matrices * 0.5**squarings
    identity = np.eye(matrices.shape[-1])
    result: Array = identity + scaled + (scaled @ scaled) @ (0.5 * identity + scaled * (1 / 6))
    for _ in range(squarings):
        result = result @ result
    return result
