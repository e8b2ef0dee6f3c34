"""Tells a simulation that begins again from a clock that steps: the boat goes back too."""

from __future__ import annotations

import math

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.core.state import State

_FASTEST = 3.0  # m/s at which a boat may be sailed or carried while it is not seen


class ResetWatch:
    """Holds the first position after a step back of the clock against the last before it."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._seen: State | None = None  # the latest sound odometry
        self._before: State | None = None  # the same, at a step that has yet to be judged
        self._blind = 0  # cycles since it

    def note_step_back(self) -> None:
        """Take word that the clock has gone back."""
        self._before = self._seen

    def moved_the_boat(self, state: State | None) -> bool:
        """Take a cycle's odometry if it is sound, and return whether it is the first of a reset."""
        self._blind += 1
        if state is None:
            return False
        before, settings = self._before, self._controller.settings
        reach = 2.0 * settings.guidance.leash + _FASTEST * self._blind / settings.controller.rate
        self._seen, self._before, self._blind = state, None, 0
        return before is not None and math.dist(before.position[:2], state.position[:2]) > reach
