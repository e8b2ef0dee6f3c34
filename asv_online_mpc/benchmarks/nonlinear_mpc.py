"""The rival: the same problem as a nonlinear MPC in CasADi. Nothing that sails a boat uses it."""

from __future__ import annotations

import math
import time
from typing import Any

import casadi
import numpy as np

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.guidance import Targets
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.law import ControlLaw, SolverError
from asv_online_mpc.control.mpc.riccati import TerminalCost
from asv_online_mpc.control.mpc.trim import Trimmer, heading_weights
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.estimator import Prediction
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.model.thrusters import lag_shares
from asv_online_mpc.settings import Settings

# A stage is east, north, yaw, surge, sway, yaw rate, two forces, two previous commands, and then
# two commands. Thrust is divided by the surge mass, which makes every variable of order one.
_STATES, _STAGE = 10, 12
_LONGEST_STEP = 0.3  # s of one Runge-Kutta step: stable for a BlueBoat at full speed
_ROUNDING = 0.02  # m/s or rad/s over which |x| is smoothed, as Newton's method needs
# A warm start only helps an interior-point method whose barrier starts small.
_SHARED = {"print_level": 0, "tol": 1e-4, "max_iter": 50, "mu_init": 1e-5}
_SOLVER_OPTIONS: dict[str, dict[str, object]] = {
    "fatrop": {"structure_detection": "auto", "fatrop": _SHARED},
    "ipopt": {
        "ipopt": {
            **_SHARED,
            "sb": "yes",
            "warm_start_init_point": "yes",
            "warm_start_bound_push": 1e-6,
            "warm_start_mult_bound_push": 1e-6,
        }
    },
}


class NonlinearController(Controller):
    """The usual estimator, guidance and fail-safes around a `NonlinearMpc`."""

    law: NonlinearMpc

    def __init__(self, settings: Settings, solver: str) -> None:
        self._solver = solver
        super().__init__(settings)

    def _make_law(self, settings: Settings) -> ControlLaw:
        self.law = NonlinearMpc(settings, Horizon(settings), self._solver)
        return self.law


