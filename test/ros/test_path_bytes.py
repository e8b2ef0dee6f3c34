"""The reader of serialised paths, against rclpy's own serialiser."""

import ros_harness  # noqa: F401

# isort: split
import contextlib
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Path
from rclpy.serialization import serialize_message

from asv_online_mpc import InputError
from asv_online_mpc.ros.messages import to_header, to_pose
from asv_online_mpc.ros.path_bytes import read_path

FRAMES = st.sampled_from(["", "map", "utm", "odom", "wamv/odom", "étang"])
NUMBERS = st.floats(-1e7, 1e7)
POSES = st.tuples(st.floats(0.0, 2e9), FRAMES, NUMBERS, NUMBERS, st.floats(-3.0, 3.0))


def serialised(frame, poses):
    return serialize_message(Path(header=to_header(1.5, frame), poses=[to_pose(*p) for p in poses]))


@given(FRAMES, st.lists(POSES, min_size=1, max_size=15))
def test_it_reads_what_rclpy_wrote(frame, poses):
    samples = read_path(serialised(frame, poses))
    assert samples.frames == {frame, *(pose[1] for pose in poses)}
    assert samples.times.tolist() == pytest.approx([pose[0] for pose in poses], abs=1e-6)
    for row, pose in zip(samples.poses.tolist(), poses, strict=True):
        turn = to_pose(*pose).pose.orientation
        assert row == [*pose[2:4], 0.0, 0.0, 0.0, turn.z, turn.w]


def test_it_reads_big_endian():
    layout = ">iII4sI" + "iII4s4x7d"
    body = struct.pack(layout, 0, 0, 4, b"map", 1, 7, 5 * 10**8, 4, b"map", 1, 2, 3, 0, 0, 0, 1)
    samples = read_path(bytes(4) + body)
    assert (samples.times.tolist(), samples.poses.tolist()) == ([7.5], [[1, 2, 3, 0, 0, 0, 1]])


@given(st.integers(0, 200), st.binary(max_size=4))
def test_damage_gives_poses_or_a_refusal(place, noise):
    data = serialised("map", [(1.0, "map", 2.0, 3.0, 0.0)] * 3)
    with pytest.raises(InputError):
        read_path(data[:place])
    with contextlib.suppress(InputError):
        assert 1 <= len(read_path(data[:place] + noise + data[place + len(noise) :]).poses) <= 3


def test_frames_that_keep_changing_are_refused():
    with pytest.raises(InputError, match="keeps changing"):
        read_path(serialised("", [(0.0, frame, 0.0, 0.0, 0.0) for frame in ["a", "b"] * 20]))
