"""The guard that every command passes before it writes a file."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from asv_online_mpc.core.errors import InputError


def writable(output: Path | str, inputs: Iterable[Path | str | None] = ()) -> Path:
    """Return `output` with its folder made, unless writing it would damage one of `inputs`."""
    output = Path(output)
    for source in (Path(name) for name in inputs if name and Path(name).exists()):
        same_file = output.exists() and output.samefile(source)
        if same_file or source.resolve() in output.resolve().parents:
            raise InputError(f"{output}: would write over the input {source}; choose another name")
    if output.is_dir():
        raise InputError(f"{output}: is a folder; name a file")
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{output}: cannot make its folder: {error.strerror}") from error
    if not os.access(output if output.exists() else output.parent, os.W_OK):
        raise InputError(f"{output}: no permission to write it")
    return output
