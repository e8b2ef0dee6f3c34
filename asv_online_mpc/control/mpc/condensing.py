"""Condensing: the states are eliminated, which leaves functions of the stacked commands U alone.

Each function takes the matrices and the first z of `steps`. Sweeping back from the end of the
horizon takes time in the square of its length, and next to no memory.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.control.mpc.error_dynamics import LEFT, RIGHT
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel


@kernel
def condensed_cost(steps: Array, start: Array, outputs: Array, final: Array) -> tuple[Array, Array]:
    """Return H and g of U^T H U + 2 g^T U, for the sum of |outputs[k] z|^2 after each step.

    z^T `final` z is added for the last z.
    """
    count, size = len(steps), len(start)
    hessian = np.empty((2 * count, 2 * count))
    # What is left to pay from a knot on is z^T S z + 2 U^T M z + U^T H U, in the later commands.
    S, work = final.copy(), np.empty((size, size))
    M, spare = np.zeros((2 * count, size)), np.zeros((2 * count, size))
    for k in range(count - 1, -1, -1):
        F, left, right, later = steps[k], 2 * k, 2 * k + 1, 2 * k + 2
        S += np.dot(outputs[k].T, outputs[k], work)
        np.dot(F.T, np.dot(S, F, work), S)
        if later < len(M):
            np.dot(M[later:], F, spare[later:])
        M, spare = spare, M
        for j in range(size):
            M[left, j], M[right, j] = S[LEFT, j], S[RIGHT, j]
        for i in range(left, len(M)):
            hessian[i, left] = hessian[left, i] = M[i, LEFT]
            hessian[i, right] = hessian[right, i] = M[i, RIGHT]
    return hessian, M @ start


@kernel
def condensed_rows(steps: Array, start: Array, outputs: Array, knots: NDArray[np.int64]) -> Array:
    """Return C such that row i of C [U, 1] is outputs[i] z, at the knot `knots[i]`."""
    rows, slopes = np.zeros((len(outputs), 2 * len(steps) + 1)), np.zeros_like(outputs)
    for k in range(len(steps) - 1, -1, -1):
        for i, knot in enumerate(knots):
            if knot == k + 1:
                slope = slopes[i]
                slope += outputs[i]
        slopes = slopes @ steps[k]
        for i in range(len(rows)):
            rows[i, 2 * k], rows[i, 2 * k + 1] = slopes[i, LEFT], slopes[i, RIGHT]
    for i in range(len(rows)):
        rows[i, -1] = slopes[i] @ start
    return rows


@kernel
def planned_states(steps: Array, start: Array, commands: Array) -> Array:
    """Return z at each knot under `commands`."""
    states = np.empty((len(steps) + 1, len(start)))
    for i, value in enumerate(start):
        states[0, i] = value
    for k in range(len(steps)):
        states[k, LEFT], states[k, RIGHT] = commands[2 * k], commands[2 * k + 1]
        np.dot(steps[k], states[k], states[k + 1])
    return states
