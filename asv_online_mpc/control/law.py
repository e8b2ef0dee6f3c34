"""What a control law is given each cycle, and what it must do."""

from __future__ import annotations

from typing import Protocol

from asv_online_mpc.control.guidance import Targets
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.prediction import Prediction
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.settings import Settings


class SolverError(ArithmeticError):
    """A cycle produced no usable thrust; the message says why."""


class ControlLaw(Protocol):
    """Turns the estimate and the targets into thrust."""

    heading: float  # rad at which the latest command finds the hull in balance; NaN if unknown

    def command(self, prediction: Prediction, targets: Targets, previous: Thrust) -> Thrust:
        """Return a thrust within the limits, to follow `previous`, or raise SolverError."""

    def predicted_path(self) -> ComplexArray:
        """Return where the latest command expects the boat to go; empty if it has no plan."""

    def set_fence(self, fence: Fence | None) -> None:
        """Keep inside `fence`, as far as the law can plan for that."""

    def reset(self) -> None:
        """Forget the cycles so far: the thrust has been interrupted."""

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings without a jolt."""
