"""Decides whether a boat outside the fence may steer back in, or must stop."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.control.berth import Berth
from asv_online_mpc.reference.fence import Fence

_LONGEST_OUTSIDE = 30.0  # s; a boat that is not back by then is aground, or outmatched
_JUMP = 0.5  # m in one cycle, which no boat sails
_DOUBTFUL = 1.0  # m of standard deviation, at which the way back in is a guess


class FenceMonitor:
    """Weather may set a boat just over the line. Anything else that puts it there stops it."""

    def __init__(self, fence: Fence) -> None:
        self.fence, self.berth = fence, Berth(fence)
        self.outside = 0.0  # m, in the latest cycle
        self._boat: complex | None = None
        self._left_at = math.inf
        self._doubt = ""

    def reset(self) -> None:
        """Forget the cycles so far: the boat is not being driven."""
        self._boat, self._left_at, self._doubt = None, math.inf, ""
        self.berth.reset()

    def problem(self, now: float, boat: complex, deviation: float, overrun: float) -> str:
        """Return why the boat must stop, if it must. It may be up to `overrun` metres outside."""
        before, self._boat = self._boat, boat
        if self.fence.contains(boat.real, boat.imag):
            self.outside, self._left_at, self._doubt = 0.0, math.inf, ""
            return ""
        self.outside = max(-self.fence.clearance(np.array([boat])).item(), 1e-9)
        self._left_at = min(self._left_at, now)
        if before is not None and abs(boat - before) > _JUMP:
            self._doubt = "the position jumped there"
        elif deviation > _DOUBTFUL:
            self._doubt = f"the position is only known to {deviation:.1f} m"
        elif now - self._left_at > _LONGEST_OUTSIDE:
            self._doubt = f"it did not get back within {_LONGEST_OUTSIDE:g} s"
        cause = self._doubt
        if self.outside >= overrun:
            cause = f"reference.fence_overrun is {overrun:g} m"
        where = f"by {self.outside:.1f} m, at {boat.real:.1f} m east, {boat.imag:.1f} m north"
        return cause and f"{where}; {cause}"
