"""The parameters in a telemetry log whose ground station fetched them as a file, by MAVLink FTP."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array

_REPLY = struct.Struct("<3xBBB2xI")  # opcode, size, the request's opcode, offset in the file
_ACK, _OPEN, _READS = 128, 4, (5, 15)
_PLAIN, _WITH_DEFAULTS = b"\x1b\x67", b"\x1c\x67"  # how ArduPilot's param.pck begins
_FILE_HEADER = 6  # bytes
_VALUES = {code: struct.Struct(f"<{kind}") for code, kind in enumerate("bhif", 1)}


def downloaded_parameters(times: Array, payloads: NDArray[Any]) -> list[tuple[float, str, float]]:
    """Return the time, name and value of each parameter in the autopilot's FTP replies."""
    files: list[tuple[float, dict[int, bytes]]] = []
    for time, row in zip(times.tolist(), payloads, strict=True):
        payload = row.tobytes()
        opcode, size, request, offset = _REPLY.unpack_from(payload)
        if opcode == _ACK and (request == _OPEN or not files):
            files.append((time, {}))
        if opcode == _ACK and request in _READS and size:
            files[-1][1][offset] = payload[_REPLY.size : _REPLY.size + size]
    return [(time, *entry) for time, blocks in files for entry in _unpack(_joined(blocks))]


def _joined(blocks: dict[int, bytes]) -> bytes:
    """Return the file up to the first block that was lost."""
    data = bytearray()
    for offset, block in sorted(blocks.items()):
        if offset <= len(data):
            data[offset : offset + len(block)] = block
    return bytes(data)


def _unpack(data: bytes) -> Iterator[tuple[str, float]]:
    """Yield the entries. Each name is stored as its difference from the one before.

    pymavlink decodes this too, but only a whole file, and only in its newest versions.
    """
    at, name = _FILE_HEADER, b""
    while data[:2] in (_PLAIN, _WITH_DEFAULTS) and at + 2 <= len(data):
        if data[at] == 0:  # padding
            at += 1
            continue
        (flags, code), (length, shared) = divmod(data[at], 16), divmod(data[at + 1], 16)
        value, start = _VALUES.get(code), at + 3 + length
        if value is None or start + value.size > len(data):
            return
        name = name[:shared] + data[at + 2 : start]
        yield name.decode("ascii", "replace"), value.unpack_from(data, start)[0]
        at = start + value.size * (2 if flags & 1 and data[:2] == _WITH_DEFAULTS else 1)
