import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm
from strategies import boats, finite_differences, moving, vectors

from asv_online_mpc.core.state import NO_THRUST, Thrust
from asv_online_mpc.model.discretize import transitions
from asv_online_mpc.model.envelope import Envelope, reachable_speeds
from asv_online_mpc.model.fossen import CORNER, SURGE, SWAY, YAW, FossenModel
from asv_online_mpc.model.planar import PlanarModel, hull_slopes
from asv_online_mpc.model.thrusters import CommandLog, delivered, lag_shares
from asv_online_mpc.settings import load_settings


def planar(settings):
    return PlanarModel.of(settings.vessel, settings.thrusters)


@given(boats(), moving(6, 3.0))
def test_the_six_axis_jacobian_matches_finite_differences(settings, twist):
    model = FossenModel.of(settings.vessel)._replace(drag_center=0.1)
    twist[SURGE] += np.copysign(CORNER, twist[SURGE])
    twist[SWAY] += 0.1 * twist[YAW]
    assert_allclose(
        model.wrench_jacobian(twist), finite_differences(model.wrench, twist), atol=1e-5
    )


@given(boats(height=0.0), vectors(3, 3.0))
def test_the_planar_model_is_the_full_one_on_a_level_boat(settings, twist):
    model = planar(settings)._replace(drag_center=0.1, sway_linear=7.0)
    full = model.embedded(FossenModel.of(settings.vessel))
    level = np.zeros(6)
    level[[SURGE, SWAY, YAW]] = twist
    expected = np.zeros(6)
    expected[[SURGE, SWAY, YAW]] = model.accelerate(*model.hull_wrench(*twist))
    assert_allclose(np.linalg.solve(full.mass_matrix, full.wrench(level)), expected, atol=1e-9)


@given(boats(), moving(3, 3.0))
def test_the_planar_slopes_match_finite_differences(settings, twist):
    model = planar(settings)._replace(drag_center=0.1)
    twist[1] += 0.1 * twist[2]
    expected = finite_differences(lambda twist: model.hull_wrench(*twist), twist)
    # Across the corner of |u| r, the slope is that of the secant.
    surge, _, turn = twist
    secant = (abs(surge + CORNER) - abs(surge - CORNER)) / (2 * CORNER)
    expected[2, 0] -= model.yaw_by_speed * turn * (secant - np.sign(surge))
    assert_allclose(np.transpose(hull_slopes(model, *twist)), expected, atol=1e-5)


@given(vectors(9, 1.0), st.floats(0.0, 200.0))
def test_exponentials_match_scipy_however_stiff(entries, stiffness):
    matrix = entries.reshape(3, 3) - np.diag([stiffness, 0.0, 0.0])
    result = transitions(matrix[None], np.ones(1))[0]
    assert_allclose(result, expm(matrix), atol=0.01 * np.abs(expm(matrix)).max())


def test_the_lag_is_that_of_a_first_order_response():
    response = np.exp(-np.linspace(0.0, 0.3, 30_001) / 0.15)
    assert lag_shares(0.3, 0.15) == pytest.approx((response.mean(), response[-1]), rel=1e-4)
    assert lag_shares(0.3, 0.0) == (0.0, 0.0)


def test_the_log_returns_each_command_for_as_long_as_it_held():
    log = CommandLog()
    for second in range(3000):
        log.record(float(second), Thrust(second, 0.0))
    log.record(2999.0, Thrust(-1.0, 0.0))
    means = delivered(log.rows, 2997.5, 1.0, 3, 0.0, 0.0)
    assert means[:, 0] == pytest.approx([2997.5, (2998 - 1) / 2, -1.0])
    assert log.before(2999.0) == (2998, 0)
    assert len(log.rows) < 1100
    assert CommandLog().before(0.0) == NO_THRUST


def test_a_propeller_gives_nothing_in_its_dead_band_nor_while_it_restarts():
    log = CommandLog()
    for time, left in ((0.0, 9.0), (1.0, -9.0), (2.0, -1.0), (2.1, -9.0), (3.0, 1.0), (4.0, -9.0)):
        log.record(time, Thrust(left, 5.0))
    means = delivered(log.rows, 0.0, 1.0, 5, 2.0, 0.4)
    assert means[:, 0] == pytest.approx([5.4, -5.4, -8.1, 0.0, -5.4])  # a brief dip costs no pause
    assert means[:, 1] == pytest.approx([3.0, 5.0, 5.0, 5.0, 5.0])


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
