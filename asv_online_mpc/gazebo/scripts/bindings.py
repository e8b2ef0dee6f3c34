"""Gazebo's Python bindings, whose names carried a version before Jetty."""

from __future__ import annotations

import importlib
import os
import pkgutil
import re
import sys
from typing import Any, TextIO


def library(name: str) -> Any:
    """Return the newest `gz.sim`, `gz.sim8` or the like."""
    modules = (
        module.name for module in pkgutil.iter_modules(importlib.import_module("gz").__path__)
    )
    versions = [found[1] for module in modules if (found := re.fullmatch(rf"{name}(\d*)", module))]
    newest = max(versions, key=lambda version: int(version or sys.maxsize), default="")
    return importlib.import_module(f"gz.{name}{newest}")


def take_stdout() -> TextIO:
    """Return the standard output for our lines alone. What Gazebo prints goes with its errors."""
    ours = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    return ours


if __name__ == "__main__":
    for wanted in sys.argv[1:]:
        library(wanted)
