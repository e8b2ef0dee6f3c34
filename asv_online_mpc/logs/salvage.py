"""The messages in a bag file that was cut short, which rosbags refuses whole.

Both formats keep their index where a power loss destroys it, so these read from the front.
The layouts are at https://mcap.dev/spec and https://www.sqlite.org/fileformat.html.
"""

from __future__ import annotations

import io
import shutil
import sqlite3
import struct
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

RawMessage = tuple[str, str, int, bytes]  # topic, type, nanoseconds when received, CDR

MCAP_MAGIC = b"\x89MCAP0\r\n"
SQLITE_MAGIC = b"SQLite format 3\0"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_UNPACKERS = {"zstd": zstd.ZstdDecompressor, "lz4": lz4.frame.LZ4FrameDecompressor}
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 3, 4, 5, 6
_MAX_RECORD_BYTES = 1 << 28  # chunks are about a megabyte; a longer record is damage
_TABLE_LEAF = b"\x0d"
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}


def salvage(file: Path) -> Iterator[RawMessage]:
    """Yield every whole message in an MCAP or SQLite file, plain or compressed; else none."""
    with file.open("rb") as stream:
        head = stream.read(len(SQLITE_MAGIC))
        if head.startswith(MCAP_MAGIC):
            stream.seek(len(MCAP_MAGIC))
            yield from _mcap_messages(stream)
        elif head == SQLITE_MAGIC and not write_ahead_log(file):
            yield from _sqlite_messages(stream)
        elif head == SQLITE_MAGIC:
            yield from _replayed_sqlite_messages(file)
        elif head.startswith(ZSTD_MAGIC):
            yield from _compressed_file_messages(file)


def uncompressed(message: bytes) -> bytes:
    """Return a message's CDR. That begins with a zero, so no metadata is needed to tell."""
    return _unpack("zstd", message) if message.startswith(ZSTD_MAGIC) else message


def write_ahead_log(file: Path) -> Path | None:
    """Return the file in which SQLite left rows that it had yet to move to `file`, if any."""
    log = file.with_name(f"{file.name}-wal")
    return log if log.is_file() and log.stat().st_size else None


def _compressed_file_messages(file: Path) -> Iterator[RawMessage]:
    with TemporaryDirectory() as folder:
        copy = Path(folder, "bag")
        with (
            zstd.open(file) as packed,
            copy.open("wb") as plain,
            suppress(EOFError, zstd.ZstdError),
        ):
            while block := packed.read1():
                plain.write(block)
        yield from salvage(copy)


def _mcap_messages(stream: BinaryIO) -> Iterator[RawMessage]:
    types: dict[int, str] = {}
    channels: dict[int, tuple[str, str]] = {}
    with suppress(struct.error):  # a record too short for its kind is where the damage begins
        for kind, body in _mcap_records(stream):
            if kind == _SCHEMA:
                types[struct.unpack_from("<H", body)[0]] = _mcap_text(body, 2)
            elif kind == _CHANNEL:
                channel, schema = struct.unpack_from("<HH", body)
                channels[channel] = _mcap_text(body, 4), types.get(schema, "")
            elif kind == _MESSAGE:
                channel, _, received = struct.unpack_from("<HIQ", body)
                if channel in channels:
                    yield *channels[channel], received, body[22:]


def _mcap_records(stream: BinaryIO, *, in_chunk: bool = False) -> Iterator[tuple[int, bytes]]:
    while len(head := stream.read(9)) == 9:
        kind, size = struct.unpack("<BQ", head)
        if kind == 0 or size > _MAX_RECORD_BYTES:  # blocks never written read as zeros
            return
        body = stream.read(size)
        if kind == _CHUNK and not in_chunk:
            yield from _mcap_records(io.BytesIO(_chunk_content(body)), in_chunk=True)
        elif len(body) == size:
            yield kind, body


def _chunk_content(chunk: bytes) -> bytes:
    """Return as much of a chunk's records as can be unpacked."""
    compression = _mcap_text(chunk, 28)
    packed = chunk[40 + len(compression) :]
    return _unpack(compression, packed) if compression else packed


def _unpack(compression: str, packed: bytes) -> bytes:
    try:
        return bytes(_UNPACKERS[compression]().decompress(packed, _MAX_RECORD_BYTES))
    except (KeyError, zstd.ZstdError, RuntimeError):
        return b""


def _mcap_text(body: bytes, offset: int) -> str:
    (size,) = struct.unpack_from("<I", body, offset)
    return body[offset + 4 : offset + 4 + size].decode(errors="replace")


def _replayed_sqlite_messages(file: Path) -> Iterator[RawMessage]:
    """Let SQLite move the rows over in a copy, since doing so changes the file."""
    with TemporaryDirectory() as folder:
        copy = Path(folder, "bag.db3")
        shutil.copyfile(file, copy)
        shutil.copyfile(f"{file}-wal", f"{copy}-wal")
        with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        with copy.open("rb") as stream:
            yield from _sqlite_messages(stream)


def _sqlite_messages(stream: BinaryIO) -> Iterator[RawMessage]:
    """Know each table's rows by their shape: a query would need the pages that were lost."""
    topics = {}
    for key, row in _sqlite_rows(stream):
        match row:
            case [None, str(topic), str(message_type), "cdr", *_]:
                topics[key] = topic, message_type
    for _, row in _sqlite_rows(stream):
        match row:
            case [None, int(topic_key), int(received), bytes(data)] if topic_key in topics:
                yield *topics[topic_key], received, data


def _sqlite_rows(stream: BinaryIO) -> Iterator[tuple[int, list[object]]]:
    stream.seek(16)
    page_size = int.from_bytes(stream.read(2), "big")
    page_size = page_size if page_size >= 512 else 65536
    stream.seek(page_size)  # the first page only describes the tables
    while len(page := stream.read(page_size)) == page_size:
        if page.startswith(_TABLE_LEAF):
            with suppress(IndexError, struct.error):
                (cells,) = struct.unpack_from(">H", page, 3)
                for offset in struct.unpack_from(f">{cells}H", page, 8):
                    yield _sqlite_row(page, offset)


def _sqlite_row(page: bytes, offset: int) -> tuple[int, list[object]]:
    """Return a cell's key and its values, up to the first that runs on to another page."""
    size, offset = _varint(page, offset)
    key, start = _varint(page, offset)
    header_size, offset = _varint(page, start)
    on_page = size if size <= len(page) - 35 else (len(page) - 12) * 32 // 255 - 23
    position = start + header_size
    row: list[object] = []
    while offset < start + header_size:
        kind, offset = _varint(page, offset)
        length = (kind - 12) // 2 if kind >= 12 else _INTEGER_BYTES.get(kind, 8 * (kind == 7))
        field, position = page[position : position + length], position + length
        if position > start + on_page:
            break
        if kind >= 12:
            row.append(field.decode(errors="replace") if kind % 2 else field)
        elif kind in _INTEGER_BYTES:
            row.append(int.from_bytes(field, "big", signed=True))
        else:
            row.append({8: 0, 9: 1}.get(kind))
    return key, row


def _varint(page: bytes, offset: int) -> tuple[int, int]:
    value = 0
    while page[offset] & 0x80:
        value, offset = value << 7 | page[offset] & 0x7F, offset + 1
    return value << 7 | page[offset], offset + 1
