"""The error-state MPC: one convex QP (20) a cycle."""

from __future__ import annotations

import cmath
import math

import numpy as np

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc import constraints
from asv_online_mpc.control.mpc.error_dynamics_se3 import Se3Dynamics
from asv_online_mpc.control.mpc.linearization_path import (
    LinearizationPath,
    along_targets,
    drift_along,
    follow_plan,
    move_on,
    straight_on,
)
from asv_online_mpc.control.mpc.objective import Objective
from asv_online_mpc.control.mpc.propellers import Propellers
from asv_online_mpc.control.mpc.qp import Qp
from asv_online_mpc.control.mpc.rest import Rest
from asv_online_mpc.control.mpc.steps import PlanarDynamics
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.state import NO_THRUST, Thrust
from asv_online_mpc.estimation.prediction import Prediction
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.settings import Settings

# The path that is linearised on follows the plan with this lag. Far from the reference, a full
# step each cycle overshoots, and the thrust alternates between two answers.
_FOLLOWING_TIME = 0.3  # s
# A metre over the limit at one knot costs as much as a metre off the path for so long.
_FENCE_COST = 200.0  # s


class Mpc:
    """Predicts with the error dynamics, minimises the cost and applies the first command."""

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        self._horizon, size = horizon, 2 * horizon.steps
        self._open_water, self._fenced = Qp(size), Qp(size, constraints.ROWS)
        self._no_rows = np.zeros((0, size + 1))
        self._period = horizon.durations.item(0)
        self._following = -math.expm1(-self._period / _FOLLOWING_TIME)
        self._edges: constraints.FenceEdges | None = None
        self._propellers, self._rest = Propellers(horizon, settings), Rest(horizon, settings)
        self._time = -math.inf  # at which the plan began
        self.reconfigure(settings)
        self.reset()

    def reset(self) -> None:
        """Forget the plan."""
        self._plan: ComplexArray = np.zeros(0, dtype=complex)  # of the tracked point, in the world
        self._path: LinearizationPath | None = None
        self._commands = np.zeros(2 * self._horizon.steps)
        self._propellers.reset()
        self._rest.reset()

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings. The plan stays, so the next command follows on from the last."""
        vessel, thrusters = settings.vessel, settings.thrusters
        self._settings, self._objective = settings, Objective(settings, self._horizon)
        self._dynamics = Se3Dynamics(vessel) if settings.mpc.group == "se3" else PlanarDynamics()
        self._braking = Envelope(vessel, thrusters, 1.0).braking
        self._propellers.reconfigure(settings)
        self._rest.reconfigure(settings)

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
        center = boat - arm * cmath.rect(1.0, motion.yaw)  # of the hull
        path = self._path = self._path or straight_on(self._horizon, motion.surge, motion.yaw)
        elapsed = self._period if prediction.time > self._time else 0.0
        expected = move_on(path[:], self._plan, durations, elapsed, (boat, motion.yaw))
        forecast = prediction.forecast(
            knots,
            expected,
            path.headings,
            lambda: self._variables(prediction, targets, expected - boat),
        )
        origins = drift_along(forecast.currents, durations, center)  # of the path's frame
        on_plan = self._settings.mpc.linearize_on == "plan"
        if not on_plan:
            path = along_targets(targets, origins - center, arm, motion.yaw, durations)
        dynamics = self._dynamics.steps(prediction, path, forecast.wrenches, durations)
        # The dead band shapes what is sent. The cost of a change is on what was planned.
        planned = self._commands.item(0), self._commands.item(1)
        before = planned if len(self._plan) else (float(previous.left), float(previous.right))
        cost = self._objective.condensed(
            prediction, targets, forecast, (dynamics, path, origins), before
        )
        self._time, propellers = prediction.time, self._propellers

        if self._rest.possible(targets.positions):
            idle = np.zeros_like(self._commands)
            adrift = follow_plan(path[:], origins, dynamics, idle, arm, 0.0)
            course = targets.courses.item(0)
            turn = min(abs(wrap(aim - motion.yaw)) for aim in (cost.heading, course))
            misses = adrift - boat - targets.positions
            if self._rest.allowed(misses, course, turn, cost.need):
                self._plan, self._commands = adrift, idle
                return NO_THRUST
        qp, soft = self._open_water, self._no_rows
        margin = 0.5 * self._settings.reference.fence_clearance
        if self._edges and (planes := self._edges.half_planes(expected, targets.positions, margin)):
            shifted = (path.positions + origins - expected, path.headings, path.twists)
            soft = constraints.fence_rows(
                dynamics, self._edges.knots, planes, shifted, arm, forecast.currents, self._braking
            )
            soft *= math.sqrt(_FENCE_COST * self._objective.weights.cross_track)
            qp = self._fenced
        self._commands = qp.solve(
            cost.hessian, cost.gradient, propellers.low, propellers.high, soft, self._commands
        )

        share = self._following if on_plan else 1.0
        self._path = path
        self._plan = follow_plan(path[:], origins, dynamics, self._commands, arm, share)
        return propellers.command(self._commands, prediction)

    def _variables(self, prediction: Prediction, targets: Targets, plan: ComplexArray) -> Array:
        """Return Z of (22), but for the time, at each knot of the previous plan."""
        assert self._path is not None
        misses = (plan - targets.positions) * np.exp(-1j * targets.courses)
        heading_errors = wrap(self._path.headings - targets.courses)
        at_knots = np.vstack([prediction.motion[3:], self._path.twists])
        return np.column_stack([misses.real, misses.imag, heading_errors, at_knots])
