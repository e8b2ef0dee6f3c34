"""Decides whether the controller may drive, and which faults need an operator."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.status import Mode, Status
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.state import NO_THRUST, State, Thrust
from asv_online_mpc.supervision.navigator import Navigator

_FAILURES, _FAILURE_SPAN = 5, 1.0  # so many failed solves within so many seconds are no accident
_LONGEST_OUTAGE = 10.0  # s; after that someone may have a hand on the boat
_BRIDGE_TIMEOUT = 1.0  # s
_SPIKE = 0.3  # m/s gained from one sample to the next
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
    Mode.NO_REFERENCE: Level.WARNING,
    Mode.NO_ODOMETRY: Level.WARNING,
}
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
        self._samples: deque[State] = deque(maxlen=2)
        self._now = -math.inf
        self.report = self._latch or _from_status(controller.status)
        self.waiting_for: Diagnosis | None = None  # set it to keep the boat stopped meanwhile

    @property
    def enabled(self) -> bool:
        """Whether the boat drives as soon as it can."""
        return self._latch is None

    def enable(self) -> None:
        """Clear any fault. One whose cause is still there comes back before any thrust does."""
        self._latch = None
        self._failures.clear()

    def disable(self) -> None:
        """Stop until enabled."""
        self.report = self._latch = self._latch or _DISABLED
        self._outage = None

    def trip(self, fault: Diagnosis) -> None:
        """Stop until enabled, because of `fault`."""
        if self._latch in (None, _DISABLED):
            reason = f"{fault.reason}; disabled until ~/enable is called"
            self._latch = fault._replace(reason=reason)
        self.report, self._outage = self._latch or fault, None

    def note_applied(self, now: float, applied: bool) -> None:
        """Take the bridge's word on whether our thrust reaches the motors."""
        # An operator who took the boat away expects the sticks on returning to MANUAL, not a surge.
        if self.enabled and not applied and self._applied is not None and self._applied[1]:
            cause = "the boat left MANUAL, was disarmed or lost its link"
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
        if not 0.0 <= elapsed <= _CLOCK_JUMP:
            navigator.interrupt(clock_reset=elapsed < 0.0)
        if state is not None and (not self._samples or state.time != self._samples[-1].time):
            self._samples.append(state)
        obstacle = self._obstacle(now, frame)
        if obstacle is not None or not navigator.under_way:
            self._controller.stand_by(now, state)
            status = self._controller.status
            if obstacle is not None or state is None or status.mode is not Mode.STANDING_BY:
                return self._pause(obstacle, status)
            if not self._get_under_way(now, self._steadied(state), frame):
                return self._stay_stopped()

        thrust = self._controller.step(now, state)
        status = self._controller.status
        self.report = _from_status(status)
        if status.mode.driving and state is not None:
            self._outage = 0
            navigator.advance(now, self._steadied(state), frame)
        elif status.mode is Mode.SOLVER_FAILED:
            self._count_failure(now)
        else:
            navigator.interrupt()
            if status.mode in (Mode.OFF_PATH, Mode.OUTSIDE_FENCE):
                self.trip(self.report)
        return thrust

    def _steadied(self, state: State) -> State:
        """Return the state to plan from. A lead-in would carry one spike in the speed far on."""
        earlier = self._samples[0].linear_velocity
        if math.hypot(*state.linear_velocity) - math.hypot(*earlier) > _SPIKE:
            return replace(state, linear_velocity=earlier)
        return state

    def _obstacle(self, now: float, frame: str) -> Diagnosis | None:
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
        mismatch = self._navigator.frame_mismatch(frame)
        return Diagnosis.of(Level.ERROR, "mismatched frames", mismatch) if mismatch else None

    def _get_under_way(self, now: float, state: State, frame: str) -> bool:
        self.report = _PLANNING
        try:
            return self._navigator.get_under_way(now, state, frame)
        except InputError as error:
            self.trip(Diagnosis.of(Level.ERROR, "cannot start", str(error)))
            return False

    def _pause(self, obstacle: Diagnosis | None, status: Status) -> Thrust:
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
