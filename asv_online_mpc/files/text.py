"""The one place that turns a user's file into text, however it was saved."""

from __future__ import annotations

import codecs
import io
from pathlib import Path
from typing import TextIO

from asv_online_mpc.core.errors import InputError

_MARKED_ENCODINGS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_FALLBACK = "asv_online_mpc.cp1252"


def _decode_as_windows(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that are not UTF-8 as Windows-1252; numbers and names are ASCII either way."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WINDOWS_FALLBACK, _decode_as_windows)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS:
        if head.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero byte beside each ASCII character.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def open_text(path: Path | str, max_bytes: int) -> TextIO:
    """Open a text file for reading line by line, with every line ending turned into a newline."""
    path = Path(path)
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path}: is not a file")
        if size > max_bytes:
            raise InputError(f"{path}: {size:,} bytes is over the limit of {max_bytes:,}")
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    head = stream.read(1024)
    stream.seek(0)
    encoding = _encoding(head)
    if "\0" in head.decode(encoding, "ignore"):
        stream.close()
        raise InputError(f"{path}: is not a text file")
    return io.TextIOWrapper(stream, encoding=encoding, errors=_WINDOWS_FALLBACK)


def read_text(path: Path | str, max_bytes: int) -> str:
    """Return the whole of a text file, decoded as `open_text` does."""
    with open_text(path, max_bytes) as stream:
        return stream.read()
