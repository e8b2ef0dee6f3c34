"""Condensing: every state of the horizon as an affine function of the commands."""

from __future__ import annotations

import numpy as np

from asv_online_mpc.arrays import Array
from asv_online_mpc.control.error_dynamics import ONE, STATES, THRUST
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.model.thrusters import lag_shares
from asv_online_mpc.state import Thrust


class Prediction:
    """Rows over the vector [left 0, right 0, left 1, ..., 1], refilled in place each cycle.

    The thrusters' lag is linear and never changes, so it is solved here once, exactly, and
    enters each step as its mean force. That holds for any time constant, zero included.
    """

    def __init__(self, horizon: Horizon, time_constant: float) -> None:
        steps = horizon.steps
        self.rows = np.zeros((steps + 1, ONE + 1, 2 * steps + 1))  # [state, mean thrust, 1]
        self.rows[:, ONE, -1] = 1.0
        self.final_forces = np.zeros((2, 2 * steps + 1))
        self._left_over = np.zeros((steps + 1, 1))  # of the initial force: in each step, at the end
        left_over = 1.0
        for k, duration in enumerate(horizon.durations):
            mean, final = lag_shares(duration, time_constant)
            command = np.eye(2, 2 * steps + 1, 2 * k)
            self.rows[k, THRUST] = mean * self.final_forces + (1.0 - mean) * command
            self.final_forces = final * self.final_forces + (1.0 - final) * command
            self._left_over[k], left_over = mean * left_over, final * left_over
        self._left_over[-1] = left_over
        self._links = [(self.rows[k], self.rows[k + 1, :STATES]) for k in range(steps)]

    def fill(self, transitions: Array, state: Array, forces: Thrust) -> None:
        """Propagate an initial error state and the thrusters' present forces."""
        self.rows[0, :STATES, -1] = state
        self.rows[:, THRUST, -1] = self._left_over * forces
        self.final_forces[:, -1] = self.rows[-1, THRUST, -1]
        for transition, (before, after) in zip(transitions, self._links, strict=True):
            transition.dot(before, out=after)
