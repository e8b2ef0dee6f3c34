"""How well the position is known, by the odometry's own word."""

from __future__ import annotations

import math

from asv_online_mpc.control.odometry.projection import LARGEST_VARIANCE
from asv_online_mpc.core.state import State

_GRADES = ((0.1, "centimetres"), (0.5, "decimetres"), (3.0, "metres"), (math.inf, "poor"))  # m
_WORSE, _HARMLESS = 3.0, 0.3  # a warning takes so many times the best deviation, and so many m
_SETTLING = 5.0  # s in which a filter may still state its initial covariance
_RECOVERY = 2.0  # s for which a deviation counts, so that the status does not flicker


class PositionQuality:
    """A GPS with no RTK is no cause for alarm. One that has got much worse is."""

    def __init__(self) -> None:
        self.deviation = 0.0  # m, on the worse axis; 0 if none is stated
        self._began, self._peaked = math.inf, -math.inf
        self._best = math.inf

    def take(self, state: State) -> None:
        """Take a sound sample."""
        variance = 0.0 if state.pose_variances is None else max(state.pose_variances[:2].tolist())
        # Some drivers always write a huge number for "unknown". From any other, it means lost.
        stated = variance > 0.0 and (variance <= LARGEST_VARIANCE or self.deviation > 0.0)
        deviation = math.sqrt(min(variance, LARGEST_VARIANCE)) if stated else 0.0
        if deviation >= self.deviation or state.time - self._peaked > _RECOVERY:
            self.deviation, self._peaked = deviation, state.time
        self._began = min(self._began, state.time)
        if state.time - self._began >= _SETTLING:
            self._best = min(self._best, self.deviation)

    def accept(self) -> None:
        """Take the present quality as the usual one."""
        self._best = math.inf

    @property
    def warning(self) -> str:
        """What the operator should know; empty if nothing."""
        worse = self.deviation > max(_WORSE * self._best, _HARMLESS)
        return self.text if worse or grade(self.deviation) == "poor" else ""

    @property
    def text(self) -> str:
        """The deviation in words. Its grade makes it news again as it grows; a number does not."""
        return f"the position is only known to {self.deviation:.2f} m ({grade(self.deviation)})"


def grade(deviation: float) -> str:
    """Return the name of a position's quality."""
    return next(name for most, name in _GRADES if deviation <= most) if deviation else "not stated"
