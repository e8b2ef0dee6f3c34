"""The bytes that are read and written by hand, against rclpy's own."""

import ros_harness  # noqa: F401

# isort: split
import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message, serialize_message

from asv_online_mpc import InputError, State
from asv_online_mpc.ros.cdr import read_odometry, write_stamped
from asv_online_mpc.ros.messages import state_to_odometry, to_path, to_pose
from asv_online_mpc.ros.path_bytes import write_path

frames = st.text("abé_/", max_size=9)  # every padding
times = st.floats(0.0, 2e9)
STATE = State(12.5, [1, 2, 3], [4, 5, 6, 7], [8, 9, 10], [11, 12, 13], range(20, 26), range(30, 36))


@given(frames, frames)
def test_odometry_reads_as_it_was_sent(frame, child):
    message = state_to_odometry(STATE, frame, child)
    message.pose.covariance[1] = message.twist.covariance[6] = 99.0
    state, *names = read_odometry(serialize_message(message))
    assert names == [frame, child]
    for name, value in vars(STATE).items():
        assert np.array_equal(getattr(state, name), value)


@given(st.integers(0, 700))
def test_odometry_that_is_cut_short_is_refused(length):
    with pytest.raises(InputError):
        read_odometry(serialize_message(state_to_odometry(STATE))[:length])


@given(times, frames)
def test_a_stamped_message_is_what_rclpy_would_send(time, frame):
    data = write_stamped(time, frame, [1.5, -2, 0, 0, 0, 0, 1])
    assert deserialize_message(data, PoseStamped) == to_pose(time, frame, 1.5, -2, 0.0)


@given(times, frames, st.integers(0, 4))
def test_a_path_is_what_rclpy_would_send(time, frame, count):
    points = np.arange(count) + 2j
    written = deserialize_message(write_path(time, frame, points), Path)
    assert written == to_path(time, frame, points)
