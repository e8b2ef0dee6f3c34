"""Condensing: every state of the horizon as an affine function of the commands."""

from __future__ import annotations

import numpy as np

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.error_dynamics import ONE, STATES, THRUST
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.model.thrusters import lag_shares


class CondensedDynamics:
    """`rows[k] @ [left 0, right 0, left 1, ..., 1]` is [state, thrust, 1] at knot k.

    The thrust is the mean over the step that follows, and at the last knot the thrust there. Its
    lag is linear and never changes, so it is solved once, exactly, for any time constant or none.
    """

    def __init__(self, horizon: Horizon, time_constant: float) -> None:
        steps = horizon.steps
        self.rows = np.zeros((steps + 1, ONE + 1, 2 * steps + 1))
        self.rows[:, ONE, -1] = 1.0
        thrust = np.zeros((2, 2 * steps + 1))
        thrust[:, -1] = 1.0  # for now, the last column counts the share of the initial thrust
        for k, duration in enumerate(horizon.durations):
            mean, final = lag_shares(duration, time_constant)
            command = np.eye(2, 2 * steps + 1, 2 * k)
            self.rows[k, THRUST] = command + mean * (thrust - command)
            thrust = command + final * (thrust - command)
        self.rows[-1, THRUST] = thrust
        self._initial_share = self.rows[:, THRUST, -1].copy()
        self._before, self._after = list(self.rows[:-1]), list(self.rows[1:, :STATES])

    def fill(self, transitions: Array, state: Array, forces: Thrust) -> None:
        """Propagate an initial error state and the thrusters' present forces, in place."""
        self.rows[0, :STATES, -1] = state
        self.rows[:, THRUST, -1] = self._initial_share * forces
        for transition, before, after in zip(transitions, self._before, self._after, strict=True):
            transition.dot(before, after)
