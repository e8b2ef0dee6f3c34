import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm
from strategies import boats, finite_differences, moving, vectors

from asv_online_mpc.core.state import NO_THRUST, Thrust
from asv_online_mpc.model.discretize import exponentials
from asv_online_mpc.model.envelope import Envelope, reachable_speeds
from asv_online_mpc.model.fossen import SURGE, SWAY, YAW, FossenModel
from asv_online_mpc.model.planar import CORNER, Linearization, PlanarModel
from asv_online_mpc.model.thrusters import CommandLog, lag_shares
from asv_online_mpc.settings import Settings, load_settings


def planar(settings):
    return PlanarModel.of(settings.vessel, settings.thrusters)


@given(boats(), moving(6, 3.0))
def test_the_six_axis_jacobian_matches_finite_differences(settings, twist):
    model = FossenModel(settings.vessel)
    assert_allclose(
        model.wrench_jacobian(twist), finite_differences(model.wrench, twist), atol=1e-5
    )


@given(boats(height=0.0), vectors(3, 3.0))
def test_the_planar_model_is_the_full_one_on_a_level_boat(settings, twist):
    full, model = FossenModel(settings.vessel), planar(settings)
    level = np.zeros(6)
    level[[SURGE, SWAY, YAW]] = twist
    expected = np.zeros(6)
    expected[[SURGE, SWAY, YAW]] = model.accelerate(*model.hull_wrench(*twist))
    assert_allclose(np.linalg.solve(full.mass_matrix, full.wrench(level)), expected, atol=1e-9)


@given(boats(), moving(3, 3.0))
def test_the_planar_linearization_touches_the_model(settings, twist):
    model = planar(settings)

    def acceleration(twist):
        return model.accelerate(*model.hull_wrench(*twist))

    (slope,), (intercept,) = Linearization(model).about(twist[None])
    expected = finite_differences(acceleration, twist)
    # Across the corner of |u| r, the slope is that of the secant.
    surge, _, turn = twist
    secant = (abs(surge + CORNER) - abs(surge - CORNER)) / (2 * CORNER)
    moment = -model.yaw_by_speed * turn * (secant - np.sign(surge))
    expected[:, 0] += model.accelerate(0.0, 0.0, moment)
    assert_allclose(slope, expected, atol=1e-6)
    assert_allclose(slope @ twist + intercept, acceleration(twist), atol=1e-9)


@given(vectors(3, 3.0), vectors(2, 50.0))
def test_the_scale_jacobian_matches_finite_differences(twist, thrust):
    model = planar(Settings())

    def acceleration(logarithms):
        scaled = model.scaled(np.exp(logarithms))
        (x, y, n), (force, moment) = scaled.hull_wrench(*twist), scaled.thrust_wrench(*thrust)
        return scaled.accelerate(x + force, y, n + moment)

    unscaled = np.zeros(12)
    expected = model.mass_matrix() @ finite_differences(acceleration, unscaled)
    assert_allclose(
        model.scale_jacobian(twist, acceleration(unscaled), thrust), expected, atol=1e-5
    )


@given(vectors(9, 1.0), st.floats(0.0, 200.0))
def test_exponentials_match_scipy_however_stiff(entries, stiffness):
    matrix = entries.reshape(3, 3) - np.diag([stiffness, 0.0, 0.0])
    result = exponentials(matrix[None], np.abs(np.linalg.eigvals(matrix)).max() + 1.0)
    assert_allclose(result[0], expm(matrix), atol=0.01 * np.abs(expm(matrix)).max())


def test_the_lag_is_that_of_a_first_order_response():
    response = np.exp(-np.linspace(0.0, 0.3, 30_001) / 0.15)
    assert lag_shares(0.3, 0.15) == pytest.approx((response.mean(), response[-1]), rel=1e-4)
    assert lag_shares(0.3, 0.0) == (0.0, 0.0)


def test_the_log_returns_each_command_for_as_long_as_it_held():
    log = CommandLog()
    for second in range(100):
        log.record(float(second), Thrust(second, 0.0))
    log.record(99.0, Thrust(-1.0, 0.0))
    assert list(log.between(97.5, 100.25)) == [(0.5, (97, 0)), (1.0, (98, 0)), (1.25, (-1, 0))]
    assert log.before(99.0) == (98, 0)
    assert CommandLog().before(0.0) == NO_THRUST


def test_top_speed_is_where_drag_meets_thrust_and_bends_are_slower():
    settings = load_settings(
        "blueboat", {"vessel.linear_damping.surge": 20.0, "vessel.quadratic_damping.surge": 15.0}
    )
    envelope = Envelope(settings.vessel, settings.thrusters, 1.0)
    assert envelope.top_speed == pytest.approx(2.0, abs=0.005)  # 20 * 2 + 15 * 4 = 2 * 50 N
    assert 2.0 > envelope.speed_limit(np.array(0.5)) > envelope.speed_limit(np.array(-5.0)) > 0.0


@given(st.lists(st.floats(0.0, 5.0), min_size=2, max_size=30).map(np.array))
def test_reachable_speeds_keep_to_the_limits_and_the_acceleration(limits):
    speeds = reachable_speeds(limits, np.arange(len(limits), dtype=float), 0.5)
    assert (speeds <= limits + 1e-6).all()
    assert (np.abs(np.diff(speeds**2)) <= 1.0 + 1e-9).all()
    assert speeds.min() == pytest.approx(limits.min(), abs=1e-6)
