"""Compiles the hot kernels with numba where it is installed, and runs them as Python elsewhere.

A kernel is an ordinary function of numbers, arrays and named tuples of them. Its first call
compiles it, or loads it from the cache, so a `Controller` calls each one before it drives.
"""

from __future__ import annotations

import hashlib
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

try:
    import numba
except ImportError as error:  # also what a numba that does not suit this numpy raises
    numba = None  # type: ignore[assignment]
    NOT_COMPILED = f"numba cannot be imported ({error})"
else:
    NOT_COMPILED = "NUMBA_DISABLE_JIT is set" if numba.config.DISABLE_JIT else ""  # type: ignore[attr-defined]

Function = TypeVar("Function", bound=Callable[..., Any])
_fingerprints: dict[str, str] = {}


def kernel(function: Function) -> Function:
    """Return `function` compiled. Division by zero gives infinity there, as it does in numpy."""
    if NOT_COMPILED:
        return function
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(_cache_root() / _fingerprint(function))
    try:
        return numba.njit(function, cache=True, error_model="numpy")  # type: ignore[return-value]
    except RuntimeError:  # no folder can be written: compile at every start
        return numba.njit(function, error_model="numpy")  # type: ignore[return-value]
    finally:
        config.CACHE_DIR = usual


def or_else(plain: Function) -> Callable[[Function], Function]:
    """Return `kernel` for loops that are slow in Python, where `plain` does the same by numpy."""
    return (lambda _: plain) if NOT_COMPILED else kernel


def _cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(os.environ.get("NUMBA_CACHE_DIR") or home, "asv_online_mpc")


def _fingerprint(function: Callable[..., Any]) -> str:
    """Return a digest of a kernel's module, and of the kernels and constants that it imports.

    numba's own cache looks at one file, and would go on running the old code of any other.
    """
    module = function.__module__
    if module not in _fingerprints:
        digest = hashlib.sha256(Path(inspect.getfile(function)).read_bytes())
        for value in function.__globals__.values():
            if isinstance(value, int | float | tuple | np.ndarray):
                digest.update(repr(value).encode())
            elif isinstance(value, type) and issubclass(value, tuple):
                digest.update(repr(getattr(value, "_fields", ())).encode())
            elif inspect.ismodule(value) and value.__name__.startswith("asv_online_mpc."):
                digest.update(Path(inspect.getfile(value)).read_bytes())
            elif hasattr(value, "py_func"):
                digest.update(_fingerprint(value.py_func).encode())
        _fingerprints[module] = digest.hexdigest()[:16]
    return _fingerprints[module]
