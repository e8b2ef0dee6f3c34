import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm
from strategies import vectors

from asv_online_mpc.model import se2, se3

ANGLES = [0.0, 1e-300, 1e-9, 1e-4, 0.0199, 0.0201, 1.0, math.pi - 1e-6, math.pi - 1e-12]


def wedge(twist):
    return np.block([[se3.hat(twist[:3]), twist[3:, None]], [np.zeros((1, 4))]])


@pytest.mark.parametrize("angle", ANGLES)
@given(axis=vectors(3, 1.0), slide=vectors(3, 10.0))
def test_exp_and_log_are_exact_at_every_angle(angle, axis, slide):
    assume(np.linalg.norm(axis) > 0.1)
    twist = np.concatenate([angle * axis / np.linalg.norm(axis), slide])
    assert_allclose(se3.exp(twist), expm(wedge(twist)), atol=1e-12)
    assert_allclose(se3.log(se3.exp(twist)), twist, atol=1e-11)


def test_log_of_half_a_turn_leads_back_to_it():
    pose = se3.exp(np.array([0.0, 0.6 * math.pi, 0.8 * math.pi, 1.0, 2.0, 3.0]))
    assert_allclose(se3.exp(se3.log(pose)), pose, atol=1e-12)


@given(vectors(6, 3.0), vectors(6, 3.0))
def test_the_bracket_is_the_commutator_and_the_inverse_undoes(first, second):
    pose, a, b = se3.exp(first), wedge(first), wedge(second)
    assert_allclose(pose @ se3.inverse(pose), np.eye(4), atol=1e-10)
    assert_allclose(wedge(se3.bracket(first) @ second), a @ b - b @ a, atol=1e-12)


@given(vectors(2, 10.0), st.floats(-10.0, 10.0), st.floats(-3.0, 3.0))
def test_the_planar_log_is_that_of_se3(move, heading, turn):
    def pose(position, yaw):
        return se3.exp(np.r_[0, 0, 0, position, 0]) @ se3.exp(np.r_[0, 0, yaw, 0, 0, 0])

    twist = se3.log(se3.inverse(pose([0, 0], heading)) @ pose(move, heading + turn))
    slide = se2.log_translation(complex(*move), heading, turn)
    assert slide == pytest.approx(complex(*twist[3:5]), abs=1e-9)
