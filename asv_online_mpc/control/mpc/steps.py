"""The horizon's dynamics (20), one matrix for each step.

They act on z = [state, thrust, 1, command]. A model with more than the planar states puts the
others last.
"""

from __future__ import annotations

import numpy as np

from asv_online_mpc.control.mpc.condensing import Dynamics, condensed_dynamics
from asv_online_mpc.control.mpc.error_dynamics import in_path_frame, planar_rates
from asv_online_mpc.control.mpc.linearization_path import LinearizationPath
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.estimation.prediction import Boat
from asv_online_mpc.model.discretize import transitions
from asv_online_mpc.model.se2 import log_translation
from asv_online_mpc.model.thrusters import lag_shares


@kernel
def planar_dynamics(
    boat: Boat, path: LinearizationPath, wrenches: Array, durations: Array
) -> Dynamics:
    """Return the error's dynamics along `path`, under the world `wrenches` at its knots."""
    motion, turn = boat.motion, boat.motion.yaw - path.headings[0]
    slide = log_translation(-path.positions[0], path.headings[0], turn)  # psi = log(X_d^-1 X) (12)
    state = slide.real, slide.imag, turn, motion.surge, motion.sway, motion.yaw_rate
    start = np.array((*state, boat.forces.left, boat.forces.right, 1.0, 0.0, 0.0))
    rates = planar_rates(boat.model, path.twists, in_path_frame(wrenches, path.headings))
    return condensed_dynamics(step_matrices(rates, durations, boat.time_constant), start)


@kernel
def step_matrices(rates: Array, durations: Array, time_constant: float) -> Array:
    """Return F of each step, such that the next z = F z. Only the last keeps its command.

    The thrust's lag is linear, so it is solved exactly, for any time constant or none.
    """
    hull, thrust = transitions(rates, durations), rates.shape[1]
    one, command = thrust + 2, thrust + 3
    steps = np.zeros((len(durations), command + 2, command + 2))
    for k, duration in enumerate(durations):
        F, (mean, final) = steps[k], lag_shares(duration, time_constant)
        for i in range(thrust):
            for j in range(command):
                F[i, j] = hull[k, i, j]
        F[one, one] = 1.0
        for side in range(2):
            old, new = thrust + side, command + side
            for i in range(thrust):
                F[i, old], F[i, new] = mean * F[i, old], (1.0 - mean) * F[i, old]
            F[old, old], F[old, new] = final, 1.0 - final
    steps[-1, -2, -2] = steps[-1, -1, -1] = 1.0
    return steps
