"""The one place that turns a user's file into text, however it was saved."""

from __future__ import annotations

import codecs
import contextlib
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO, TextIO

from asv_online_mpc.core.errors import InputError

_MARKED_ENCODINGS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(  # the code page that an XML file says it is in
    rb"\s*<\?xml[^>]*encoding=['\"]((?:windows|cp|iso-8859|shift|euc|gb|big5|koi)[\w-]*)", re.I
)
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]
_WESTERN_WORD = re.compile(r"(?=.*[A-Za-z])[A-Za-zÀ-ÖØ-öø-ÿŒœ]+|[àåéèÅ]")
_FOREIGN_RUN = re.compile(r"[^A-Za-z]{3}")
_HEAD = 1024  # bytes that show the encoding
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
    if declared := _DECLARED.match(head):
        with contextlib.suppress(LookupError):
            return codecs.lookup(declared[1].decode()).name
    return "utf-8-sig"


def open_bytes(path: Path | str, max_bytes: int) -> BinaryIO:
    """Open an ordinary file of at most `max_bytes`."""
    path = Path(path)
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path}: is not a file")
        if size > max_bytes:
            raise InputError(f"{path}: {size:,} bytes is over the limit of {max_bytes:,}")
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def is_text(head: bytes) -> bool:
    """Return whether a file that begins with these bytes is text."""
    return "\0" not in head[:_HEAD].decode(_encoding(head[:_HEAD]), "ignore")


def as_text(stream: BinaryIO, path: Path | str) -> TextIO:
    """Return the text of a stream, with every line ending turned into a newline."""
    head = stream.read(_HEAD)
    stream.seek(0)
    if not is_text(head):
        stream.close()
        raise InputError(f"{path}: is not a text file")
    return io.TextIOWrapper(stream, encoding=_encoding(head), errors=_WINDOWS_FALLBACK)


def open_text(path: Path | str, max_bytes: int) -> TextIO:
    """Open a text file for reading line by line, decoded as `as_text` does."""
    return as_text(open_bytes(path, max_bytes), path)


def read_text(path: Path | str, max_bytes: int) -> str:
    """Return the whole of a text file, decoded as `open_text` does."""
    with open_text(path, max_bytes) as stream:
        return stream.read()


def code_page_readings(path: Path, max_bytes: int, parts: Iterable[str]) -> list[str] | None:
    """Return a file's text in each code page that fits it, or None if `parts` of it are Unicode."""
    with open_bytes(path, max_bytes) as stream:
        data = stream.read()
    if _encoding(data[:_HEAD]) != "utf-8-sig":
        return None
    guessed = set(data.decode("utf-8", _WINDOWS_FALLBACK)) - set(data.decode("utf-8", "ignore"))
    if not any(guessed & set(part) for part in parts):
        return None
    readings = []
    for code_page in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            readings.append(data.decode(code_page))
    return readings


def looks_western(text: str) -> bool:
    """Return whether text read as Windows-1252 is Latin words with the odd accented letter.

    Other scripts come out as long runs of accented letters, or with signs among them.
    """
    words = [word for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", text) if not word.isascii()]
    return all(_WESTERN_WORD.fullmatch(word) and not _FOREIGN_RUN.search(word) for word in words)
