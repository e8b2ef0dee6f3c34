"""The paper's error dynamics (13) to (16) on SE(2), the planar subgroup of SE(3).

The state is [psi_x, psi_y, psi_yaw, u, v, r], where psi = log(X_d^-1 X) is the left-invariant
error (12) from the linearisation path. `error_dynamics_se3` has all twelve states.
"""

from __future__ import annotations

import cmath

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.model.planar import (
    PlanarModel,
    accelerate,
    hull_slopes,
    hull_wrench,
    thrust_wrench,
)

STATES, HEADING, SURGE, SWAY, YAW_RATE = 6, 2, 3, 4, 5
THRUST, ONE = slice(6, 8), 8  # where the inputs and the affine term follow the state
LEFT, RIGHT = 9, 10  # and the commands follow those, in `steps`


@kernel
def in_path_frame(wrenches: Array, headings: Array) -> Array:
    """Return each step's mean wrench in the frame of the path, from world wrenches at the knots."""
    means = np.empty((len(wrenches) - 1, 3))
    for k in range(len(means)):
        for axis in range(3):
            means[k, axis] = 0.5 * (wrenches[k, axis] + wrenches[k + 1, axis])
        to_body = cmath.rect(1.0, -0.5 * (headings[k] + headings[k + 1]))
        force = complex(means[k, 0], means[k, 1]) * to_body
        means[k, 0], means[k, 1] = force.real, force.imag
    return means


@kernel
def planar_rates(model: PlanarModel, twists: Array, wrenches: Array) -> Array:
    """Return [A B h] of (15) for each step, so that d(state)/dt = [A B h] [state, thrust, 1].

    `twists` are the path's, and `wrenches` are world-fixed but given in the path's frame.
    """
    rates = np.zeros((len(twists), STATES, ONE + 1))
    for k in range(len(twists)):
        A, (u, v, r), (x, y, n) = rates[k], twists[k], wrenches[k]
        # (13): d(psi)/dt = -ad(path's twist) psi + twist - path's twist
        A[0, 1], A[1, 0], A[0, HEADING], A[1, HEADING] = r, -r, -v, u
        for axis in range(3):
            A[axis, SURGE + axis], A[axis, ONE] = 1.0, -twists[k, axis]
        # (14): M d(twist)/dt = H twist + b + disturbance + thrust
        hull_x, hull_y, hull_n = hull_wrench(model, u, v, r)
        _set_column(A, ONE, model, (hull_x + x, hull_y + y, hull_n + n))
        for axis, slope in enumerate(hull_slopes(model, u, v, r)):
            _set_column(A, SURGE + axis, model, slope)
            for row in range(SURGE, STATES):
                A[row, ONE] -= A[row, SURGE + axis] * twists[k, axis]
        for side in range(2):
            force, moment = thrust_wrench(model, 1.0 - side, float(side))
            _set_column(A, STATES + side, model, (force, 0.0, moment))
        # A force that is fixed in the world swings the other way as the boat turns.
        _set_column(A, HEADING, model, (y, -x, 0.0))
    return rates


@kernel
def _set_column(A: Array, at: int, model: PlanarModel, wrench: tuple[float, float, float]) -> None:
    A[SURGE, at], A[SWAY, at], A[YAW_RATE, at] = accelerate(model, wrench[0], wrench[1], wrench[2])
