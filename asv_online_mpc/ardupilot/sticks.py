"""The MANUAL command path: holding the autopilot's sticks, and giving them back safely."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable

from asv_online_mpc.ardupilot.autopilot import Autopilot
from asv_online_mpc.ardupilot.link import RELEASE, Message
from asv_online_mpc.ardupilot.stick_map import Sticks

_NEUTRAL_TIME = 0.5  # s; many packets, and many of the autopilot's cycles
_RELEASE_TIME = 0.1  # s; a release that is lost all the same is made good by RC_OVERRIDE_TIME
_ECHO_TIME = 0.5  # s for our first sticks to come back in RC_CHANNELS
_IN_FLIGHT = 100  # sticks sent and not yet seen: more than a link can drop before it counts as lost
_STRAYS, _STRAY_SPAN = 3, 2.0  # so many reports of others' sticks within so many seconds


class StickWatch:
    """Notices when the autopilot takes sticks that we did not send, as from a joystick left on."""

    def __init__(self) -> None:
        self._sent: deque[Sticks] = deque(maxlen=_IN_FLIGHT)
        self._judged_from = math.inf
        self._strays: deque[float] = deque(maxlen=_STRAYS)

    def note(self, now: float, sticks: Sticks | None) -> None:
        """Note the sticks that we have just sent; None if we are not driving."""
        if sticks is None:
            self._sent.clear()
            self._judged_from = math.inf
        else:
            self._sent.append(sticks)
            self._judged_from = min(self._judged_from, now + _ECHO_TIME)

    def update(self, now: float, messages: Iterable[Message]) -> None:
        """Compare each RC_CHANNELS with what we sent."""
        for message in messages:
            if message.get_type() == "RC_CHANNELS" and self._sent:
                taken = {n: getattr(message, f"chan{n}_raw") for n in self._sent[-1]}
                if taken in self._sent:
                    while self._sent[0] != taken:  # older ones can no longer be in force
                        self._sent.popleft()
                elif now >= self._judged_from:
                    self._strays.append(now)

    def problem(self, now: float) -> str:
        """Return why our sticks cannot be trusted to be in force; empty if they can."""
        strays = self._strays
        if len(strays) == _STRAYS and max(strays[-1] - strays[0], now - strays[-1]) <= _STRAY_SPAN:
            return "the autopilot is taking other sticks than ours; switch off the joystick"
        return ""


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
            if autopilot.stick_map is not None:  # a trim may have changed
                self._neutral = {**self._neutral, **autopilot.stick_map.neutral}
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
