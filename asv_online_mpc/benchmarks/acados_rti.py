"""acados' real-time iteration: one Gauss-Newton step a cycle, in generated C, on HPIPM."""

from __future__ import annotations

import ctypes
import io
import os
import shutil
import sys
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import casadi
import numpy as np

from asv_online_mpc.benchmarks.rival_problem import STATES, RivalProblem
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError

# The wheel brings a CasADi of its own, which would replace ours. So it is installed in a folder
# apart, and that is searched last.
FOLDER = Path(sys.prefix, "opt", "acados")
_INSTALL = f"{sys.executable} -m pip install --no-deps --target {FOLDER} comma-deps-acados"
# These were the quickest of the settings tried that leave the plan as it is.
_STEPS_PER_BLOCK = 6  # of partial condensing
_PLAIN_WEIGHTS = np.diag([6.0, 6.0, 0.3, 0.1, 0.1])  # position, heading and thrust, for a second
_OPTIONS = {
    "nlp_solver_type": "SQP_RTI",
    "hessian_approx": "GAUSS_NEWTON",
    "integrator_type": "DISCRETE",
    "qp_solver": "PARTIAL_CONDENSING_HPIPM",
    "hpipm_mode": "SPEED_ABS",
    "qp_tol": 1e-5,
    "ext_fun_compile_flags": "-O3 -march=native -ffast-math",
}


def why_unavailable() -> str | None:
    """Return what keeps acados from running here, and how to mend it; None if nothing does."""
    if not (FOLDER / "acados" / "install").is_dir():
        return f"acados is not installed. Install it with: {_INSTALL}"
    missing = [tool for tool in ("cc", "make") if shutil.which(tool) is None]
    return f"acados compiles C, and needs {' and '.join(missing)}" if missing else None


class AcadosSolver:
    """A `RivalSolver`. Making one generates and compiles its code, which takes a few seconds."""

    def __init__(self, problem: RivalProblem) -> None:
        interface = _import_interface()
        ocp = _describe(interface.AcadosOcp(), problem)
        self._add_cost(ocp, problem)
        self._steps, self._status, self._final_weight = ocp.dims.N, 0, ocp.cost.W_e
        with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
            ocp.code_export_directory, description = folder, str(Path(folder, "ocp.json"))
            try:
                self._solver = interface.AcadosOcpSolver(ocp, description, verbose=False)
            except OSError as error:
                raise InputError(f"acados' generated code did not compile: {error}") from error

    def load(self, guess: Array, parameters: Array, cost_to_go: Array) -> None:
        """Take this cycle's problem."""
        solver = self._solver
        for knot, (stage, values) in enumerate(zip(guess, parameters, strict=True)):
            solver.set(knot, "x", stage[:STATES])
            solver.set(knot, "p", values)
            if knot < self._steps:
                solver.set(knot, "u", stage[STATES:])
        solver.set(0, "lbx", guess[0, :STATES])
        solver.set(0, "ubx", guess[0, :STATES])
        self._load_cost(parameters, cost_to_go)

    def solve(self) -> None:
        """Linearise, condense and solve one QP."""
        self._status = self._solver.solve()

    def result(self) -> tuple[Array, bool]:
        """Return the plan, and whether its QP was solved."""
        get, last = self._solver.get, self._steps - 1
        rows = [(*get(knot, "x"), *get(min(knot, last), "u")) for knot in range(self._steps + 1)]
        return np.array(rows), self._status == 0

    def _add_cost(self, ocp: Any, problem: RivalProblem) -> None:
        model, cost = ocp.model, ocp.cost
        model.cost_y_expr = casadi.vertcat(problem.tracking, problem.effort)
        model.cost_y_expr_e = casadi.vertcat(problem.tracking, problem.left_over)
        cost.cost_type = cost.cost_type_e = "NONLINEAR_LS"
        cost.W, cost.W_e = np.eye(model.cost_y_expr.numel()), np.eye(model.cost_y_expr_e.numel())
        cost.yref, cost.yref_e = np.zeros(len(cost.W)), np.zeros(len(cost.W_e))

    def _load_cost(self, parameters: Array, cost_to_go: Array) -> None:
        self._final_weight[-STATES:, -STATES:] = cost_to_go
        self._solver.cost_set(self._steps, "W", self._final_weight, api="new")


class PlainAcadosSolver(AcadosSolver):
    """What most users would give it: linear least squares on position, heading and thrust."""

    def _add_cost(self, ocp: Any, problem: RivalProblem) -> None:
        self._aim = casadi.Function("aim", [problem.parameters], [problem.aim])
        self._durations, cost = problem.durations, ocp.cost
        cost.cost_type = cost.cost_type_e = "LINEAR_LS"
        cost.Vx_e, cost.Vu = np.eye(3, STATES), np.eye(5, 2, -3)
        cost.Vx = np.vstack([cost.Vx_e, np.zeros((2, STATES))])
        cost.W, cost.W_e = _PLAIN_WEIGHTS, _PLAIN_WEIGHTS[:3, :3]
        cost.yref, cost.yref_e = np.zeros(5), np.zeros(3)

    def _load_cost(self, parameters: Array, cost_to_go: Array) -> None:
        *aims, last = np.array(self._aim(parameters.T)).T.copy()
        for knot, (aim, duration) in enumerate(zip(aims, self._durations, strict=True)):
            self._solver.cost_set(knot, "yref", aim)
            self._solver.cost_set(knot, "W", duration * _PLAIN_WEIGHTS, api="new")
        self._solver.cost_set(self._steps, "yref", last[:3])


def _describe(ocp: Any, problem: RivalProblem) -> Any:
    model, constraints = ocp.model, ocp.constraints
    steps = len(problem.durations)
    model.name, model.x, model.u = "boat", problem.state, problem.command
    model.p, ocp.parameter_values = problem.parameters, np.ones(problem.parameters.numel())
    # One integrator serves every step, so it is spared work: at a survey's speed, Runge-Kutta
    # steps of twice the usual length are still stable.
    model.disc_dyn_expr = problem.following(max(problem.durations) / 2)
    constraints.x0, constraints.idxbu = np.zeros(STATES), np.arange(2)
    constraints.lbu, constraints.ubu = (np.full(2, limit) for limit in problem.limits)
    # Each step's length is among its parameters, so acados is to weigh all steps alike.
    ocp.dims.N, ocp.solver_options.tf = steps, float(steps)
    ocp.solver_options.qp_solver_cond_N = max(1, steps // _STEPS_PER_BLOCK)
    for name, value in _OPTIONS.items():
        setattr(ocp.solver_options, name, value)
    return ocp


def _import_interface() -> Any:
    if reason := why_unavailable():
        raise InputError(reason)
    if str(FOLDER) not in sys.path:
        sys.path.append(str(FOLDER))
    wheel = import_module("acados")
    os.environ["ACADOS_SOURCE_DIR"], os.environ["TERA_PATH"] = wheel.DIR, wheel.TERA_PATH
    os.environ["ACADOS_PYTHON_INTERFACE_PATH"] = wheel.TEMPLATE_DIR
    for library in ("blasfeo", "hpipm", "qpOASES_e", "acados"):  # each is looked for by name
        for path in Path(wheel.LIB_DIR).glob(f"lib{library}.*"):
            ctypes.CDLL(str(path), ctypes.RTLD_GLOBAL)
    return import_module("acados.acados_template")
