"""The MPC's problem without its linearisation, in CasADi, for the rival solvers.

The model, steps, cost and terminal cost are those of `control.mpc`. Nothing that sails a boat
uses this.
"""

from __future__ import annotations

import cmath
import math
from typing import Any

import casadi
import numpy as np

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.riccati import cost_to_go_at
from asv_online_mpc.control.mpc.schedule import GainSchedule
from asv_online_mpc.control.mpc.trim import Limits, trim_for
from asv_online_mpc.control.mpc.weights import StageWeights, heading_weight, speed_weight
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.prediction import Prediction
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.model.thrusters import lag_shares
from asv_online_mpc.settings import Settings

# A state is the hull centre's east and north from the tracked point's place now, then the yaw,
# surge, sway and yaw rate, two forces and the two previous commands. Thrust is divided by the
# surge mass, which makes every variable of order one.
STATES = 10
_LONGEST_STEP = 0.3  # s of one Runge-Kutta step: stable for a BlueBoat at full speed
_ROUNDING = 0.02  # m/s or rad/s over which |x| is smoothed, as Newton's method needs


class RivalProblem:
    """Expressions in `state`, `command` and one knot's `parameters`, and those parameters' values.

    The cost is the sum of the squares of `tracking` at each knot and of `effort` in each step,
    plus the quadratic form of the cost-to-go in `left_over` at the last knot. A plainer cost
    can be centred on `aim`: the position, the heading and the commands.
    """

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        self.durations: list[float] = horizon.durations.tolist()
        self._knots, self._schedule = horizon.knots, GainSchedule(settings, horizon)
        self._trim_limits = Limits.of(settings)
        self.unit = unit = PlanarModel.of(settings.vessel, settings.thrusters).surge_mass
        self.limits = settings.thrusters.min_force / unit, settings.thrusters.max_force / unit

        # In the order of `values`. The first group is the step's that follows the knot.
        sizes = (
            (len(PlanarModel._fields), 3, 2, 2, 1, 1, 1),
            (2, 2, 2, 3, 1, 1, 1, 1, len(StageWeights._fields)),
        )
        step, knot = ([casadi.SX.sym("parameter", size) for size in group] for group in sizes)
        coefficients, self._wrench, self._current, needed, self._duration, *self._lag = step
        arm, position, velocity, twist, course, heading, heading_cost, span, scheduled = knot
        weights = StageWeights._make(casadi.vertsplit(scheduled))
        self._model: Any = PlanarModel._make(casadi.vertsplit(coefficients))
        self.parameters = casadi.vertcat(*step, *knot)
        self.state = state = casadi.SX.sym("state", STATES)
        self.command = command = casadi.SX.sym("command", 2)

        yaw, yaw_rate, root = state[2], state[5], casadi.sqrt
        miss = _turned(state[:2] + _turned(arm, yaw) - position, -course)
        swinging = yaw_rate * casadi.vertcat(-arm[1], arm[0])
        slip = _turned(_turned(state[3:5] + swinging, yaw) - velocity, -course)
        self.tracking = root(span) * casadi.vertcat(
            root(weights.along_track) * miss[0],
            root(weights.cross_track) * miss[1],
            root(weights.along_velocity) * slip[0],
            root(weights.cross_velocity) * slip[1],
            root(heading_cost) * (yaw - heading),
            root(weights.yaw_rate) * (yaw_rate - twist[2]),
        )
        self.effort = casadi.vertcat(
            root(weights.thrust * self._duration) * unit * (command - needed),
            root(weights.thrust_rate / self._duration) * unit * (command - state[8:]),
        )
        self.aim = casadi.vertcat(position - _turned(arm, heading), heading, needed)
        self.left_over = casadi.vertcat(
            _turned(state[:2] - position, -heading) + arm,
            state[2:6] - casadi.vertcat(heading, twist),
            unit * (state[6:] - casadi.vertcat(needed, needed)),
        )

    def following(self, longest: float) -> Any:
        """Return the state at the next knot, integrated well for steps of up to `longest` s."""
        model, command, (mean, final) = self._model, self.command, self._lag
        gap = self.state[6:8] - command
        force, moment = model.thrust_wrench(*casadi.vertsplit(self.unit * (command + mean * gap)))

        def rates(motion: Any) -> Any:
            x, y, n = model.hull_wrench(*map(_Rounded, casadi.vertsplit(motion[3:])))
            push = _turned(self._wrench[:2], -motion[2])
            wrench = x + force + push[0], y + push[1], n + moment + self._wrench[2]
            velocity = _turned(motion[3:5], motion[2]) + self._current
            return casadi.vertcat(velocity, motion[5], *model.accelerate(*wrench))

        count = math.ceil(longest / _LONGEST_STEP)
        motion, step = self.state[:6], self._duration / count
        for _ in range(count):
            a = rates(motion)
            b = rates(motion + step / 2 * a)
            if longest <= _LONGEST_STEP / 2:  # the midpoint rule is as good, at half the cost
                motion = motion + step * b
            else:
                c = rates(motion + step / 2 * b)
                motion = motion + step / 6 * (a + 2 * (b + c) + rates(motion + step * c))
        return casadi.cse(casadi.vertcat(motion, command + final * gap, command))

    def start(self, prediction: Prediction, previous: Thrust) -> Array:
        """Return the state at the first knot."""
        center = -prediction.boat.arm * cmath.rect(1.0, prediction.motion.yaw)
        thrusts = np.array([*prediction.boat.forces, *previous]) / self.unit
        return np.array([center.real, center.imag, *prediction.motion[2:], *thrusts])

    def values(self, prediction: Prediction, targets: Targets, guess: Array) -> tuple[Array, Array]:
        """Return the parameters, a row for each knot, and the cost-to-go, for a guessed plan."""
        knots, headings = self._knots, guess[:, 2].copy()
        path, boat = tracked_path(prediction, guess), complex(*prediction.motion[:2])

        def variables() -> Array:
            misses = (path - boat - targets.positions) * np.exp(-1j * targets.courses)
            return np.column_stack(
                [_pairs(misses), wrap(headings - targets.courses), guess[:, 3:6]]
            )

        forecast = prediction.forecast(knots, path, headings, variables)
        trim = trim_for(prediction.boat, targets, forecast, knots, headings, self._trim_limits)
        weights, costs_to_go = self._schedule.at(targets, prediction)
        after = np.minimum(np.arange(len(knots)) + 1, len(knots) - 1)
        durations, facing = (
            [*self.durations, self.durations[-1]],
            zip(headings - trim.headings, trim.speeds, strict=True),
        )
        rows = np.column_stack(
            [
                np.tile(prediction.boat.model, (len(knots), 1)),
                0.5 * (forecast.wrenches + forecast.wrenches[after]),
                0.5 * _pairs(forecast.currents + forecast.currents[after]),
                trim.thrusts[after] / self.unit,
                durations,
                [lag_shares(duration, prediction.boat.time_constant) for duration in durations],
                _pairs(np.full(len(knots), prediction.boat.arm)),
                *(_pairs(targets.positions), _pairs(trim.velocities), trim.twists),
                *(targets.courses, trim.headings),
                [heading_weight(weights, turn, speed) for turn, speed in facing],
                [0.0, *self.durations],
                [
                    weights._replace(along_velocity=speed_weight(weights, planned, wanted))
                    for planned, wanted in zip(guess[:, 3], trim.twists[:, 0], strict=True)
                ],
            ]
        )
        return rows, cost_to_go_at(costs_to_go, trim.speeds[-1])


def tracked_path(prediction: Prediction, plan: Array) -> ComplexArray:
    """Return where a plan, with a state in each row, takes the tracked point in the world."""
    centers = complex(*prediction.motion[:2]) + plan[:, 0] + 1j * plan[:, 1]
    return centers + prediction.boat.arm * np.exp(1j * plan[:, 2])


def _pairs(points: ComplexArray) -> Array:
    return np.column_stack([points.real, points.imag])


class _Rounded(casadi.SX):
    """An expression whose absolute value has no corner."""

    def __abs__(self) -> Any:
        return casadi.sqrt(self * self + _ROUNDING**2)

    def __sub__(self, other: Any) -> Any:
        return _Rounded(super().__sub__(other))


def _turned(vector: Any, angle: Any) -> Any:
    cos, sin = casadi.cos(angle), casadi.sin(angle)
    return casadi.vertcat(cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1])
