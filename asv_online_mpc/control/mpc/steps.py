"""The horizon's dynamics (20), one matrix for each step.

They act on z = [state, thrust, 1, command]. A model with more than the planar states puts the
others last.
"""

from __future__ import annotations

import numpy as np

from asv_online_mpc.control.mpc.error_dynamics import in_path_frame, planar_rates, transition
from asv_online_mpc.control.mpc.linearization_path import LinearizationPath
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.estimation.prediction import Prediction
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.model.se2 import log_translation
from asv_online_mpc.model.thrusters import lag_shares


class PlanarDynamics:
    """What the MPC needs of a model of the error."""

    def steps(
        self, prediction: Prediction, path: LinearizationPath, wrenches: Array, durations: Array
    ) -> tuple[Array, Array]:
        """Return the `step_matrices` along `path` under world `wrenches`, and the first z."""
        boat = (*prediction.motion[2:], *prediction.forces, prediction.time_constant)
        return _planar_steps(prediction.model[:], boat, path[:], wrenches, durations)


@kernel
def _planar_steps(
    model: tuple[float, ...],
    boat: tuple[float, ...],
    path: tuple[ComplexArray, Array, Array],
    wrenches: Array,
    durations: Array,
) -> tuple[Array, Array]:
    (yaw, u, v, r, left, right, time_constant), (positions, headings, twists) = boat, path
    turn = yaw - headings[0]
    slide = log_translation(-positions[0], headings[0], turn)
    rates = planar_rates(PlanarModel(*model), twists, in_path_frame(wrenches, headings))
    start = np.array((slide.real, slide.imag, turn, u, v, r, left, right, 1.0, 0.0, 0.0))
    return step_matrices(rates, durations, time_constant), start


@kernel
def step_matrices(rates: Array, durations: Array, time_constant: float) -> Array:
    """Return F of each step, such that the next z = F z. Only the last keeps its command.

    The thrust's lag is linear, so it is solved exactly, for any time constant or none.
    """
    thrust = rates.shape[1] - 3
    one, command = thrust + 2, thrust + 3
    steps = np.zeros((len(durations), command + 2, command + 2))
    for k, duration in enumerate(durations):
        F, hull = steps[k], transition(rates[k], duration)
        for i in range(thrust):
            for j in range(command):
                F[i, j] = hull[i, j]
        F[one, one], (mean, final) = 1.0, lag_shares(duration, time_constant)
        for side in range(2):
            old, new = thrust + side, command + side
            for i in range(thrust):
                F[i, old], F[i, new] = mean * F[i, old], (1.0 - mean) * F[i, old]
            F[old, old], F[old, new] = final, 1.0 - final
    steps[-1, -2, -2] = steps[-1, -1, -1] = 1.0
    return steps
