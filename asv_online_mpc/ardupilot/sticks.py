"""Holding the autopilot's sticks, and giving them back safely."""

from __future__ import annotations

import math

from asv_online_mpc.ardupilot.autopilot import Autopilot
from asv_online_mpc.ardupilot.link import RELEASE
from asv_online_mpc.ardupilot.mixer import Sticks

_NEUTRAL_TIME = 0.5  # s; many packets, and many of the autopilot's cycles
_RELEASE_TIME = 0.1  # s; a release that is lost all the same is made good by RC_OVERRIDE_TIME


class StickOverride:
    """Sends neutral before every release, and nothing at all after it.

    With no RC receiver, as on a stock BlueBoat, the autopilot keeps the last sticks that it got:
    through a release, a change of mode and a disarming. So those must always be neutral, or the
    boat would leap off when the operator returns to MANUAL.
    """

    def __init__(self, autopilot: Autopilot) -> None:
        self._autopilot = autopilot
        self._neutral: Sticks = {}
        self._held = False
        self._neutral_until: float | None = None
        self._release_until = -math.inf
        self._unheard = False  # whether the last neutral went into a dead link

    def hold(self, sticks: Sticks, neutral: Sticks) -> None:
        """Send `sticks`, and remember what will undo them."""
        self._autopilot.link.send_sticks(sticks)
        self._neutral, self._neutral_until = neutral, None
        self._held, self._unheard = True, False

    def let_go(self, now: float) -> bool:
        """Take the next step of giving the sticks back; return whether none is left."""
        autopilot = self._autopilot
        if self._unheard and autopilot.linked:
            self.hold(self._neutral, self._neutral)
        if self._held:
            if autopilot.mixer is not None:  # a trim may have changed
                self._neutral = {**self._neutral, **autopilot.mixer.neutral}
            autopilot.link.send_sticks(self._neutral)
            if self._neutral_until is None:
                self._neutral_until = now + _NEUTRAL_TIME
            # A dropout too short to count as a lost link must not swallow every neutral.
            heard = autopilot.last_heard >= self._neutral_until
            if heard or (now >= self._neutral_until and not autopilot.linked):
                self._held, self._unheard = False, not heard
                self._release_until = now + _RELEASE_TIME
        elif self._neutral_until is not None:
            autopilot.link.send_sticks(dict.fromkeys(self._neutral, RELEASE))
            if now >= self._release_until:
                self._neutral_until = None
        return not self._held and self._neutral_until is None
