"""How well the autopilot knows where it is.

No MAVLink message has its filter's covariance, so this is the accuracy that the GPS reports.
"""

from __future__ import annotations

import math

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.link import Message

RECEIVERS = ("GPS_RAW_INT", "GPS2_RAW")
_TIMEOUT = 2.5  # s; the slowest stock stream is 1 Hz
_DEAD_RECKONING = 0.3  # m/s at which the doubt is taken to grow with no fix
# m, for a receiver that reports no accuracy. These are estimates.
_USUAL = {mavlink.GPS_FIX_TYPE_RTK_FIXED: 0.03, mavlink.GPS_FIX_TYPE_RTK_FLOAT: 0.5}
_WITHOUT_RTK = 1.5


class Accuracy:
    """Of two receivers the better counts, as the autopilot steers by that one."""

    def __init__(self) -> None:
        self._fixes: dict[str, tuple[float, float]] = {}  # when each last had one, and how good
        self._lost: set[str] = set()

    def take(self, now: float, report: Message) -> None:
        """Take a message of one of the `RECEIVERS`."""
        if report.fix_type < mavlink.GPS_FIX_TYPE_3D_FIX:
            self._lost.add(report.get_type())
            return
        self._lost.discard(report.get_type())
        stated = getattr(report, "h_acc", 0) / 1e3  # older dialects lack it
        self._fixes[report.get_type()] = now, stated or _USUAL.get(report.fix_type, _WITHOUT_RTK)

    def deviation(self, now: float) -> float:
        """Return the standard deviation in metres, or 0 if no GPS has ever had a fix."""
        best = math.inf
        for name, (time, deviation) in self._fixes.items():
            blind = now - time - (0.0 if name in self._lost else _TIMEOUT)
            best = min(best, deviation + _DEAD_RECKONING * max(blind, 0.0))
        return best if self._fixes else 0.0
