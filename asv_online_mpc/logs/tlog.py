"""Splits a telemetry log (.tlog) into columns of numbers.

A record is the ground station's time, in microseconds, and one MAVLink 1 or 2 frame. pymavlink
gives the layouts and the checksum; only the wanted frames are checked, and numpy decodes them.
"""

from __future__ import annotations

import mmap
import re
import struct
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.binary import Columns, damage_warnings, mapped

_STAMP = 8  # bytes, big-endian
_RECORD = re.compile(rb"\x00[\x00-\x0f].{6}[\xfd\xfe].{5}", re.DOTALL)  # a date before 2112
_CHECKSUM, _SIGNATURE = 2, 13  # bytes
_ENVELOPE = struct.Struct("<8sQBB")  # how each payload is prefixed, for these columns:
_ENVELOPE_FIELDS = [("received", ">u8"), ("offset", "<u8"), ("system", "u1"), ("component", "u1")]


def read_tlog(path: Path, wanted: Collection[str]) -> tuple[dict[str, Columns], list[str]]:
    """Return all the `wanted` messages, some perhaps with no rows, and warnings of damage.

    Beside its own fields each has `received`, its `offset` in the file, `system` and `component`.
    """
    kinds = {kind.id: kind for kind in mavlink.mavlink_map.values() if kind.msgname in wanted}
    with mapped(path) as data:
        payloads, warnings = _split(data, kinds)
    if not any(payloads.values()):
        raise InputError(f"{path}: is not a telemetry log, or has no message from an autopilot")
    return {kinds[n].msgname: _columns(kinds[n], rows) for n, rows in payloads.items()}, warnings


def _split(data: mmap.mmap, kinds: dict[int, Any]) -> tuple[dict[int, bytearray], list[str]]:
    """Gather each kind's payloads. A frame is whole if its checksum or its successor says so."""
    payloads = {number: bytearray() for number in kinds}
    size, at, read, skipped = len(data), 0, 0, 0
    while found := _RECORD.search(data, at):
        at = found.start()
        head = data[at + _STAMP : at + _STAMP + mavlink.HEADER_LEN_V2]
        if head[0] == mavlink.PROTOCOL_MARKER_V1:
            start, sender, number = at + _STAMP + mavlink.HEADER_LEN_V1, head[3:5], head[5]
            trailer = _CHECKSUM
        else:
            start, sender = at + _STAMP + mavlink.HEADER_LEN_V2, head[5:7]
            number = int.from_bytes(head[7:], "little")
            trailer = _CHECKSUM + _SIGNATURE * (head[2] & mavlink.MAVLINK_IFLAG_SIGNED)
        stop = start + head[1]
        end, kind = stop + trailer, kinds.get(number)
        if end > size:
            whole = False
        elif kind is None:
            whole = end == size or _RECORD.match(data, end) is not None
        else:
            checksum = mavlink.x25crc(data[at + _STAMP + 1 : stop] + bytes([kind.crc_extra])).crc
            whole = checksum == int.from_bytes(data[stop : stop + _CHECKSUM], "little")
        if not whole:
            at += 1
            continue
        if kind is not None:  # MAVLink 2 drops trailing zeros, and a newer dialect adds fields
            payloads[number] += _ENVELOPE.pack(data[at : at + _STAMP], at, *sender)
            payloads[number] += data[start:stop].ljust(kind.unpacker.size, b"\0")[
                : kind.unpacker.size
            ]
        skipped += at - read
        at = read = end
    return payloads, damage_warnings(skipped, cut_short=read < size)


def _columns(kind: Any, payloads: bytearray) -> Columns:
    codes = re.findall(r"(\d*)([a-zA-Z])", kind.unpacker.format)
    fields = [
        (name, f"S{count}" if code == "s" else f"({count},)<{code}" if count else f"<{code}")
        for name, (count, code) in zip(kind.ordered_fieldnames, codes, strict=True)
    ]
    rows = np.frombuffer(bytes(payloads), np.dtype(_ENVELOPE_FIELDS + fields))
    return {name: rows[name] for name, _ in _ENVELOPE_FIELDS + fields}
