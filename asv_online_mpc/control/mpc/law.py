"""The error-state MPC: one convex QP (20) a cycle."""

from __future__ import annotations

import cmath
import math

import numpy as np

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc import constraints
from asv_online_mpc.control.mpc.condensing import condense, planned_states
from asv_online_mpc.control.mpc.cost import quadratic_form
from asv_online_mpc.control.mpc.error_dynamics import PlanarDynamics, in_path_frame
from asv_online_mpc.control.mpc.error_dynamics_se3 import Se3Dynamics
from asv_online_mpc.control.mpc.linearization_path import (
    LinearizationPath,
    along_targets,
    drift_along,
    follow_plan,
    moved_on,
    straight_on,
    twists_along,
)
from asv_online_mpc.control.mpc.propellers import Propellers
from asv_online_mpc.control.mpc.qp import Qp
from asv_online_mpc.control.mpc.riccati import TerminalCost
from asv_online_mpc.control.mpc.schedule import WeightSchedule
from asv_online_mpc.control.mpc.trim import trim_for
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.state import NO_THRUST, Thrust
from asv_online_mpc.estimation.prediction import Prediction
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.settings import Settings

# The path that is linearised on follows the plan with this lag. Far from the reference, a full
# step each cycle overshoots, and the thrust alternates between two answers.
_FOLLOWING_TIME = 0.3  # s
_FENCE_COST = (
    200.0  # s: a metre over the limit at one knot costs as a metre off the path for so long
)


class Mpc:
    """Predicts with the error dynamics, minimises the cost and applies the first command."""

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        self._horizon, size = horizon, 2 * horizon.steps
        self._open_water, self._fenced = Qp(size), Qp(size, constraints.ROWS)
        self._no_rows = np.zeros((0, size + 1))
        self._following = -math.expm1(-horizon.durations[0] / _FOLLOWING_TIME)
        self._edges: constraints.FenceEdges | None = None
        self._propellers = Propellers(horizon, settings)
        self._time = -math.inf  # at which the plan began
        self.reconfigure(settings)
        self.reset()

    def reset(self) -> None:
        """Forget the plan."""
        self._plan: ComplexArray = np.zeros(0, dtype=complex)  # of the tracked point, in the world
        self._path: LinearizationPath | None = None
        self._commands = np.zeros(2 * self._horizon.steps)
        self._propellers.reset()

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings. The plan stays, so the next command follows on from the last."""
        vessel, thrusters = settings.vessel, settings.thrusters
        self._terminal = TerminalCost(settings, float(self._horizon.durations[-1]))
        self._settings, self._schedule = settings, WeightSchedule(settings)
        self._dynamics = Se3Dynamics(vessel) if settings.mpc.group == "se3" else PlanarDynamics()
        self._mass = PlanarModel.of(vessel, thrusters).surge_mass
        self._braking = Envelope(vessel, thrusters, 1.0).braking
        self._propellers.reconfigure(settings)

    def set_fence(self, fence: Fence | None) -> None:
        """Keep the plan inside `fence`."""
        self._edges = constraints.FenceEdges(fence, self._horizon.knots) if fence else None

    def predicted_path(self) -> ComplexArray:
        """Return the plan's positions in the world."""
        return self._plan

    def command(self, prediction: Prediction, targets: Targets, previous: Thrust) -> Thrust:
        """Plan the horizon and return its first command: Algorithm 1, lines 5 and 6."""
        knots, durations = self._horizon.knots, self._horizon.durations
        motion, arm = prediction.motion, prediction.arm
        boat = complex(motion.east, motion.north)
        swing = arm * cmath.rect(1.0, motion.yaw)  # from the hull's centre to the boat's point
        path = self._expected_path(prediction)
        expected = self._plan + (boat - self._plan[0]) if len(self._plan) else boat + path.positions
        forecast = prediction.forecast(
            knots,
            expected,
            path.headings,
            lambda: self._variables(prediction, targets, expected - boat),
        )
        drift = drift_along(forecast.currents, durations)
        on_plan = self._settings.mpc.linearize_on == "plan"
        if not on_plan:
            path = along_targets(targets, drift, arm, motion.yaw)
        positions, headings = path
        twists = twists_along(positions, headings, durations)
        trim = trim_for(prediction, targets, forecast, knots, headings, self._settings.thrusters)

        dynamics, heading = self._dynamics, float(headings[0])
        rows = condense(
            dynamics.rates(prediction.model, twists, in_path_frame(forecast.wrenches, headings)),
            durations,
            dynamics.initial_state(
                -complex(positions[0]), heading, motion.yaw - heading, motion[3:]
            ),
            dynamics.planar_states,
            (prediction.forces.left, prediction.forces.right),
            prediction.time_constant,
        )
        origin = drift + (boat - swing)  # of the path's frame, in the world
        misses = origin - boat - targets.positions
        if targets.positions[0] == targets.positions[-1] or self._propellers.resting:
            idle = np.zeros_like(self._commands)
            adrift = follow_plan(positions, headings, planned_states(rows, idle), arm, 0.0)
            if self._propellers.may_rest(adrift + misses, trim.headings[0] - motion.yaw):
                self._plan, self._commands, self._time = origin + adrift, idle, prediction.time
                return NO_THRUST
        # The dead band shapes what is sent. The cost of a change is on what was planned.
        before = self._commands[:2].tolist() if len(self._plan) else previous
        weights, final_share = self._schedule.at(prediction, targets, trim)
        hessian, gradient = quadratic_form(
            rows,
            (positions + misses, headings, twists),
            arm,
            trim,
            weights,
            durations,
            self._terminal.at(float(trim.speeds[-1])) * final_share,
            (float(before[0]), float(before[1])),
            self._mass,
        )
        qp, soft = self._open_water, self._no_rows
        margin = 0.5 * self._settings.reference.fence_clearance
        if self._edges and (planes := self._edges.half_planes(expected, margin)):
            shifted = (positions + origin - expected, headings, twists)
            soft = constraints.fence_rows(
                rows, self._edges.knots, planes, shifted, arm, forecast.currents, self._braking
            )
            soft *= math.sqrt(_FENCE_COST * self._schedule.weights.cross_track)
            qp = self._fenced
        self._commands = qp.solve(
            hessian, gradient, self._propellers.low, self._propellers.high, soft, self._commands
        )

        states = planned_states(rows, self._commands)
        share = self._following if on_plan else 1.0
        self._plan = origin + follow_plan(positions, headings, states, arm, share)
        self._path, self._time = path, prediction.time
        return self._propellers.command(self._commands, prediction)

    def _expected_path(self, prediction: Prediction) -> LinearizationPath:
        """Return what is left of the previous linearisation path, moved to start at the boat."""
        durations, motion = self._horizon.durations, prediction.motion
        if self._path is None:
            self._path = straight_on(self._horizon.knots, motion.surge, motion.yaw)
        elapsed = float(durations[0]) if prediction.time > self._time else 0.0
        self._path = LinearizationPath(*moved_on(*self._path, durations, elapsed, motion.yaw))
        return self._path

    def _variables(self, prediction: Prediction, targets: Targets, plan: ComplexArray) -> Array:
        """Return Z of (22), but for the time, at each knot of the previous plan."""
        assert self._path is not None
        misses = (plan - targets.positions) * np.exp(-1j * targets.courses)
        twists = twists_along(*self._path, self._horizon.durations)
        heading_errors = wrap(self._path.headings - targets.courses)
        at_knots = np.vstack([prediction.motion[3:], twists])
        return np.column_stack([misses.real, misses.imag, heading_errors, at_knots])
