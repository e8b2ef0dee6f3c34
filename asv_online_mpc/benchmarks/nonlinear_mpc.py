"""Nonlinear MPC solved to convergence, by Fatrop or IPOPT in CasADi's virtual machine."""

from __future__ import annotations

import math
from typing import Any

import casadi
import numpy as np

from asv_online_mpc.benchmarks.rival_problem import STATES, RivalProblem
from asv_online_mpc.core.arrays import Array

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


class CasadiSolver:
    """A `RivalSolver` with exact derivatives. `name` is `fatrop` or `ipopt`."""

    def __init__(self, problem: RivalProblem, name: str) -> None:
        program = _program(problem)
        options: dict[str, Any] = {"print_time": False, "calc_lam_p": False}
        options |= {"equality": [True] * program["g"].numel(), **_SOLVER_OPTIONS[name]}
        solver: Any = casadi.nlpsol("rival", name, program, options)
        # Buffers spare each call CasADi's conversions from and to Python.
        self._buffer, self.solve = solver.buffer()
        self._in = {name: np.zeros(solver.nnz_in(name)) for name in solver.name_in()}
        self._out = {name: np.zeros(solver.nnz_out(name)) for name in solver.name_out()}
        for index, values in enumerate(self._in.values()):
            self._buffer.set_arg(index, values.data)
        for index, values in enumerate(self._out.values()):
            self._buffer.set_res(index, values.data)
        for bound, free, limit in zip(("lbx", "ubx"), (-1, 1), problem.limits, strict=True):
            stage = [free * math.inf] * STATES + [limit] * 2
            self._in[bound][:] = np.tile(stage, len(problem.durations) + 1)[:-2]

    def load(self, guess: Array, parameters: Array, cost_to_go: Array) -> None:
        """Take this cycle's problem, and start from the last multipliers."""
        self._in["x0"][:] = guess.ravel()[:-2]
        self._in["p"][:] = np.concatenate([guess[0, :STATES], cost_to_go.ravel(), *parameters])
        for name in ("lam_x", "lam_g"):
            self._in[f"{name}0"][:] = np.nan_to_num(self._out[name], posinf=0.0, neginf=0.0)

    def result(self) -> tuple[Array, bool]:
        """Return the plan, and whether the solver converged."""
        solution = self._out["x"]
        plan = np.append(solution, solution[-2:]).reshape(-1, STATES + 2)
        return plan, bool(self._buffer.stats()["success"])


def _program(problem: RivalProblem) -> dict[str, Any]:
    """Return the nonlinear program, with variables and constraints in the order Fatrop needs."""
    symbol, inputs = casadi.SX.sym, [problem.state, problem.command, problem.parameters]

    def at(expression: Any, *arguments: Any) -> Any:
        return casadi.Function("stage", inputs, [expression])(*arguments)

    start, cost_to_go = symbol("start", STATES), symbol("cost_to_go", STATES, STATES)
    state, values = symbol("state", STATES), symbol("values", problem.parameters.numel())
    variables, parameters = [state], [start, casadi.vec(cost_to_go), values]
    constraints, cost = [], 0.0
    for index, duration in enumerate(problem.durations):
        command, following = symbol("command", 2), symbol("state", STATES)
        constraints.append(following - at(problem.following(duration), state, command, values))
        if index == 0:
            constraints.append(state - start)
        cost += casadi.sumsqr(at(problem.effort, state, command, values))
        state, values = following, symbol("values", values.numel())
        cost += casadi.sumsqr(at(problem.tracking, state, command, values))
        variables += [command, state]
        parameters.append(values)
    left_over = at(problem.left_over, state, command, values)
    return {
        "x": casadi.vertcat(*variables),
        "p": casadi.vertcat(*parameters),
        "f": cost + casadi.bilin(cost_to_go, left_over, left_over),
        "g": casadi.vertcat(*constraints),
    }
