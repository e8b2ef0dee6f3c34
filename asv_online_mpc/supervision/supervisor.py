"""Decides whether the controller may drive, and which faults need an operator."""

from __future__ import annotations

import math
from collections import deque
from enum import IntEnum
from typing import NamedTuple

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.status import Mode, Status
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.state import NO_THRUST, State, Thrust
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.task import OffPathError

_FAILURES, _FAILURE_SPAN = 5, 1.0  # so many failed solves within so many seconds are no accident
_LONGEST_OUTAGE = 10.0  # s; after that someone may have a hand on the boat
_BRIDGE_TIMEOUT = 1.0  # s
_CLOCK_JUMP = 1.0  # s between two cycles


class Level(IntEnum):
    """How much attention a report needs, numbered as in diagnostic_msgs."""

    OK = 0
    WARNING = 1
    ERROR = 2


class Diagnosis(NamedTuple):
    """What the boat is doing, for the operator."""

    level: Level
    state: str
    reason: str  # begins with the state

    @classmethod
    def of(cls, level: Level, state: str, cause: str) -> Diagnosis:
        """Return the report of a state and its cause."""
        return cls(level, state, f"{state}: {cause}")


_LEVELS = {  # every other mode is an error
    Mode.TRACKING: Level.OK,
    Mode.HOLDING: Level.OK,
    Mode.BEHIND: Level.WARNING,
    Mode.RETURNING: Level.WARNING,
    Mode.NO_REFERENCE: Level.WARNING,
    Mode.NO_ODOMETRY: Level.WARNING,
}
_LATCHING = (Mode.OFF_PATH, Mode.OUTSIDE_FENCE, Mode.INCONSISTENT_ODOMETRY, Mode.WRONG_RESPONSE)
_PAUSED = Diagnosis.of(Level.WARNING, "paused", "holding station; call ~/pause with false to go on")
_DISABLED = Diagnosis.of(Level.WARNING, "disabled", "call ~/enable to drive")
_PLANNING = Diagnosis.of(Level.OK, "planning", "leading in to the reference")


