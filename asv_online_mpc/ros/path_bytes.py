"""Reads a serialised nav_msgs/Path straight into arrays.

rclpy builds six Python objects for each pose, and holds the interpreter for seconds on a long
path. In the CDR bytes, poses with the same frame id are evenly spaced, so numpy can view them.
"""

from __future__ import annotations

import struct
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError

MAX_POSES = 200_000  # five and a half hours at 10 Hz
_MAX_RUNS = 20  # stretches of poses that share a frame id
_BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}  # plain CDR, as every ROS 2 middleware sends
_PREFIX = 4  # bytes that name the encoding; alignment counts from their end
_STAMP = 8  # bytes


class PathSamples(NamedTuple):
    """What a Path holds."""

    times: Array  # s
    poses: Array  # a row each: position, then quaternion
    frames: frozenset[str]  # of the path and of its poses


def read_path(data: bytes) -> PathSamples:
    """Return the poses of a serialised Path, or raise InputError."""
    order = _BYTE_ORDERS.get(data[:2])
    if order is None:
        raise InputError("the path is not in the CDR encoding")
    body = memoryview(data)[_PREFIX:]
    try:
        frame, end = _frame_at(body, 0, order)
        offset = _aligned(end, 4)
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
        frame, end = _frame_at(body, offset, order)
        layout = np.dtype(
            [
                ("sec", f"{order}i4"),
                ("nanosec", f"{order}u4"),
                ("frame_length", f"{order}u4"),
                ("frame", f"S{len(frame)}"),
                ("padding", "u1", (_aligned(end, 8) - end,)),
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
    names = frozenset(frame.rstrip(b"\0").decode(errors="replace") for frame in frames)
    return PathSamples(np.concatenate(times), np.concatenate(poses), names)


def _frame_at(body: memoryview, header: int, order: str) -> tuple[bytes, int]:
    """Return the frame id of the header at an offset, and where that header ends."""
    (length,) = struct.unpack_from(f"{order}I", body, header + _STAMP)
    start = header + _STAMP + 4
    return struct.unpack_from(f"{length}s", body, start)[0], start + length


def _aligned(offset: int, size: int) -> int:
    return -(-offset // size) * size
