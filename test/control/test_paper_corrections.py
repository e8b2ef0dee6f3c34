"""Each place where the paper's print is not followed, held to a physical fact."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from strategies import boats, finite_differences, vectors

from asv_online_mpc.control.mpc.error_dynamics import ONE, STATES, THRUST, planar_rates
from asv_online_mpc.control.mpc.error_dynamics_se3 import Se3Dynamics
from asv_online_mpc.control.mpc.riccati import DISCOUNT_TIME, regulator
from asv_online_mpc.control.mpc.weights import StageWeights
from asv_online_mpc.model import se3
from asv_online_mpc.model.discretize import transitions
from asv_online_mpc.model.fossen import FossenModel
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.simulation.run import settled_rms

REFERENCE_TWIST = np.array([0.0, 0.0, 0.3, 0.8, -0.1, 0.0])


def twelve_state_rates(settings, twist):
    """Return A, B and h as the `paper` preset builds them."""
    model = PlanarModel.of(settings.vessel, settings.thrusters)
    rates = Se3Dynamics(settings.vessel).rates(model, twist[None, [3, 4, 2]], np.zeros((1, 3)))[0]
    return rates[:12, :12], rates[:12, 12:14], rates[:12, 14]


@given(boats(), vectors(6, 3.0))
def test_the_mass_matrix_gives_the_kinetic_energy(settings, twist):
    vessel = settings.vessel
    center, inertia, added = vessel.center_of_gravity, vessel.inertia, vessel.added_mass
    velocity_of_center = twist[3:] + np.cross(twist[:3], [center.x, center.y, center.z])
    twice_energy = (
        vessel.mass * velocity_of_center @ velocity_of_center
        + twist[:3] ** 2 @ [inertia.roll, inertia.pitch, inertia.yaw]
        + twist**2 @ [added.roll, added.pitch, added.yaw, added.surge, added.sway, added.heave]
    )
    assert twist @ FossenModel.of(vessel).mass_matrix @ twist == pytest.approx(twice_energy)


@given(boats(), vectors(6, 3.0))
def test_the_coriolis_matrix_is_skew_and_is_the_coadjoint_action(settings, twist):
    model = FossenModel.of(settings.vessel)
    coriolis = model.coriolis(twist)
    assert_allclose(coriolis, -coriolis.T)
    assert_allclose(-coriolis @ twist, se3.bracket(twist).T @ model.mass_matrix @ twist, atol=1e-9)


def true_rates(model, state):
    """Differentiate log(reference^-1 pose) along both motions."""
    error, twist = se3.exp(state[:6]), state[6:]

    def later(time):
        return se3.log(se3.exp(-time * REFERENCE_TWIST) @ error @ se3.exp(time * twist))

    acceleration = np.linalg.solve(model.mass_matrix, model.wrench(twist))
    return np.concatenate([(later(1e-4) - later(-1e-4)) / 2e-4, acceleration])


def test_the_error_dynamics_need_the_inverse_mass_and_the_output_needs_the_identity():
    settings = load_settings("paper", {f"vessel.center_of_gravity.{axis}": 0.1 for axis in "xyz"})
    # Quadratic damping has a corner at zero roll, pitch and heave; the preset has none there.
    model = FossenModel.of(settings.vessel)
    A, _, h = twelve_state_rates(settings, REFERENCE_TWIST)
    on_reference = np.concatenate([np.zeros(6), REFERENCE_TWIST])
    slope = finite_differences(lambda state: true_rates(model, state), on_reference, 1e-4)
    assert_allclose(A, slope, atol=1e-5)
    assert_allclose(A @ on_reference + h, true_rates(model, on_reference), atol=1e-8)
    assert_allclose(slope[:6, 6:], np.eye(6), atol=1e-5)  # the lower-right block of G


@pytest.mark.parametrize("duration", [0.02, 0.5])
def test_a_planar_step_is_the_derivative_of_the_nonlinear_flow(duration):
    model = PlanarModel.of(Settings().vessel, Settings().thrusters)
    # A steady crab into a world-fixed force, so that the path is itself a true motion.
    twist, thrust = np.array([0.8, -0.1, 0.0]), np.array([10.0, 14.0])
    force, moment = model.thrust_wrench(*thrust)
    wrench = -np.add(model.hull_wrench(*twist), [force, 0.0, moment])

    def flow(start):
        def rates(_, state):
            heading = np.exp(1j * state[2])
            velocity, push = heading * complex(*state[3:5]), complex(*wrench[:2]) / heading
            (x, y, n), (force, moment) = (
                model.hull_wrench(*state[3:]),
                model.thrust_wrench(*start[6:]),
            )
            change = model.accelerate(x + force + push.real, y + push.imag, n + moment + wrench[2])
            return [velocity.real, velocity.imag, state[5], *change]

        end = solve_ivp(rates, (0.0, duration), start[:6], rtol=1e-11, atol=1e-13).y[:, -1]
        return end - np.r_[duration * twist, 0.0, 0.0, 0.0]

    step = transitions(planar_rates(model, twist[None], wrench[None]), np.array([duration]))[0]
    start = np.r_[0.0, 0.0, 0.0, twist, thrust]
    slope = finite_differences(flow, start, 1e-5)
    assert_allclose(step[:, :STATES], slope[:, :STATES], atol=2e-3)
    assert_allclose(step[:, THRUST], slope[:, THRUST], atol=2e-5)
    assert_allclose(step[:, :ONE] @ start + step[:, ONE], flow(start), atol=1e-9)


@pytest.mark.parametrize("speed", [0.0, 0.5, 2.5])
def test_the_riccati_gain_is_the_one_that_its_cost_to_go_makes_best(speed):
    """With the paper's second "=" read as anything but a minus, iterating would not settle here."""
    settings, step = Settings(), 0.1
    A, B, cost_to_go, gain = regulator(settings, speed, step)
    discount = np.exp(-step / DISCOUNT_TIME)
    w = StageWeights.sailing(settings) if speed else StageWeights.holding(settings)
    R, shift = w.thrust_rate / step * np.eye(2), np.eye(10)
    shift[4, 2] = speed
    stage = [w.along_track, w.cross_track, w.heading + w.calm_heading, w.along_velocity]
    stage += [w.cross_velocity, w.yaw_rate, 0, 0, w.thrust, w.thrust]
    P = discount * (cost_to_go + step * shift.T @ np.diag(stage) @ shift)
    assert_allclose(gain, np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A), atol=1e-5)
    assert_allclose(cost_to_go, A.T @ P @ A - A.T @ P @ B @ gain, atol=1e-7)
    radius = np.abs(np.linalg.eigvals(A - B @ gain)).max()
    assert radius < 0.99 if speed else radius == pytest.approx(1.0)


def test_the_twelve_state_model_cannot_be_stabilised():
    A, B, _ = twelve_state_rates(Settings(), np.array([0.0, 0.0, 0.0, 0.5, 0.0, 0.0]))
    assert np.linalg.matrix_rank(np.hstack([A, B])) < 12  # Hautus, at 0


def test_rmse_is_the_root_of_the_mean_square():
    assert settled_rms(np.array([9.0, 9.0, 0.03, 0.04])) == pytest.approx(0.05 / np.sqrt(2))


def test_the_zigzag_weaves_every_ten_pi_seconds():
    zigzag = pattern("zigzag")
    courses = np.angle(np.diff(zigzag.points))
    assert_allclose(np.diff(courses) / 0.1, 0.1 * np.cos(zigzag.times[1:-1] / 5.0), atol=1e-5)
