"""Hands back a Ctrl-C that OSQP has swallowed."""

from __future__ import annotations

import ctypes
import signal

import osqp

_SIGINT = int(osqp.SolverStatus.OSQP_SIGINT)


class InterruptRelay:
    """OSQP takes over SIGINT while it solves, and its status misses one that comes late.

    Ctrl-C must stop a boat, so this asks the library itself, where the build lets it.
    """

    def __init__(self, solver: osqp.OSQP) -> None:
        library = ctypes.CDLL(solver.ext.__file__)
        self._caught = getattr(library, "osqp_is_interrupted", lambda: False)

    def after_solve(self, status: int) -> None:
        """Raise SIGINT again if the solve that ended with `status` caught one."""
        if status == _SIGINT or self._caught():
            signal.raise_signal(signal.SIGINT)
