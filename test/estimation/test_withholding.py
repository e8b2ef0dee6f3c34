"""States that are not being learned keep still, and the others still fit the samples."""

import numpy as np
import pytest

from asv_online_mpc.estimation.kalman import fuse, withhold


def test_a_withheld_state_keeps_its_value_and_the_sum_that_was_measured_is_right():
    # A hull's place and its antenna's offset are both vague, but their sum is well known.
    covariance = np.array([[1.01, -1.0], [-1.0, 1.0]]) + np.array([[0.0, 0.005], [0.005, 0.0]])
    slopes = np.ones((1, 2))
    change, factor, _ = fuse(covariance, slopes, np.array([0.1]), np.array([0.01]))
    left = withhold(covariance, change, factor, np.array([0.0, 1.0]))
    assert abs(change[1]) > 0.01
    assert left[1] == pytest.approx(0.0, abs=1e-9)
    assert left.sum() == pytest.approx(change.sum(), rel=0.01)
    assert covariance[1, 1] == pytest.approx(1.0)
