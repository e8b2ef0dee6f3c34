from types import SimpleNamespace

import numpy as np
import osqp
import pytest
from closed_loop import Voyage
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares, lsq_linear

from asv_online_mpc import Trajectory
from asv_online_mpc.control.guidance import Targets
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.law import SolverError
from asv_online_mpc.control.mpc.law import Mpc
from asv_online_mpc.control.mpc.qp import Qp
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.prediction import Boat, Forecast, Prediction
from asv_online_mpc.model.planar import Motion, PlanarModel
from asv_online_mpc.settings import load_settings
from asv_online_mpc.simulation.scenarios import SCENARIOS

LIMITS = np.full(20, -26.0), np.full(20, 50.0)


@given(st.integers(0, 2**32 - 1))
def test_successive_solves_settle_on_the_answer_of_an_active_set_method(seed):
    random = np.random.default_rng(seed)
    rows, wanted = random.normal(size=(40, 20)), random.normal(size=40) * 200.0
    solver, answer = Qp(20), np.zeros(20)
    for _ in range(4):
        answer = solver.solve(rows.T @ rows, -rows.T @ wanted, *LIMITS, np.zeros((0, 21)), answer)
        assert -26.0 <= answer.min() <= answer.max() <= 50.0
    assert answer == pytest.approx(lsq_linear(rows, wanted, (-26, 50), "bvls").x, abs=0.05)


def problems_of_a_run(monkeypatch):
    """Return each QP of a rough start, turn and stop, with the answer that steered the boat."""
    solved, solve = [], Qp.solve

    def recorded(self, H, g, low, high, C, guess):
        solved.append((H, g, low.copy(), high.copy(), solve(self, H, g, low, high, C, guess)))
        return solved[-1][-1]

    corner = Trajectory.from_samples([0, 6, 10], [0, 9, 9], [0, 0, 5])
    voyage = Voyage({**SCENARIOS["demo"].changes, "start.yaw": 2.0}, reference=corner)
    monkeypatch.setattr(Qp, "solve", recorded)
    voyage.sail(25.0)
    return solved


@pytest.mark.parametrize("version", [osqp.__version__, "9.0.0"], ids=["installed", "untested"])
def test_the_commands_of_a_run_are_those_of_an_independent_solver(monkeypatch, version):
    monkeypatch.setattr(osqp, "__version__", version)
    misses, bounded = [], 0
    for H, g, low, high, answer in problems_of_a_run(monkeypatch):
        root = np.linalg.cholesky(H)
        wanted = -np.linalg.solve(root, g)
        exact = lsq_linear(root.T, wanted, (low, high), "bvls", tol=1e-14, max_iter=1000)
        misses.append(np.abs(answer - exact.x)[:2].max())
        bounded += exact.active_mask.any()
    assert bounded > 500
    assert max(misses) < 0.01  # N


def test_an_untested_osqp_is_driven_through_its_public_interface_alone(monkeypatch):
    real = osqp.OSQP

    def public():
        solver = real()
        names = ("setup", "update", "update_settings", "solve")
        return SimpleNamespace(**{name: getattr(solver, name) for name in names})

    monkeypatch.setattr(osqp, "OSQP", public)
    monkeypatch.setattr(osqp, "__version__", "9.0.0")
    answer = Qp(20).solve(np.eye(20), np.full(20, -60.0), *LIMITS, np.zeros((0, 21)), np.zeros(20))
    assert answer == pytest.approx(50.0)


def test_plain_iterations_finish_what_the_sharp_penalties_do_not(monkeypatch):
    monkeypatch.setattr("asv_online_mpc.control.mpc.qp._SHARP_ROUNDS", 1)
    random = np.random.default_rng(0)
    rows, wanted = random.normal(size=(40, 20)), random.normal(size=40) * 200.0
    answer = Qp(20).solve(rows.T @ rows, -rows.T @ wanted, *LIMITS, np.zeros((0, 21)), np.zeros(20))
    assert answer == pytest.approx(lsq_linear(rows, wanted, (-26, 50), "bvls").x, abs=0.5)


@pytest.mark.parametrize(
    "hessian", [np.full((2, 2), np.nan), np.diag([1.0, np.inf]), np.array([[1.0, 3.0], [3.0, 1.0]])]
)
def test_a_broken_problem_is_an_error_and_the_next_is_solved(hessian):
    solver = Qp(2)
    with np.errstate(all="ignore"), pytest.raises(SolverError):
        solver.solve(hessian, np.ones(2), -np.ones(2), np.ones(2), np.zeros((0, 3)), np.ones(2))
    answer = solver.solve(
        np.eye(2), np.array([-0.5, 3.0]), -np.ones(2), np.ones(2), np.zeros((0, 3)), np.zeros(2)
    )
    assert answer == pytest.approx([0.5, -1.0], abs=0.01)


def test_soft_rows_give_the_answer_of_a_penalty_on_what_they_lack():
    random = np.random.default_rng(0)
    rows, wanted = random.normal(size=(40, 20)), random.normal(size=40) * 20.0
    soft = 10.0 * random.normal(size=(6, 21))
    solver, answer = Qp(20, 6), np.zeros(20)
    for _ in range(4):
        answer = solver.solve(rows.T @ rows, -rows.T @ wanted, *LIMITS, soft, answer)

    def residuals(commands):
        return np.r_[rows @ commands - wanted, np.minimum(soft @ np.r_[1.0, commands], 0.0)]

    expected = least_squares(residuals, np.zeros(20), bounds=(-26, 50))
    assert 0 < np.count_nonzero(expected.fun[40:]) < 6
    assert answer == pytest.approx(expected.x, abs=0.05)


def first_thrust(group, offset, changes):
    """Return the command beside a circle, in wind and current, for a boat with a learned hull."""
    settings = load_settings(
        "blueboat", {"mpc.linearize_on": "reference", "mpc.group": group, **changes}
    )
    horizon, speed, turn_rate = Horizon(settings), 0.8, 0.1
    motion, previous = Motion(-offset, offset, 0.02, 0.78, -0.05, 0.09), Thrust(3.0, 12.0)
    courses = turn_rate * horizon.knots
    velocities = speed * np.exp(1j * courses)
    positions = (velocities - speed) / (1j * turn_rate) - complex(*motion[:2])
    targets = Targets(positions, velocities, 1j * turn_rate * velocities, courses, np.nan * courses)
    wind = np.tile([2.0, -3.0, 0.3], (len(courses), 1))
    forecast = Forecast(wind, wind, np.full(len(courses), 0.05j))
    model = PlanarModel.of(settings.vessel, settings.thrusters)._replace(drag_center=0.1)
    prediction = Prediction(
        0.0, Boat(motion, previous, model, -0.2j, 0.15), 0.05j, lambda *_: forecast
    )
    mpc = Mpc(settings, horizon)
    return [mpc.command(prediction, targets, previous) for _ in range(5)][-1]


@pytest.mark.parametrize("offset", [0.01, 0.6])
def test_six_states_give_the_thrust_of_twelve_unless_the_weight_is_above_the_origin(offset):
    level = {"vessel.center_of_gravity.x": 0.05, "vessel.center_of_gravity.y": -0.03}
    assert first_thrust("se3", offset, level) == pytest.approx(
        first_thrust("se2", offset, level), abs=0.01
    )
    high = {"vessel.center_of_gravity.z": 0.3}
    assert first_thrust("se3", offset, high) != pytest.approx(
        first_thrust("se2", offset, high), abs=0.01
    )
