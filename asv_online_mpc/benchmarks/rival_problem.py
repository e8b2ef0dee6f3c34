"""The MPC's problem without its linearisation, in CasADi, for the rival solvers.

The model, steps, cost and terminal cost are those of `control.mpc`. Nothing that sails a boat
uses this.
"""

from __future__ import annotations

import math
from typing import Any

import casadi
import numpy as np

from asv_online_mpc.control.guidance import Targets
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.riccati import TerminalCost
from asv_online_mpc.control.mpc.trim import Trimmer, heading_weights
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.estimator import Prediction
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.model.thrusters import lag_shares
from asv_online_mpc.settings import Settings

# A state is east, north, yaw, surge, sway, yaw rate, two forces and the two previous commands.
# Thrust is divided by the surge mass, which makes every variable of order one.
STATES = 10
_LONGEST_STEP = 0.3  # s of one Runge-Kutta step: stable for a BlueBoat at full speed
_ROUNDING = 0.02  # m/s or rad/s over which |x| is smoothed, as Newton's method needs


class RivalProblem:
    """Expressions in `state`, `command` and one knot's `parameters`, and those parameters' values.

    The cost is the sum of the squares of `tracking` at each knot and of `effort` in each step,
    plus the quadratic form of the cost-to-go in `left_over` at the last knot.
    """

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        self._horizon, self._weights = horizon, settings.weights
        self._trimmer = Trimmer(horizon, settings.thrusters)
        self._terminal = TerminalCost(settings, float(horizon.durations[-1]))
        self.unit = unit = PlanarModel.of(settings.vessel, settings.thrusters).surge_mass
        after = np.append(horizon.durations, horizon.durations[-1])
        shares = [lag_shares(step, settings.thrusters.time_constant) for step in after.tolist()]
        self._grid = np.column_stack([np.append(0.0, horizon.durations), after, shares])

        symbols: list[Any] = []

        def symbol(size: int) -> Any:
            symbols.append(casadi.SX.sym("parameter", size))
            return symbols[-1]

        model = PlanarModel._make(casadi.vertsplit(symbol(len(PlanarModel._fields))))
        current, slide, needed, position, velocity = (symbol(2) for _ in range(5))
        course, turn_rate, heading, heading_weight = casadi.vertsplit(symbol(4))
        wrench, (before, duration, mean, final) = symbol(3), casadi.vertsplit(symbol(4))
        self.parameters = casadi.vertcat(*symbols)
        self.state = state = casadi.SX.sym("state", STATES)
        self.command = command = casadi.SX.sym("command", 2)

        gap = state[6:8] - command
        motion, count = state[:6], math.ceil(horizon.durations[-1] / _LONGEST_STEP)
        for _ in range(count):
            motion = _advance(
                model, motion, unit * (command + mean * gap), wrench, duration / count
            )
        motion[:2] += duration * current
        self.following = casadi.cse(casadi.vertcat(motion, command + final * gap, command))

        weights, root = settings.weights, casadi.sqrt
        along, cross = casadi.vertsplit(_turned(state[:2] - position, -course))
        self.tracking = root(before) * casadi.vertcat(
            root(weights.along_track) * along,
            root(weights.cross_track) * cross,
            root(heading_weight) * (state[2] - heading),
            root(weights.velocity) * (_turned(state[3:5], state[2]) + current - velocity),
            root(weights.yaw_rate) * (state[5] - turn_rate),
        )
        self.effort = casadi.vertcat(
            root(weights.thrust * duration) * (command - needed),
            root(weights.thrust_rate / duration) * (command - state[8:]),
        )
        self.left_over = casadi.vertcat(
            _turned(state[:2] - position, -heading),
            state[2:6] - casadi.vertcat(heading, slide, turn_rate),
            unit * (state[6:] - casadi.vertcat(needed, needed)),
        )

    def start(self, prediction: Prediction, previous: Thrust) -> Array:
        """Return the state at the first knot."""
        thrusts = np.array([*prediction.forces, *previous]) / self.unit
        return np.array([0.0, 0.0, *prediction.motion[2:], *thrusts])

    def values(self, prediction: Prediction, targets: Targets, guess: Array) -> tuple[Array, Array]:
        """Return the parameters, a row for each knot, and the cost-to-go, for a guessed plan."""
        knots, model, current = self._horizon.knots, prediction.hull.model, prediction.current
        misses = guess[:, 0] + 1j * guess[:, 1] - targets.positions
        misses *= np.exp(-1j * targets.courses)
        heading_errors = wrap(guess[:, 2] - targets.courses)
        steady, wrenches = prediction.forecast(
            knots,
            lambda: np.column_stack([misses.real, misses.imag, heading_errors, guess[:, 3:6]]),
        )
        trim = self._trimmer.trim(prediction, targets, steady, guess[:, 2])
        common = [*model, current.real, current.imag, *trim.final_twist[:2]]
        common += [force / self.unit for force in trim.final_thrust]
        rows = np.column_stack(
            [
                np.tile(common, (len(knots), 1)),
                *(targets.positions.real, targets.positions.imag),
                *(targets.velocities.real, targets.velocities.imag),
                *(targets.courses, trim.turn_rates, trim.headings),
                heading_weights(self._weights, trim),
                0.5 * (wrenches + np.vstack([wrenches[1:], wrenches[-1]])),
                self._grid,
            ]
        )
        return rows, self._terminal.at(float(trim.speeds[-1]))


def _advance(model: Any, motion: Any, thrust: Any, wrench: Any, step: Any) -> Any:
    """Return the motion through the water after one Runge-Kutta step."""
    force, moment = model.thrust_wrench(thrust[0], thrust[1])

    def rates(motion: Any) -> Any:
        u, v, r = (_Rounded(motion[axis]) for axis in (3, 4, 5))
        x, y, n = model.hull_wrench(u, v, r)
        push = _turned(wrench[:2], -motion[2])
        accelerations = model.accelerate(x + force + push[0], y + push[1], n + moment + wrench[2])
        return casadi.vertcat(_turned(motion[3:5], motion[2]), r, *accelerations)

    a = rates(motion)
    b = rates(motion + step / 2 * a)
    c = rates(motion + step / 2 * b)
    return motion + step / 6 * (a + 2 * (b + c) + rates(motion + step * c))


class _Rounded(casadi.SX):
    """An expression whose absolute value has no corner."""

    def __abs__(self) -> Any:
        return casadi.sqrt(self * self + _ROUNDING**2)


def _turned(vector: Any, angle: Any) -> Any:
    cos, sin = casadi.cos(angle), casadi.sin(angle)
    return casadi.vertcat(cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1])
