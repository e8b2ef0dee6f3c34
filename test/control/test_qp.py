import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm, sqrtm
from scipy.optimize import lsq_linear
from se3_problem import continuous_dynamics, input_matrix

from asv_online_mpc.control.guidance import Targets
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.law import SolverError
from asv_online_mpc.control.mpc.law import Mpc
from asv_online_mpc.control.mpc.qp import BoxQp
from asv_online_mpc.control.mpc.riccati import TerminalCost
from asv_online_mpc.control.mpc.trim import Trimmer, steerage
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.estimator import Prediction
from asv_online_mpc.model import se3
from asv_online_mpc.model.fossen import FossenModel
from asv_online_mpc.model.planar import Linearization, Motion, PlanarModel
from asv_online_mpc.settings import load_settings


@given(st.integers(0, 2**32 - 1))
def test_warm_started_solves_settle_on_the_answer_of_an_active_set_method(seed):
    random = np.random.default_rng(seed)
    rows, wanted = random.normal(size=(40, 20)), random.normal(size=40) * 200.0
    solver, answer = BoxQp(20), np.zeros(20)
    for _ in range(3):
        answer = solver.solve(rows.T @ rows, -rows.T @ wanted, -26.0, 50.0, answer)
        assert -26.0 <= answer.min() <= answer.max() <= 50.0
    assert answer == pytest.approx(lsq_linear(rows, wanted, (-26, 50), "bvls").x, abs=0.05)


@pytest.mark.parametrize("hessian", [np.full((2, 2), np.nan), np.diag([1.0, np.inf])])
def test_a_broken_problem_is_an_error_and_the_next_is_solved(hessian):
    solver = BoxQp(2)
    with np.errstate(all="ignore"), pytest.raises(SolverError):
        solver.solve(hessian, np.ones(2), -1.0, 1.0, np.ones(2))
    answer = solver.solve(np.eye(2), np.array([-0.5, 3.0]), -1.0, 1.0, np.zeros(2))
    assert answer == pytest.approx([0.5, -1.0], abs=0.01)


def twelve_state_thrust(settings, horizon, reference_twist, motion, trim, previous):
    """Solve the problem on SE(3) by simulating it, with heave, roll and pitch in the cost."""
    model, weights = FossenModel(settings.vessel), settings.weights
    mass, speed = model.mass_matrix[3, 3], reference_twist[3]
    A, h = continuous_dynamics(model, reference_twist)
    rates = np.zeros((15, 15))
    rates[:12] = np.column_stack([A, input_matrix(model, settings.thrusters.half_spacing), h])
    steps = [expm(rates * duration)[:12] for duration in horizon.durations]
    pose = se3.exp(np.r_[0, 0, 0, motion[:2], 0]) @ se3.exp(np.r_[0, 0, motion.yaw, 0, 0, 0])
    start = np.r_[se3.log(pose), 0, 0, motion.yaw_rate, motion.surge, motion.sway, 0]
    terminal = sqrtm(
        TerminalCost(settings, horizon.durations[-1]).at(trim.speeds[-1]) + 1e-14 * np.eye(10)
    ).real
    crabs = trim.headings - reference_twist[2] * horizon.knots

    def residuals(commands):
        state, before, rows = start, previous, []
        for k, (command, duration) in enumerate(
            zip(commands.reshape(-1, 2), horizon.durations, strict=True), 1
        ):
            state = steps[k - 1] @ np.r_[state, command, 1.0]
            roll, pitch, yaw, along, cross, heave, p, q, r, u, v, w = state
            terms = [
                (weights.along_track, along),
                (weights.cross_track, cross),
                (weights.heading * steerage(trim.speeds[k]), yaw - crabs[k]),
                (weights.velocity, u - speed),
                (weights.velocity, v + speed * yaw),
                (weights.yaw_rate, r - trim.turn_rates[k]),
                *((1.0, value) for value in (roll, pitch, heave, p, q, w)),
                *((weights.thrust, value / mass) for value in command - trim.final_thrust),
                *((weights.thrust_rate, value / mass / duration) for value in command - before),
            ]
            rows += [np.sqrt(weight * duration) * value for weight, value in terms]
            before = command
        miss, spare = complex(along, cross) * np.exp(-1j * crabs[-1]), command - trim.final_thrust
        twist = np.subtract([u, v, r], trim.final_twist)
        return np.r_[
            rows, terminal @ np.r_[miss.real, miss.imag, yaw - crabs[-1], twist, spare, spare]
        ]

    size = 2 * horizon.steps
    at_zero = residuals(np.zeros(size))
    matrix = np.column_stack([residuals(unit) - at_zero for unit in np.eye(size)])
    return lsq_linear(matrix, -at_zero, (-26.0, 50.0), "bvls", tol=1e-13).x


@pytest.mark.parametrize(("offset", "saturates"), [(0.01, False), (0.6, True)])
def test_the_planar_qp_gives_the_thrust_of_the_twelve_state_problem(offset, saturates):
    settings = load_settings(
        "blueboat",
        {
            "mpc.linearize_on": "reference",
            "thrusters.time_constant": 0.0,
            "vessel.center_of_gravity.x": 0.05,
        },
    )
    horizon, speed, turn_rate = Horizon(settings), 0.8, 0.1
    motion, previous = Motion(-offset, offset, 0.02, 0.78, -0.05, 0.09), Thrust(3.0, 12.0)
    courses = turn_rate * horizon.knots
    velocities = speed * np.exp(1j * courses)
    positions = (velocities - speed) / (1j * turn_rate) - complex(*motion[:2])
    targets = Targets(positions, velocities, 1j * turn_rate * velocities, courses)
    calm = np.zeros((horizon.steps + 1, 3))
    hull = Linearization(PlanarModel.of(settings.vessel, settings.thrusters))
    prediction = Prediction(0.0, motion, previous, hull, 0j, lambda *_: (calm, calm))

    mpc = Mpc(settings, horizon)
    for _ in range(5):
        thrust = mpc.command(prediction, targets, previous)

    trim = Trimmer(horizon, settings.thrusters).trim(prediction, targets, calm, courses)
    twist = np.array([0.0, 0.0, turn_rate, speed, 0.0, 0.0])
    expected = twelve_state_thrust(settings, horizon, twist, motion, trim, previous)
    assert thrust == pytest.approx(expected[:2], abs=0.02)
    assert (expected.max() > 49.999) == saturates
