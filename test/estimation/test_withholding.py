"""States that are not being learned keep still, and the others still fit the samples."""

import numpy as np
import pytest

from asv_online_mpc.estimation.excitation import Excitation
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


@pytest.mark.parametrize(
    ("speed", "turn_rate", "thrusts", "learned"),
    [(0, 0, (3, -3), 0.0), (0.6, 0, (3, -3), 1.0), (0, 0.2, (3, -3), 1.0), (0, 0, (3, 3), 1.0)],
    ids=["still", "moving", "turning", "pushing"],
)
def test_the_current_is_learned_only_by_a_hull_that_can_feel_it(speed, turn_rate, thrusts, learned):
    excitation = Excitation(max_force=50.0)
    for time in np.arange(0.0, 8.0, 0.1):
        excitation.follow(np.array([speed * time, 0, turn_rate * time, 0, 0, 0, *thrusts]), 0.1)
    assert excitation.boat == pytest.approx(1.0)
    assert excitation.current == pytest.approx(learned, abs=0.01)
