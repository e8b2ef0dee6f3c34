"""The error-state MPC: one convex QP (20) a cycle."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc import constraints
from asv_online_mpc.control.mpc.error_dynamics_se3 import Se3Dynamics
from asv_online_mpc.control.mpc.formulation import formulate
from asv_online_mpc.control.mpc.linearization_path import (
    LinearizationPath,
    along_targets,
    drift_along,
    follow_plan,
    move_on,
    straight_on,
)
from asv_online_mpc.control.mpc.propellers import Propellers
from asv_online_mpc.control.mpc.qp import Qp
from asv_online_mpc.control.mpc.rest import Rest
from asv_online_mpc.control.mpc.schedule import GainSchedule
from asv_online_mpc.control.mpc.trim import Limits
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.state import NO_THRUST, Thrust
from asv_online_mpc.estimation.prediction import Prediction
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.settings import Settings

# The path that is linearised on follows the plan with this lag. Far from the reference, a full
# step each cycle overshoots, and the thrust alternates between two answers.
_FOLLOWING_TIME = 0.3  # s
_ON_STATION = 0.2  # m from a target at rest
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
        self.heading = math.nan
        self._plan: ComplexArray = np.zeros(0, dtype=complex)  # of the tracked point, in the world
        self._path: LinearizationPath | None = None
        self._commands = np.zeros(2 * self._horizon.steps)
        self._propellers.reset()
        self._rest.reset()

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings. The plan stays, so the next command follows on from the last."""
        vessel, thrusters = settings.vessel, settings.thrusters
        self._settings, self._schedule = settings, GainSchedule(settings, self._horizon)
        self._se3 = Se3Dynamics(vessel) if settings.mpc.group == "se3" else None
        self._limits = Limits.of(settings)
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
        boat, motion, arm = prediction.boat, prediction.motion, prediction.boat.arm
        here = complex(motion.east, motion.north)

        # The path to linearise on, and the weather along it. Its frame drifts with the current.
        path = self._path or straight_on(self._horizon, motion.surge, motion.yaw)
        elapsed = self._period if prediction.time > self._time else 0.0
        expected = move_on(path, self._plan, durations, elapsed, here, motion.yaw)
        variables = partial(_variables, motion, targets, path, expected)
        forecast = prediction.forecast(knots, expected, path.headings, variables)
        following = self._following
        if self._settings.mpc.linearize_on == "reference":
            drift = drift_along(forecast.currents, durations, 0j)
            path, following = along_targets(targets, drift, arm, motion.yaw, durations), 1.0

        weights, to_go = self._schedule.at(targets, prediction)
        planned = self._commands
        before = planned if self._path else np.array(previous, dtype=float)
        se3 = self._se3(boat, path, forecast.wrenches, durations) if self._se3 else None
        cost, dynamics, origins, self.heading, turn_rates = formulate(
            boat, targets, forecast, path, knots, self._limits, weights, to_go, before, se3
        )

        qp, soft, propellers = self._open_water, self._no_rows, self._propellers
        on_station = targets.at_rest and abs(targets.positions.item(0)) < _ON_STATION
        propellers.expect(turn_rates, on_station)
        margin = 0.5 * self._settings.reference.fence_clearance
        if self._edges and (planes := self._edges.half_planes(expected, targets.positions, margin)):
            shifts = here + origins + path.positions - expected
            soft = constraints.fence_rows(
                dynamics, planes, path, shifts, arm, forecast.currents, self._braking
            )
            soft *= math.sqrt(_FENCE_COST * weights.cross_track)
            qp = self._fenced
            propellers.reset()  # so near the fence, each may turn either way at once
        self._commands = qp.solve(*cost, propellers.low, propellers.high, soft, planned)

        self._plan = follow_plan(path, here, origins, dynamics, self._commands, arm, following)
        self._path, self._time = path, prediction.time
        if self._rest.allowed(cost, self._commands, targets, motion.yaw, self.heading):
            self._commands = np.zeros_like(self._commands)
            return NO_THRUST
        return propellers.command(self._commands, cost, weights)


def _variables(
    motion: Motion, targets: Targets, path: LinearizationPath, plan: ComplexArray
) -> Array:
    """Return Z of (22), but for the time, at each knot of the previous plan."""
    misses = (plan - plan[0] - targets.positions) * np.exp(-1j * targets.courses)
    heading_errors, twists = wrap(path.headings - targets.courses), [motion[3:], *path.twists]
    return np.column_stack([misses.real, misses.imag, heading_errors, twists])
