"""The MPC's cost as one quadratic form in the commands."""

from __future__ import annotations

import cmath

import numpy as np

from asv_online_mpc.arrays import Array
from asv_online_mpc.control.error_dynamics import HEADING, ONE, STATES, Path
from asv_online_mpc.control.guidance import Targets
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.prediction import Prediction
from asv_online_mpc.control.riccati import COMMANDS, FORCES, SIZE, TerminalCost
from asv_online_mpc.control.trim import Trim, steerage
from asv_online_mpc.learning.estimator import Outlook
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings
from asv_online_mpc.state import Thrust

# Cost of turning the plan away from the one it was linearised on, over the cost of the position
# errors. It damps the iteration from cycle to cycle and is zero once the plan has settled.
_TRUST = 0.1  # m^2/rad^2
_SLOW = 0.1  # m/s; below it a change of course is not a turn to follow


class Cost:
    """The integral of y^T Q y + thrust and thrust-rate terms, plus the Riccati cost-to-go.

    y is the paper's output [error, its rate]: along-track, cross-track and heading error, the
    error of the velocity over ground, and that of the yaw rate.
    """

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        weights, durations = settings.weights, horizon.durations
        self._horizon = horizon
        self._terminal = TerminalCost(settings, float(durations[-1]))
        self._limits = settings.thrusters.min_force, settings.thrusters.max_force
        self._heading_weight = weights.heading
        on_plan = settings.mpc.linearize_on == "plan"
        self._trust = _TRUST * max(weights.along_track, weights.cross_track) * on_plan
        stage = [weights.along_track, weights.cross_track, 1.0]
        stage += [weights.velocity, weights.velocity, weights.yaw_rate]
        self._root_weights = np.sqrt(np.outer(durations, stage))[:, :, None]
        self._outputs = np.zeros((horizon.steps, STATES, ONE + 1))
        self._outputs[:, 5, 5] = 1.0

        per_newton = PlanarModel.of(settings.vessel, settings.thrusters).surge_mass ** -2
        self._effort = per_newton * weights.thrust * durations[:, None]
        rate = per_newton * weights.thrust_rate / np.repeat(durations, 2)
        self._first_change = float(rate[0])
        changes = np.eye(len(rate)) - np.eye(len(rate), k=-2)
        self._of_commands = changes.T @ np.diag(rate) @ changes + np.diag(self._effort.repeat(2))
        self._final = np.zeros((SIZE, len(rate) + 1))
        self._final[COMMANDS, -3:-1] = np.eye(2)

    def quadratic(
        self,
        prediction: Prediction,
        anchor: Path,
        twists: Array,
        targets: Targets,
        trim: Trim,
        outlook: Outlook,
        steady_wrench: Array,
        previous: Thrust,
    ) -> tuple[Array, Array]:
        """Return H and g of the cost U^T H U + 2 g^T U in the stacked commands U."""
        knots, current = self._horizon.knots, outlook.current
        misses = anchor.positions + current * knots - targets.positions
        velocities = targets.velocities - current
        turn_rates = (targets.accelerations * targets.velocities.conj()).imag / (
            np.abs(targets.velocities) ** 2 + _SLOW**2
        )
        outputs = self._stage_outputs(anchor, twists, targets, trim, misses, velocities, turn_rates)
        stages = (outputs @ prediction.rows[1:]).reshape(-1, prediction.rows.shape[-1])
        form = stages.T @ stages

        # The cost-to-go is centred on the steady motion that would carry on from the last target.
        to_body = cmath.rect(1.0, -trim.headings[-1])
        slide, turn_rate = complex(velocities[-1]) * to_body, float(turn_rates[-1])
        speeding = (targets.accelerations[-1] * to_body).real
        push = (complex(*steady_wrench[:2]) * to_body).real - 0.0 * speeding
        force, _, moment = outlook.hull.model.hull_wrench(slide.real, slide.imag, turn_rate)
        needed = outlook.hull.model.thrusts_for(-force - push, -moment - steady_wrench[2])
        left, right = (min(max(thrust, self._limits[0]), self._limits[1]) for thrust in needed)
        crab = float(anchor.headings[-1] - trim.headings[-1])
        swing, miss = cmath.rect(1.0, crab), complex(misses[-1]) * to_body
        final, last = self._final, prediction.rows[-1]
        final[:STATES], final[FORCES], final[COMMANDS, -1] = (
            last[:STATES],
            prediction.final_forces,
            0,
        )
        final[:2] = np.array([[swing.real, -swing.imag], [swing.imag, swing.real]]) @ last[:2]
        centre = (-miss.real, -miss.imag, -crab, slide.real, slide.imag, turn_rate)
        final[:, -1] -= (*centre, left, right, left, right)
        form += final.T @ (self._terminal.at(float(trim.speeds[-1])) @ final)

        gradient = form[-1, :-1] - (self._effort * (left, right)).ravel()
        gradient[0] -= self._first_change * previous.left
        gradient[1] -= self._first_change * previous.right
        return form[:-1, :-1] + self._of_commands, gradient

    def _stage_outputs(self, anchor, twists, targets, trim, misses, velocities, turn_rates):
        """Return sqrt(Q dt) [G, -d] at each knot after the first."""
        outputs, headings = self._outputs, anchor.headings[1:]
        to_path = np.exp(-1j * targets.courses[1:])
        body_to_path = to_path * np.exp(1j * headings)
        # Each pair of rows is filled as the real and imaginary part of one complex row.
        rows = np.zeros((len(headings), 2, ONE + 1), dtype=complex)
        rows[:, 0, 0] = rows[:, 1, 3] = body_to_path
        rows[:, 0, 1] = rows[:, 1, 4] = sideways = 1j * body_to_path
        rows[:, 1, HEADING] = sideways * (twists[:, 0] + 1j * twists[:, 1])
        rows[:, 0, ONE], rows[:, 1, ONE] = to_path * misses[1:], -to_path * velocities[1:]
        outputs[:, 0:4:3], outputs[:, 1:5:3] = rows.real, rows.imag
        # The pulls towards the trim heading and towards the anchor's add up to a single one.
        to_trim = self._heading_weight * steerage(trim.speeds[1:])
        root = np.sqrt(to_trim + (self._trust + 1e-12))
        outputs[:, HEADING, HEADING] = root
        outputs[:, HEADING, ONE] = to_trim / root * (headings - trim.headings[1:])
        outputs[:, 5, ONE] = -turn_rates[1:]
        return outputs * self._root_weights
