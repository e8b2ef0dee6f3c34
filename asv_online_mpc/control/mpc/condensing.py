"""Condensing: the states are eliminated, which leaves functions of the stacked commands U alone.

A sweep forwards gives each knot's z, and one backwards the cost. Both take time in the square of
the horizon's length.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from asv_online_mpc.control.mpc.error_dynamics import LEFT, RIGHT
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.matrices import add_product


class Dynamics(NamedTuple):
    """The linear model of a horizon, in z = [state, thrust, 1, command]."""

    steps: Array  # z[k + 1] = steps[k] z[k], once z[k] has been given its command
    responses: Array  # z[k] = responses[k] [1, U]


class QuadraticCost(NamedTuple):
    """U^T H U + 2 g^T U."""

    hessian: Array
    gradient: Array


@kernel
def condensed_dynamics(steps: Array, start: Array) -> Dynamics:
    """Return the model that begins at the z `start`."""
    responses = np.zeros((len(steps) + 1, len(start), 1 + 2 * len(steps)))
    for i, value in enumerate(start):
        responses[0, i, 0] = value
    for k in range(len(steps)):
        responses[k, LEFT, 2 * k + 1] = responses[k, RIGHT, 2 * k + 2] = 1.0
        add_product(responses[k + 1], 1.0, steps[k], responses[k], 2 * k + 3)
    return Dynamics(steps, responses)


@kernel
def condensed_cost(dynamics: Dynamics, outputs: Array, final: Array) -> QuadraticCost:
    """Return the sum of |outputs[k] z|^2 after each step, plus z^T `final` z for the last z."""
    steps, responses = dynamics
    count, size, width = len(steps), responses.shape[1], responses.shape[2]
    hessian, gradient = np.empty((2 * count, 2 * count)), np.empty(2 * count)
    # Half the slope of what is left to pay from a knot on, by its z, is `costate` [1, U].
    costate, earlier = np.zeros((size, width)), np.empty((size, width))
    errors = np.empty((outputs.shape[1], width))
    add_product(costate, 1.0, final, responses[count], width)
    for k in range(count - 1, -1, -1):
        width = 2 * k + 3  # later commands have had their rows, and H is symmetric
        errors.fill(0.0)
        add_product(errors, 1.0, outputs[k], responses[k + 1], width)
        add_product(costate, 1.0, outputs[k].T, errors, width)
        earlier.fill(0.0)
        add_product(earlier, 1.0, steps[k].T, costate, width)
        costate, earlier = earlier, costate
        for i, command in ((2 * k, LEFT), (2 * k + 1, RIGHT)):
            gradient[i] = costate[command, 0]
            for j in range(i + 1):
                hessian[i, j] = hessian[j, i] = costate[command, 1 + j]
    return QuadraticCost(hessian, gradient)
