"""Splits a dataflash (.BIN) file into columns of numbers.

A record is two marker bytes, a type, and fields that an earlier FMT record describes. pymavlink's
reader makes an object of each and can raise on damage; this one steps over damage, and leaves
the decoding to numpy.
"""

from __future__ import annotations

import mmap
import struct
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pymavlink.DFReader import FORMAT_TO_STRUCT

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.binary import Columns, damage_warnings, mapped, text

_MARKER = b"\xa3\x95"
_HEADER = 3  # bytes: the marker and the type
_LONGEST_RECORD = 255  # bytes
_FMT_TYPE, _FMT = 128, struct.Struct("<BB4s16s64s")  # type, length, name, field codes, field names


class _Format(NamedTuple):
    name: str
    codes: str
    fields: tuple[str, ...]

    @property
    def dtype(self) -> np.dtype[Any]:
        codes = (FORMAT_TO_STRUCT[code][0] for code in self.codes)
        return np.dtype([("", f"S{c[:-1]}" if c.endswith("s") else f"<{c}") for c in codes])

    def columns(self, payloads: bytearray) -> Columns:
        rows, columns = np.frombuffer(payloads, self.dtype), {}
        for field, code, key in zip(self.fields, self.codes, rows.dtype.names or (), strict=False):
            scale = FORMAT_TO_STRUCT[code][1]
            columns[field] = rows[key] * scale if scale else rows[key]
        return columns


def read_dataflash(path: Path, wanted: Collection[str]) -> tuple[dict[str, Columns], list[str]]:
    """Return those of the `wanted` messages that the file has, and warnings of damage."""
    with mapped(path) as data:
        if data.find(_MARKER + bytes([_FMT_TYPE])) < 0:
            raise InputError(f"{path}: is not an ArduPilot dataflash log, as it has no FMT record")
        payloads, warnings = _split(data, wanted)
    # Of two formats with one name, the one with less data is damage.
    ordered = sorted(payloads.items(), key=lambda item: len(item[1]))
    return {form.name: form.columns(rows) for form, rows in ordered if rows}, warnings


def _split(data: mmap.mmap, wanted: Collection[str]) -> tuple[dict[_Format, bytearray], list[str]]:
    """Gather each format's payloads. A record is whole if the next begins where it should."""
    payloads: dict[_Format, bytearray] = {}
    lengths, sinks = {_FMT_TYPE: _HEADER + _FMT.size}, dict[int, bytearray]()
    size, read, skipped = len(data), 0, 0
    at = data.find(_MARKER)
    while 0 <= at <= size - _HEADER:
        kind = data[at + 2]
        end = at + lengths.get(kind, size + 1)
        if end > size or not _MARKER.startswith(data[end : end + 2]):
            at = data.find(_MARKER, at + 1)
            continue
        if kind in sinks:
            sinks[kind] += data[at + _HEADER : end]
        elif kind == _FMT_TYPE:
            defined, length, form = _definition(data[at + _HEADER : end])
            if defined != _FMT_TYPE and defined not in sinks and length >= _HEADER:
                lengths[defined] = length
                if form.name in wanted and _is_sound(form, length):
                    sinks[defined] = payloads.setdefault(form, bytearray())
        skipped += at - read
        at = read = end
    # The logger writes whole blocks, so even a log that was closed may end within a record.
    return payloads, damage_warnings(skipped, cut_short=size - read > _LONGEST_RECORD)


def _definition(payload: bytes) -> tuple[int, int, _Format]:
    kind, length, name, codes, fields = _FMT.unpack(payload)
    return kind, length, _Format(text(name), text(codes), tuple(text(fields).split(",")))


def _is_sound(form: _Format, length: int) -> bool:
    known = bool(form.codes) and set(form.codes) <= set(FORMAT_TO_STRUCT)
    return known and _HEADER + form.dtype.itemsize == length
