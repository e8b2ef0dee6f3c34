"""The MPC's cost (19) as one quadratic form in the commands."""

from __future__ import annotations

import cmath
import math

import numpy as np

from asv_online_mpc.control.mpc.condensing import condensed_cost
from asv_online_mpc.control.mpc.error_dynamics import (
    HEADING,
    LEFT,
    ONE,
    RIGHT,
    STATES,
    SURGE,
    SWAY,
    YAW_RATE,
)
from asv_online_mpc.control.mpc.riccati import SIZE
from asv_online_mpc.control.mpc.trim import Trim
from asv_online_mpc.control.mpc.weights import StageWeights, heading_weight, speed_weight
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel


@kernel
def point_outputs(
    outputs: Array, axes: complex, arm: complex, twist: Array, place: complex, velocity: complex
) -> None:
    """Fill the first four rows of [G, -d] (18) for the tracked point.

    They take z to `place` plus its displacement from the linearisation path,
    and to its velocity less `velocity`. `axes` turns the path's frame into that of the outputs.
    """
    swing = 1j * arm * axes
    turning = 1j * axes * complex(twist[0], twist[1]) + 1j * swing * twist[2]
    for column, part in ((0, axes), (1, 1j * axes), (HEADING, swing), (ONE, place)):
        outputs[0, column], outputs[1, column] = part.real, part.imag
    for column, part in (
        (SURGE, axes),
        (SWAY, 1j * axes),
        (YAW_RATE, swing),
        (HEADING, turning),
        (ONE, -velocity),
    ):
        outputs[2, column], outputs[3, column] = part.real, part.imag


@kernel
def quadratic_form(
    dynamics: tuple[Array, Array],
    path: tuple[ComplexArray, Array, Array],
    arm: complex,
    trim: Trim,
    weights: StageWeights,
    durations: Array,
    cost_to_go: Array,
    previous: tuple[float, float],
    mass: float,
) -> tuple[Array, Array]:
    """Return H and g of the cost U^T H U + 2 g^T U in the stacked commands U.

    It is the integral of y^T Q y and of the thrust and its rate, plus the Riccati cost-to-go.
    y is the output (17): along-track and cross-track error, their rates, and the errors of the
    heading and the yaw rate, all from the trim. `path` holds the linearisation path's positions
    less the targets', its headings and its twists.
    """
    (misses, headings, twists), (steps, start) = path, dynamics
    stages = np.zeros((len(steps), STATES, len(start)))
    for k in range(1, len(steps) + 1):
        outputs = stages[k - 1]
        bow, to_path = cmath.rect(1.0, headings[k]), trim.directions[k].conjugate()
        place, velocity = to_path * (misses[k] + arm * bow), to_path * trim.velocities[k]
        point_outputs(outputs, to_path * bow, arm, twists[k - 1], place, velocity)
        outputs[4, HEADING], outputs[4, ONE] = 1.0, headings[k] - trim.headings[k]
        outputs[5, YAW_RATE], outputs[5, ONE] = 1.0, -trim.twists[k, 2]
        heading = heading_weight(weights, trim.speeds[k], trim.facing_away[k])
        speed = speed_weight(weights, twists[k - 1, 0], trim.twists[k, 0])
        position = weights.along_track, weights.cross_track
        for i, Q in enumerate(
            (*position, speed, weights.cross_velocity, heading, weights.yaw_rate)
        ):
            root = math.sqrt(Q * durations[k - 1])
            for j in range(ONE + 1):
                outputs[i, j] *= root

    final = _final_error(misses[-1], headings[-1], arm, trim, len(start))
    hessian, gradient = condensed_cost(steps, start, stages, final.T @ (cost_to_go @ final))
    for i in range(len(gradient)):
        k, side = divmod(i, 2)
        effort = weights.thrust * durations[k] / mass**2
        rate = weights.thrust_rate / durations[k] / mass**2
        hessian[i, i] += effort + rate
        gradient[i] -= effort * trim.thrusts[k + 1, side]
        if k == 0:
            gradient[i] -= rate * previous[side]
        else:
            hessian[i - 2, i - 2] += rate
            hessian[i - 2, i] -= rate
            hessian[i, i - 2] -= rate
    return hessian, gradient


@kernel
def _final_error(miss: complex, heading: float, arm: complex, trim: Trim, size: int) -> Array:
    """Return what takes the last z to the regulator's state."""
    matrix, turn = np.zeros((SIZE, size)), heading - trim.headings[-1]
    for i in range(ONE):
        matrix[i, i] = 1.0
    matrix[-2, LEFT] = matrix[-1, RIGHT] = 1.0
    matrix[0, 0] = matrix[1, 1] = math.cos(turn)
    matrix[0, 1], matrix[1, 0] = -math.sin(turn), math.sin(turn)
    miss = miss * cmath.rect(1.0, -trim.headings[-1]) + arm
    (u, v, r), (left, right) = trim.twists[-1], trim.thrusts[-1]
    for i, offset in enumerate(
        (miss.real, miss.imag, turn, -u, -v, -r, -left, -right, -left, -right)
    ):
        matrix[i, ONE] = offset
    return matrix