class NonlinearMpc:
    """Multiple shooting on the planar model, solved to convergence from the previous solution."""

    def __init__(self, settings: Settings, horizon: Horizon, solver: str) -> None:
        self._horizon, self._solver_name = horizon, solver
        self.solve_times: list[float] = []  # s inside the solver alone
        self.unconverged = 0
        self.reconfigure(settings)
        self.reset()

    def reconfigure(self, settings: Settings) -> None:
        """Build the problem anew."""
        steps, limits = self._horizon.steps, settings.thrusters
        self._limits = limits.min_force, limits.max_force
        self._weights, self._trimmer = settings.weights, Trimmer(self._horizon, limits)
        self._unit = PlanarModel.of(settings.vessel, limits).surge_mass
        self._terminal = TerminalCost(settings, float(self._horizon.durations[-1]))
        problem = _problem(settings, self._horizon, self._unit)
        options: dict[str, Any] = {"print_time": False, "calc_lam_p": False}
        options |= {"equality": [True] * problem["g"].numel(), **_SOLVER_OPTIONS[self._solver_name]}
        solver: Any = casadi.nlpsol("rival", self._solver_name, problem, options)
        # Buffers spare each call CasADi's conversions from and to Python.
        self._buffer, self._solve = solver.buffer()
        self._in = {name: np.zeros(solver.nnz_in(name)) for name in solver.name_in()}
        self._out = {name: np.zeros(solver.nnz_out(name)) for name in solver.name_out()}
        for index, values in enumerate(self._in.values()):
            self._buffer.set_arg(index, values.data)
        for index, values in enumerate(self._out.values()):
            self._buffer.set_res(index, values.data)
        for name, free, limit in zip(("lbx", "ubx"), (-1, 1), self._limits, strict=True):
            stage = [free * math.inf] * _STATES + [limit / self._unit] * 2
            self._in[name][:] = np.tile(stage, steps + 1)[:-2]

    def reset(self) -> None:
        """Forget the plan."""
        self._plan: Array | None = None
        self._prediction: Prediction | None = None
        self._in["lam_x0"][:] = self._in["lam_g0"][:] = 0.0

    def predicted_path(self) -> ComplexArray:
        """Return the plan's positions in the world."""
        if self._plan is None or self._prediction is None:
            return np.zeros(0, dtype=complex)
        return complex(*self._prediction.motion[:2]) + self._plan[:, 0] + 1j * self._plan[:, 1]

    def command(self, prediction: Prediction, targets: Targets, previous: Thrust) -> Thrust:
        """Solve the horizon and return its first command."""
        thrusts = np.array([*prediction.forces, *previous]) / self._unit
        start = np.array([0.0, 0.0, *prediction.motion[2:], *thrusts])
        guess = self._guess(prediction, start)
        self._in["x0"][:] = guess.ravel()[:-2]
        self._in["p"][:] = np.concatenate([start, *self._parameters(prediction, targets, guess)])
        began = time.perf_counter()
        self._solve()
        self.solve_times.append(time.perf_counter() - began)
        # As with the QP, an answer cut short by the iteration limit is used and carried on from.
        self.unconverged += not self._buffer.stats()["success"]
        solution = self._out["x"]
        if not np.isfinite(solution).all():
            raise SolverError(f"{self._solver_name} returned a non-finite plan")
        self._in["lam_x0"][:], self._in["lam_g0"][:] = self._out["lam_x"], self._out["lam_g"]
        self._plan = np.append(solution, solution[-2:]).reshape(-1, _STAGE)
        self._prediction = prediction
        return Thrust(*np.clip(self._plan[0, _STATES:] * self._unit, *self._limits).tolist())

    def _guess(self, prediction: Prediction, start: Array) -> Array:
        """Return the previous plan, moved to start at the boat."""
        if self._plan is None:
            return np.tile(np.append(start, start[-2:]), (self._horizon.steps + 1, 1))
        # The knots move on by far less than most steps are long, so the stages stay in place.
        guess = self._plan.copy()
        guess[:, 2] += start[2] - guess[0, 2]
        guess[0, :_STATES] = start
        return guess

    def _parameters(self, prediction: Prediction, targets: Targets, guess: Array) -> list[Array]:
        """Return what `control.cost` and `control.mpc` take from the estimate and the targets."""
        knots, model, current = self._horizon.knots, prediction.hull.model, prediction.current
        misses = guess[:, 0] + 1j * guess[:, 1] - targets.positions
        misses *= np.exp(-1j * targets.courses)
        heading_errors = wrap(guess[:, 2] - targets.courses)
        steady, wrenches = prediction.forecast(
            knots,
            lambda: np.column_stack([misses.real, misses.imag, heading_errors, guess[:, 3:6]]),
        )
        trim = self._trimmer.trim(prediction, targets, steady, guess[:, 2])
        by_knot = np.column_stack(
            [
                *(targets.positions.real, targets.positions.imag, targets.courses),
                *(targets.velocities.real, targets.velocities.imag, trim.turn_rates),
                *(trim.headings, heading_weights(self._weights, trim)),
            ]
        )
        return [
            np.array([*model, current.real, current.imag, *trim.final_twist[:2]]),
            np.array(trim.final_thrust) / self._unit,
            self._terminal.at(float(trim.speeds[-1])).ravel(),
            np.hstack([0.5 * (wrenches[:-1] + wrenches[1:]), by_knot[1:]]).ravel(),
        ]


