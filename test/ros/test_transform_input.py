"""Moving poses through a transform. test_nav2.py has the look-ups."""

import ros_harness  # noqa: F401

# isort: split
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from asv_online_mpc.ros.transform_input import RigidTransform
from asv_online_mpc.supervision.requests import Source, request_from_poses

triples = st.lists(st.floats(-3, 3), min_size=3, max_size=3).map(np.array)
QUARTER_TURN = RigidTransform(Rotation.from_euler("z", np.pi / 2), np.array([10.0, 0.0, 0.0]))


@given(triples, triples, triples, triples)
def test_a_pose_is_moved_as_scipy_would(turn, shift, position, attitude):
    turn, attitude = Rotation.from_rotvec(turn), Rotation.from_rotvec(attitude)
    (moved,) = RigidTransform(turn, shift).apply(np.array([[*position, *attitude.as_quat()]]))
    assert moved[:3] == pytest.approx(turn.apply(position) + shift)
    assert Rotation.from_quat(moved[3:]).as_matrix() == pytest.approx(
        (turn * attitude).as_matrix(), abs=1e-9
    )


def test_orientations_that_were_never_filled_in_do_not_become_a_heading():
    poses = np.array([[0, 0, 0, 0, 0, 0, 1], [5, 0, 0, 0, 0, 0, 1.0]])
    route = request_from_poses(Source.PATH, np.zeros(2), QUARTER_TURN.apply(poses), []).reference
    assert route.points == pytest.approx([10, 10 + 5j])
    assert route.final_yaw is None


def test_drift_is_measured_at_the_boat():
    turned = QUARTER_TURN._replace(rotation=Rotation.from_euler("z", np.pi / 2 + 0.01))
    assert turned.shift_from(QUARTER_TURN, np.array([10.0, 0, 0])) == pytest.approx(0.0)
    assert turned.shift_from(QUARTER_TURN, np.array([10.0, 50, 0])) == pytest.approx(0.5, rel=1e-3)