class Supervisor:
    """Adds enabling to a `Controller`. Like it, it has no clock, thread or I/O.

    A fault that passes by itself only pauses the run. After any other, the boat stays stopped
    until it is enabled again, and the report keeps the first cause.
    """

    def __init__(self, controller: Controller, navigator: Navigator) -> None:
        self._controller, self._navigator = controller, navigator
        self._latch: Diagnosis | None = None if controller.settings.start_enabled else _DISABLED
        self._applied: tuple[float, bool] | None = None  # when the bridge last spoke, and what
        self._failures: deque[float] = deque(maxlen=_FAILURES)  # times of failed solves
        self._outage: int | None = None  # cycles since driving; None if it has not since enabling
        self._now = -math.inf
        self.report = self._latch or _from_status(controller.status)
        self.waiting_for: Diagnosis | None = None  # set it to keep the boat stopped meanwhile

    @property
    def enabled(self) -> bool:
        """Whether the boat drives as soon as it can."""
        return self._latch is None

    def enable(self) -> None:
        """Clear any fault. One whose cause is still there comes back before any thrust does."""
        self._controller.clear_faults()
        if self._latch is not None and self._latch.state != Mode.OFF_PATH.value:
            self._navigator.release()
        self._latch = None
        self._failures.clear()

    def disable(self) -> None:
        """Stop until enabled."""
        self.report = self._latch = self._latch or _DISABLED
        self._outage = None
        self._navigator.release()

    def trip(self, fault: Diagnosis) -> None:
        """Stop until enabled, because of `fault`."""
        if self._latch in (None, _DISABLED):
            reason = f"{fault.reason}; disabled until ~/enable is called"
            self._latch = fault._replace(reason=reason)
        self.report, self._outage = self._latch or fault, None
        self._navigator.interrupt()

    def note_applied(self, now: float, applied: bool) -> None:
        """Take the bridge's word on whether our thrust reaches the motors."""
        # An operator who took the boat away expects to keep it, not a surge on changing mode.
        if self.enabled and not applied and self._applied is not None and self._applied[1]:
            cause = "the operator or the autopilot has the boat; see the bridge's status"
            self.trip(Diagnosis.of(Level.WARNING, "taken over", cause))
        self._applied = (now, applied)

    def note_stall(self, seconds: float) -> None:
        """Take word that no cycle could run for so long, as when the process was suspended."""
        if self._outage is not None and seconds > _LONGEST_OUTAGE:
            self.trip(
                Diagnosis.of(Level.ERROR, "stalled", f"the node did not run for {seconds:.0f} s")
            )

    def note_stopped_clock(self, now: float, state: State | None) -> None:
        """Stand in for `cycle` while the clock stands still. The thrust is zero."""
        self._controller.stand_by(now, state)
        self._navigator.interrupt()
        cause = "use_sim_time is set, and /clock does not advance"
        level = Level.ERROR if now else Level.WARNING  # at zero, the simulator is still starting
        self.report = self._latch or Diagnosis.of(level, "clock stopped", cause)

    def cycle(self, now: float, state: State | None, frame: str) -> Thrust:
        """Return the thrust to command, given the newest odometry and the frame that it is in."""
        navigator, elapsed, self._now = self._navigator, now - self._now, now
        navigator.frame = frame
        if not 0.0 <= elapsed <= _CLOCK_JUMP:
            navigator.interrupt(clock_reset=elapsed < 0.0)
        try:
            return self._drive(now, state)
        except InputError as error:
            fault = Mode.OFF_PATH.value if isinstance(error, OffPathError) else "cannot start"
            self.trip(Diagnosis.of(Level.ERROR, fault, str(error)))
            return NO_THRUST

    def _drive(self, now: float, state: State | None) -> Thrust:
        navigator, obstacle = self._navigator, self._obstacle(now)
        if obstacle is not None or not navigator.under_way:
            self._controller.stand_by(now, state)
            status = self._controller.status
            if obstacle is not None or status.mode is not Mode.STANDING_BY:
                return self._wait(obstacle, status)
            self.report = _PLANNING
            if not navigator.get_under_way(now):
                return self._stay_stopped()

        thrust = self._controller.step(now, state)
        status = self._controller.status
        self.report = _from_status(status)
        if status.mode.driving:
            self._outage = 0
            if navigator.halted and self.report.level is Level.OK:
                self.report = _PAUSED if navigator.paused else _PLANNING
            navigator.advance(now)
        elif status.mode is Mode.SOLVER_FAILED:
            self._count_failure(now)
        else:
            navigator.interrupt()
            if status.mode in _LATCHING:
                self.trip(self.report)
            elif status.mode is Mode.NO_REFERENCE:
                self._outage = None  # it waits for one, as it did at first
        return thrust

    def _obstacle(self, now: float) -> Diagnosis | None:
        """Return what keeps the boat from driving, whatever its odometry says."""
        if self._latch or self.waiting_for:
            return self._latch or self.waiting_for
        if self._applied is not None:
            heard, applied = self._applied
            if now - heard > _BRIDGE_TIMEOUT:
                return Diagnosis.of(Level.ERROR, "bridge silent", "thrusters/applied has stopped")
            if not applied:
                cause = "the thrust would not reach the motors; it starts when it would"
                return Diagnosis.of(Level.WARNING, Mode.STANDING_BY.value, cause)
        mismatch = self._navigator.frame_mismatch()
        return Diagnosis.of(Level.ERROR, "mismatched frames", mismatch) if mismatch else None

    def _wait(self, obstacle: Diagnosis | None, status: Status) -> Thrust:
        self._navigator.interrupt()
        self.report = obstacle or _from_status(status)
        if obstacle is _DISABLED and status.mode is not Mode.STANDING_BY:
            self.report = _DISABLED._replace(reason=f"{_DISABLED.reason}; {status.reason}")
        return self._stay_stopped()

    def _stay_stopped(self) -> Thrust:
        if self._outage is not None:
            self._outage += 1  # cycles, because the clock may be what is wrong
            if self._outage > _LONGEST_OUTAGE * self._controller.settings.controller.rate:
                lasted = f"{self.report.reason}; stopped for over {_LONGEST_OUTAGE:g} s"
                self.trip(
                    Diagnosis(max(self.report.level, Level.WARNING), self.report.state, lasted)
                )
        return NO_THRUST

    def _count_failure(self, now: float) -> None:
        self._failures.append(now)
        if len(self._failures) == _FAILURES and abs(now - self._failures[0]) <= _FAILURE_SPAN:
            self.trip(self.report)


def _from_status(status: Status) -> Diagnosis:
    return Diagnosis(_LEVELS.get(status.mode, Level.ERROR), status.mode.value, status.reason)