def _problem(settings: Settings, horizon: Horizon, unit: float) -> dict[str, Any]:
    """Return the nonlinear program, with variables and constraints in the order Fatrop needs."""
    symbol, weights = casadi.SX.sym, settings.weights
    start, coefficients = symbol("start", _STATES), symbol("model", len(PlanarModel._fields))
    current, slide, needed = symbol("current", 2), symbol("slide", 2), symbol("needed", 2)
    cost_to_go = symbol("cost_to_go", _STATES, _STATES)
    parameters = [start, coefficients, current, slide, needed, casadi.vec(cost_to_go)]
    model = PlanarModel._make(casadi.vertsplit(coefficients))

    state = symbol("state", _STATES)
    variables, constraints, cost = [state], [], 0.0
    for index, duration in enumerate(horizon.durations.tolist()):
        command, following = symbol("command", 2), symbol("state", _STATES)
        wrench, position, velocity = symbol("wrench", 3), symbol("at", 2), symbol("velocity", 2)
        course, turn_rate, heading, heading_weight = casadi.vertsplit(symbol("angles", 4))
        variables += [command, following]
        parameters += [wrench, position, course, velocity, turn_rate, heading, heading_weight]

        mean, final = lag_shares(duration, settings.thrusters.time_constant)
        gap = state[6:8] - command
        motion = _advance(model, state[:6], unit * (command + mean * gap), wrench, duration)
        motion[:2] += duration * current
        constraints.append(following - casadi.vertcat(motion, command + final * gap, command))
        if index == 0:
            constraints.append(state - start)

        along, cross = casadi.vertsplit(_turned(following[:2] - position, -course))
        cost += weights.thrust_rate / duration * casadi.sumsqr(command - state[8:]) + duration * (
            weights.along_track * along**2
            + weights.cross_track * cross**2
            + heading_weight * (following[2] - heading) ** 2
            + weights.velocity
            * casadi.sumsqr(_turned(following[3:5], following[2]) + current - velocity)
            + weights.yaw_rate * (following[5] - turn_rate) ** 2
            + weights.thrust * casadi.sumsqr(command - needed)
        )
        state = following

    left_over = casadi.vertcat(
        _turned(state[:2] - position, -heading),
        state[2:6] - casadi.vertcat(heading, slide, turn_rate),
        unit * (state[6:] - casadi.vertcat(needed, needed)),
    )
    return {
        "x": casadi.vertcat(*variables),
        "p": casadi.vertcat(*parameters),
        "f": cost + casadi.bilin(cost_to_go, left_over, left_over),
        "g": casadi.cse(casadi.vertcat(*constraints)),
    }


def _advance(model: Any, motion: Any, thrust: Any, wrench: Any, duration: float) -> Any:
    """Return the motion through the water after `duration`, by Runge-Kutta steps."""
    force, moment = model.thrust_wrench(thrust[0], thrust[1])

    def rates(motion: Any) -> Any:
        u, v, r = (_Rounded(motion[axis]) for axis in (3, 4, 5))
        x, y, n = model.hull_wrench(u, v, r)
        push = _turned(wrench[:2], -motion[2])
        accelerations = model.accelerate(x + force + push[0], y + push[1], n + moment + wrench[2])
        return casadi.vertcat(_turned(motion[3:5], motion[2]), r, *accelerations)

    if duration <= _LONGEST_STEP / 2:  # the midpoint rule is as good here, at half the cost
        return motion + duration * rates(motion + duration / 2 * rates(motion))
    count = math.ceil(duration / _LONGEST_STEP)
    step = duration / count
    for _ in range(count):
        a = rates(motion)
        b = rates(motion + step / 2 * a)
        c = rates(motion + step / 2 * b)
        motion = motion + step / 6 * (a + 2 * (b + c) + rates(motion + step * c))
    return motion


class _Rounded(casadi.SX):
    """An expression whose absolute value has no corner."""

    def __abs__(self) -> Any:
        return casadi.sqrt(self * self + _ROUNDING**2)


def _turned(vector: Any, angle: Any) -> Any:
    cos, sin = casadi.cos(angle), casadi.sin(angle)
    return casadi.vertcat(cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1])
