"""The MPC's cost (19) as one quadratic form in the commands."""

from __future__ import annotations

import cmath
import math

import numpy as np

from asv_online_mpc.control.mpc.condensing import Dynamics, QuadraticCost, condensed_cost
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
from asv_online_mpc.control.mpc.linearization_path import LinearizationPath
from asv_online_mpc.control.mpc.riccati import SIZE, cost_to_go_at
from asv_online_mpc.control.mpc.trim import Trim
from asv_online_mpc.control.mpc.weights import StageWeights, heading_weight, speed_weight
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.matrices import product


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
def quadratic_cost(
    dynamics: Dynamics,
    path: LinearizationPath,
    origins: ComplexArray,
    arm: complex,
    targets: Targets,
    trim: Trim,
    weights: StageWeights,
    costs_to_go: Array,
    durations: Array,
    previous: Array,
) -> QuadraticCost:
    """Return the integral of y^T Q y and of the thrust and its rate, plus the cost-to-go.

    y is the output (17): along-track and cross-track error, their rates, and the errors of the
    heading and the yaw rate, all from the trim. `origins` are those of the path's frame. The
    commands follow `previous`.
    """
    count, size = len(durations), dynamics.steps.shape[1]
    misses = origins + path.positions - targets.positions  # of the hull's centre
    stages = np.zeros((count, STATES, size))
    for k in range(1, count + 1):
        G, turn = stages[k - 1], path.headings[k] - trim.headings[k]
        bow, to_track = cmath.rect(1.0, path.headings[k]), cmath.rect(1.0, -targets.courses[k])
        place, velocity = to_track * (misses[k] + arm * bow), to_track * trim.velocities[k]
        point_outputs(G, to_track * bow, arm, path.twists[k - 1], place, velocity)
        G[4, HEADING], G[4, ONE] = 1.0, turn
        G[5, YAW_RATE], G[5, ONE] = 1.0, -trim.twists[k, 2]
        heading = heading_weight(weights, turn, trim.speeds[k])
        speed = speed_weight(weights, path.twists[k - 1, 0], trim.twists[k, 0])
        position, velocity_weights = (
            (weights.along_track, weights.cross_track),
            (speed, weights.cross_velocity),
        )
        for i, Q in enumerate((*position, *velocity_weights, heading, weights.yaw_rate)):
            root = math.sqrt(Q * durations[k - 1])
            for j in range(ONE + 1):
                G[i, j] *= root

    last = _final_error(misses[-1], path.headings[-1], arm, trim, size)
    final = product(last.T.copy(), product(cost_to_go_at(costs_to_go, trim.speeds[-1]), last))
    H, g = condensed_cost(dynamics, stages, final)
    for i in range(2 * count):
        k, side = divmod(i, 2)
        effort, rate = weights.thrust * durations[k], weights.thrust_rate / durations[k]
        H[i, i] += effort + rate
        g[i] -= effort * trim.thrusts[k + 1, side]
        if k == 0:
            g[i] -= rate * previous[side]
        else:
            H[i - 2, i - 2] += rate
            H[i - 2, i] -= rate
            H[i, i - 2] -= rate
    return QuadraticCost(H, g)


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
