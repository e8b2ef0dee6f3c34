"""The error-state MPC: one convex QP a cycle."""

from __future__ import annotations

import cmath
import math

import numpy as np

from asv_online_mpc.control.guidance import Targets
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.condensing import CondensedDynamics
from asv_online_mpc.control.mpc.cost import Cost
from asv_online_mpc.control.mpc.error_dynamics import HEADING, Path, transitions
from asv_online_mpc.control.mpc.qp import BoxQp
from asv_online_mpc.control.mpc.trim import STEERAGE_SPEED, Trimmer
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.estimator import Prediction
from asv_online_mpc.model.se2 import log_translation, wrap
from asv_online_mpc.settings import Settings

# The path that is linearised on follows the plan with this lag. Far from the reference, a full
# step each cycle overshoots, and the thrust alternates between two answers.
_ANCHOR_TIME = 0.3  # s


class Mpc:
    """Predicts with `error_dynamics`, minimises `Cost` and applies the first command."""

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        self._settings, self._horizon = settings, horizon
        self._cost = Cost(settings, horizon)
        self._trimmer = Trimmer(horizon, settings.thrusters)
        self._dynamics = CondensedDynamics(horizon, settings.thrusters.time_constant)
        self._qp = BoxQp(2 * horizon.steps)
        self._following = 1.0 - math.exp(-horizon.durations[0] / _ANCHOR_TIME)
        self._plan = np.zeros(0, dtype=complex)  # positions in the world
        self._anchor: Path | None = None  # from where the boat was, through the water
        self._time = -math.inf  # when that began
        self._commands = np.zeros(2 * horizon.steps)

    def reset(self) -> None:
        """Forget the plan."""
        self._plan, self._anchor = np.zeros(0, dtype=complex), None
        self._commands = np.zeros_like(self._commands)

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings. The plan stays, so the next command follows on from the last."""
        self._cost = Cost(settings, self._horizon)
        self._trimmer = Trimmer(self._horizon, settings.thrusters)
        self._dynamics = CondensedDynamics(self._horizon, settings.thrusters.time_constant)
        self._settings = settings

    def predicted_path(self) -> ComplexArray:
        """Return the plan's positions in the world."""
        return self._plan

    def command(self, prediction: Prediction, targets: Targets, previous: Thrust) -> Thrust:
        """Plan the horizon and return its first command."""
        knots, durations, motion = self._horizon.knots, self._horizon.durations, prediction.motion
        anchor = self._expected_path(prediction)
        twists = anchor.twists(durations)
        steady, wrenches = prediction.forecast(
            knots, lambda: self._variables(anchor, twists, targets, prediction)
        )
        state = np.array([0.0, 0.0, 0.0, *motion[3:]])
        on_plan = self._settings.mpc.linearize_on == "plan"
        if not on_plan:
            anchor = self._reference_path(targets, prediction)
            twists = anchor.twists(durations)
            state[HEADING] = motion.yaw - anchor.headings[0]
            slide = log_translation(-anchor.positions[:1], anchor.headings[:1], state[2:3])[0]
            state[:2] = slide.real, slide.imag
        trim = self._trimmer.trim(prediction, targets, steady, anchor.headings)

        steps = transitions(prediction.hull, twists, _in_body(wrenches, anchor.headings), durations)
        self._dynamics.fill(steps, state, prediction.forces)
        hessian, gradient = self._cost.quadratic(self._dynamics, anchor, twists, trim, previous)
        limits = self._settings.thrusters
        self._commands = self._qp.solve(
            hessian, gradient, limits.min_force, limits.max_force, self._commands
        )

        errors = self._dynamics.rows[:, :3] @ np.concatenate((self._commands, (1.0,)))
        slides = (errors[:, 0] + 1j * errors[:, 1]) * np.exp(1j * anchor.headings)
        start = complex(motion.east, motion.north)
        self._plan = start + anchor.positions + slides + prediction.current * knots
        share = self._following if on_plan else 1.0
        self._anchor = Path(
            anchor.positions + share * slides, anchor.headings + share * errors[:, HEADING]
        )
        self._time = prediction.time
        return Thrust(*self._commands[:2].tolist())

    def _expected_path(self, prediction: Prediction) -> Path:
        """Return what is left of the previous anchor, moved to start at the boat."""
        knots, motion = self._horizon.knots, prediction.motion
        if self._anchor is None:
            ahead = knots.astype(complex) * cmath.rect(motion.surge, motion.yaw)
            return Path(ahead, np.full_like(knots, motion.yaw))
        positions, headings = self._anchor
        if prediction.time > self._time:
            advance = self._horizon.advance
            positions, headings = advance.dot(positions), advance.dot(headings).real
        turn = motion.yaw - headings[0]
        return Path((positions - positions[0]) * cmath.rect(1.0, turn), headings + turn)

    def _reference_path(self, targets: Targets, prediction: Prediction) -> Path:
        """Return the targets as poses that face the way they travel, as the paper has them."""
        ahead = targets.velocities + 0.1 * STEERAGE_SPEED * np.exp(1j * targets.courses)
        turns = wrap(np.diff(np.angle(ahead), prepend=prediction.motion.yaw))
        positions = targets.positions - prediction.current * self._horizon.knots
        return Path(positions, prediction.motion.yaw + np.cumsum(turns))

    def _variables(
        self, path: Path, twists: Array, targets: Targets, prediction: Prediction
    ) -> Array:
        """Return the tracking error and the twist at each knot of `path`."""
        misses = path.positions + prediction.current * self._horizon.knots - targets.positions
        misses *= np.exp(-1j * targets.courses)
        at_knots = np.vstack([prediction.motion[3:], twists])
        heading_errors = wrap(path.headings - targets.courses)
        return np.column_stack([misses.real, misses.imag, heading_errors, at_knots])


def _in_body(wrenches: Array, headings: Array) -> Array:
    """Return each step's mean wrench in the frame of the path, from world wrenches at the knots."""
    means = 0.5 * (wrenches[:-1] + wrenches[1:])
    forces = (means[:, 0] + 1j * means[:, 1]) * np.exp(-0.5j * (headings[:-1] + headings[1:]))
    means[:, 0], means[:, 1] = forces.real, forces.imag
    return means
