"""The MPC's cost as one quadratic form in the commands."""

from __future__ import annotations

import cmath

import numpy as np

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.condensing import CondensedDynamics
from asv_online_mpc.control.mpc.error_dynamics import HEADING, ONE, STATES, Path
from asv_online_mpc.control.mpc.riccati import COMMANDS, SIZE, TerminalCost
from asv_online_mpc.control.mpc.trim import Trim, heading_weights
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings


class Cost:
    """The integral of y^T Q y + thrust and thrust-rate terms, plus the Riccati cost-to-go.

    y is the paper's output [error, its rate]: along-track, cross-track and heading error, the
    error of the velocity over ground, and that of the yaw rate. All are measured from the trim.
    """

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        weights, durations, size = settings.weights, horizon.durations, 2 * horizon.steps
        self._terminal = TerminalCost(settings, float(durations[-1]))
        self._weights = weights
        stage = [weights.along_track, weights.cross_track, 1.0]
        stage += [weights.velocity, weights.velocity, weights.yaw_rate]
        self._root_weights = np.sqrt(np.outer(durations, stage))[:, :, None].repeat(ONE + 1, 2)

        per_newton = PlanarModel.of(settings.vessel, settings.thrusters).surge_mass ** -2
        effort = per_newton * weights.thrust * durations.repeat(2)
        rate = per_newton * weights.thrust_rate / durations.repeat(2)
        changes = np.eye(size) - np.eye(size, k=-2)
        self._of_commands = changes.T @ np.diag(rate) @ changes + np.diag(effort)
        # Takes [trim thrust, previous command] to their part of the gradient.
        by_trim = np.tile(np.eye(2), (horizon.steps, 1)) * effort[:, None]
        self._pulls = -np.hstack([by_trim, rate[0] * np.eye(size, 2)])

        # Buffers, of which each cycle rewrites only the entries that change.
        self._pairs = np.zeros((horizon.steps, 2, ONE + 1), dtype=complex)
        self._outputs = np.zeros((horizon.steps, STATES, ONE + 1))
        self._outputs[:, 5, 5] = 1.0
        self._to_final = np.eye(SIZE, ONE + 1)
        self._to_final[COMMANDS] = 0.0

    def quadratic(
        self, dynamics: CondensedDynamics, anchor: Path, twists: Array, trim: Trim, previous: Thrust
    ) -> tuple[Array, Array]:
        """Return H and g of the cost U^T H U + 2 g^T U in the stacked commands U."""
        misses = anchor.positions - trim.positions
        outputs = self._stage_outputs(anchor.headings, twists, misses, trim)
        stages = (outputs @ dynamics.rows[1:]).reshape(-1, dynamics.rows.shape[-1])
        final = self._final_error(float(anchor.headings[-1]), complex(misses[-1]), trim)
        final = final.dot(dynamics.rows[-1])
        final[COMMANDS.start, -3] = final[COMMANDS.start + 1, -2] = 1.0
        form = stages.T.dot(stages)
        form += final.T.dot(self._terminal.at(float(trim.speeds[-1])).dot(final))
        gradient = form[-1, :-1] + self._pulls.dot((*trim.final_thrust, *previous))
        return form[:-1, :-1] + self._of_commands, gradient

    def _stage_outputs(
        self, headings: Array, twists: Array, misses: ComplexArray, trim: Trim
    ) -> Array:
        """Return sqrt(Q dt) [G, -d] at each knot after the first."""
        outputs, pairs, headings = self._outputs, self._pairs, headings[1:]
        to_path = trim.directions[1:].conj()
        ahead = to_path * np.exp(1j * headings)
        # The rows of position and of velocity are each the two parts of one complex row.
        pairs[:, 0, 0] = pairs[:, 1, 3] = ahead
        pairs[:, 0, 1] = pairs[:, 1, 4] = abeam = 1j * ahead
        pairs[:, 1, HEADING] = abeam * twists[:, 0] - ahead * twists[:, 1]
        pairs[:, 0, ONE], pairs[:, 1, ONE] = to_path * misses[1:], -to_path * trim.velocities[1:]
        outputs[:, 0:4:3], outputs[:, 1:5:3] = pairs.real, pairs.imag
        outputs[:, HEADING, HEADING] = root = np.sqrt(heading_weights(self._weights, trim)[1:])
        outputs[:, HEADING, ONE] = root * (headings - trim.headings[1:])
        outputs[:, 5, ONE] = -trim.turn_rates[1:]
        return outputs * self._root_weights

    def _final_error(self, heading: float, miss: complex, trim: Trim) -> Array:
        """Return what takes the last [state, thrust, 1] to the regulator's state, bar commands."""
        trim_heading, matrix = float(trim.headings[-1]), self._to_final
        swing = cmath.rect(1.0, heading - trim_heading)
        miss *= cmath.rect(1.0, -trim_heading)
        matrix[0, 0] = matrix[1, 1] = swing.real
        matrix[0, 1], matrix[1, 0] = -swing.imag, swing.imag
        steady = (*trim.final_twist, *trim.final_thrust, *trim.final_thrust)
        matrix[:, ONE] = (miss.real, miss.imag, heading - trim_heading, *(-x for x in steady))
        return matrix
