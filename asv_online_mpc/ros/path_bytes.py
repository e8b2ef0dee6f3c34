"""A serialised nav_msgs/Path, straight into arrays and out of them.

rclpy builds six Python objects for each pose, and holds the interpreter for seconds on a long
path. In the CDR bytes, poses with the same frame id are evenly spaced, so numpy can view them.
"""

from __future__ import annotations

import struct
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.ros.cdr import PREFIX, aligned, frame_at, header_bytes, open_message, text_of

MAX_POSES = 200_000  # five and a half hours at 10 Hz
_MAX_RUNS = 20  # stretches of poses that share a frame id


class PathSamples(NamedTuple):
    """What a Path holds."""

    times: Array  # s
    poses: Array  # a row each: position, then quaternion
    frames: frozenset[str]  # of the path and of its poses


def read_path(data: bytes) -> PathSamples:
    """Return the poses of a serialised Path, or raise InputError."""
    order, body = open_message(data, "path")
    try:
        frame, end = frame_at(body, 0, order)
        offset = aligned(end, 4)
        (count,) = struct.unpack_from(f"{order}I", body, offset)
        if count == 0:
            raise InputError("the path is empty")
        if count > MAX_POSES:
            raise InputError(f"the path has {count:,} poses, over the limit of {MAX_POSES:,}")
        return _read_poses(body, offset + 4, count, order, frame)
    except struct.error:
        raise InputError("the path's message is cut short") from None


def _read_poses(body: memoryview, offset: int, count: int, order: str, frame: bytes) -> PathSamples:
    frames, times = {frame}, []
    poses: list[Array] = []
    while count:
        if len(poses) == _MAX_RUNS:
            raise InputError("the frame id keeps changing along the path")
        frame, end = frame_at(body, offset, order)
        layout = np.dtype(
            [
                ("sec", f"{order}i4"),
                ("nanosec", f"{order}u4"),
                ("frame_length", f"{order}u4"),
                ("frame", f"S{len(frame)}"),
                ("padding", "u1", (aligned(end, 8) - end,)),
                ("pose", f"{order}f8", (7,)),
            ]
        )
        # Only the first pose can start off the 8-byte grid, and so be padded unlike the rest.
        alike = min(1 if offset % 8 else count, (len(body) - offset) // layout.itemsize)
        if alike == 0:
            raise struct.error
        run = np.frombuffer(body, layout, alike, offset)
        other = (run["frame_length"] != len(frame)) | (run["frame"] != run["frame"][0])
        run = run[: other.argmax()] if other.any() else run
        frames.add(frame)
        times.append(run["sec"] + run["nanosec"] / 1e9)
        poses.append(run["pose"].astype(float))
        offset, count = offset + run.nbytes, count - len(run)
    names = frozenset(map(text_of, frames))
    return PathSamples(np.concatenate(times), np.concatenate(poses), names)


def write_path(time: float, frame: str, points: ComplexArray) -> bytes:
    """Return east + i north as a serialised, untimed Path that faces the way it goes."""
    header, count = header_bytes(time, frame), len(points)
    start = header.ljust(aligned(len(header), 4), b"\0") + struct.pack("<I", count)
    if not count:
        return PREFIX + start
    half_courses = 0.5 * np.angle(np.gradient(points)) if count > 1 else np.zeros(1)
    rows = np.zeros(count, [("header", f"S{aligned(len(header), 8)}"), ("pose", "<f8", (7,))])
    rows["header"], poses = header, rows["pose"]
    poses[:, 0], poses[:, 1] = points.real, points.imag
    poses[:, 5], poses[:, 6] = np.sin(half_courses), np.cos(half_courses)
    start += header  # the first pose's, which is padded unlike the rest
    start = start.ljust(aligned(len(start), 8), b"\0")
    return PREFIX + start + rows.tobytes()[aligned(len(header), 8) :]
