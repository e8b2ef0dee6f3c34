"""What the readers of ArduPilot's two binary formats share."""

from __future__ import annotations

import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from asv_online_mpc.core.errors import InputError

MAX_BYTES = 4_000_000_000  # a stock BlueBoat's dataflash log grows by 80 MB an hour

Columns = dict[str, NDArray[Any]]  # all messages of one type, in the file's order, by field


@contextmanager
def mapped(path: Path) -> Iterator[mmap.mmap]:
    """Give a file's bytes without loading them."""
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise InputError(f"{path}: {size:,} bytes is over the limit of {MAX_BYTES:,}")
    if not size:
        raise InputError(f"{path}: is empty")
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        yield data


def damage_warnings(skipped: int, cut_short: bool) -> list[str]:
    """Return what to tell the user about the bytes that could not be read."""
    warnings = [f"{skipped:,} damaged bytes were left out"] if skipped else []
    return warnings + ["the log was cut short, and was read as far as it goes"] * cut_short


def text(field: bytes) -> str:
    """Return a field that holds a C string."""
    return field.partition(b"\0")[0].decode("ascii", "replace")
