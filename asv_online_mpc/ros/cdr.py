"""The messages of every cycle, read from and written to their bytes.

rclpy builds a Python object for each part of a message, and on Humble checks every field. For an
Odometry that takes about as long as the control law. Every ROS 2 middleware sends plain CDR.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.state import State

PREFIX = b"\x00\x01\x00\x00"  # names the encoding; alignment counts from its end
_BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}
_STAMP = 8  # bytes
_DIAGONAL = "d48x" * 5 + "d"  # of a 6 by 6 covariance


def read_odometry(data: bytes) -> tuple[State, str, str]:
    """Return a serialised Odometry's state, its frame and its child frame."""
    order, body = open_message(data, "odometry")
    try:
        whole, nanoseconds = struct.unpack_from(f"{order}iI", body)
        frame, end = frame_at(body, 0, order)
        child, end = _string_at(body, aligned(end, 4), order)
        values = struct.unpack_from(f"{order}7d{_DIAGONAL}6d{_DIAGONAL}", body, aligned(end, 8))
    except struct.error:
        raise InputError("the odometry's message is cut short") from None
    pose_variances, twist_variances = values[7:13], values[19:]
    state = State(
        whole + nanoseconds / 1e9,
        values[:3],
        values[3:7],
        values[13:16],
        values[16:19],
        pose_variances if any(pose_variances) else None,
        twist_variances if any(twist_variances) else None,
    )
    return state, text_of(frame), text_of(child)


def write_stamped(time: float, frame: str, values: Sequence[float]) -> bytes:
    """Return a message that is a header and then numbers, such as a PoseStamped."""
    header = header_bytes(time, frame)
    padded = header.ljust(aligned(len(header), 8), b"\0")
    return PREFIX + padded + struct.pack(f"<{len(values)}d", *values)


def split_seconds(time: float) -> tuple[int, int]:
    """Return the whole seconds and the nanoseconds of a stamp."""
    whole = math.floor(time)
    carry, nanoseconds = divmod(round((time - whole) * 1e9), 10**9)
    return whole + carry, nanoseconds


def header_bytes(time: float, frame: str) -> bytes:
    """Return a header, without padding."""
    name = frame.encode() + b"\0"
    return struct.pack("<iII", *split_seconds(time), len(name)) + name


def open_message(data: bytes, what: str) -> tuple[str, memoryview]:
    """Return a message's byte order, as `struct` writes it, and its body."""
    order = _BYTE_ORDERS.get(data[:2])
    if order is None:
        raise InputError(f"the {what} is not in the CDR encoding")
    return order, memoryview(data)[len(PREFIX) :]


def frame_at(body: memoryview, header: int, order: str) -> tuple[bytes, int]:
    """Return the frame id of the header at an offset, and where that header ends."""
    return _string_at(body, header + _STAMP, order)


def text_of(string: bytes) -> str:
    """Return a string field as text."""
    return string.rstrip(b"\0").decode(errors="replace")


def aligned(offset: int, size: int) -> int:
    """Return the first multiple of `size` from `offset` on."""
    return -(-offset // size) * size


def _string_at(body: memoryview, offset: int, order: str) -> tuple[bytes, int]:
    (length,) = struct.unpack_from(f"{order}I", body, offset)
    return struct.unpack_from(f"{length}s", body, offset + 4)[0], offset + 4 + length
