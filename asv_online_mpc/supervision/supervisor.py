"""Turns what happens in each cycle into the state machine's events, and its state into thrust."""

from __future__ import annotations

import cmath
import math
from collections import deque

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.status import Mode, Status
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.state import NO_THRUST, State, Thrust
from asv_online_mpc.supervision.diagnosis import Diagnosis, Level
from asv_online_mpc.supervision.machine import Drive, Event, Order
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.reset_watch import ResetWatch
from asv_online_mpc.supervision.task import OffPathError

_FAILURES, _FAILURE_SPAN = 5, 1.0  # so many failed solves within so many seconds are no accident
_LONGEST_OUTAGE = 10.0  # s; after that someone may have a hand on the boat
_STILL = 0.5  # m/s, which waves alone seldom give a boat that holds
_BRIDGE_TIMEOUT = 1.0  # s
_CLOCK_JUMP = 1.0  # s between two cycles
_STALL = 0.3  # s between two cycles, in which a bridge will have cut the thrust
_SWEPT = "the current or the wind may be too strong; "

_LATCHING = (
    Mode.OFF_PATH,
    Mode.OUTSIDE_FENCE,
    Mode.INCONSISTENT_ODOMETRY,
    Mode.WRONG_RESPONSE,
    Mode.SNAGGED,
    Mode.DEAD_THRUSTER,
)
_DISABLED = Diagnosis.of(Level.WARNING, "disabled", "call ~/enable to drive")
_NO_REFERENCE = Diagnosis.of(Level.WARNING, Mode.NO_REFERENCE.value, "there is nothing to follow")
_PLANNING = Diagnosis.of(Level.OK, "planning", "leading in to the reference")
_BRAKING = Diagnosis.of(Level.WARNING, "braking", "coming to rest, to hold station")
_AT_REST = {
    Order.PAUSE: Diagnosis.of(
        Level.WARNING, "paused", "holding station; call ~/pause with false to go on"
    ),
    Order.AWAIT_FIX: Diagnosis.of(
        Level.WARNING, "awaiting a fix", "holding station until the position is better known"
    ),
}


class Supervisor:
    """Adds enabling to a `Controller`. Like it, it has no clock, thread or I/O."""

    def __init__(self, controller: Controller, navigator: Navigator) -> None:
        self._controller, self._navigator, self._machine = controller, navigator, navigator.machine
        self._fault = _DISABLED  # the cause, in the state `FAULT`
        self._outage = 0  # cycles in the state `INTERRUPTED`, as the clock may be what is wrong
        self._applied: tuple[float, bool] | None = None  # when the bridge last spoke, and what
        self._failures: deque[float] = deque(maxlen=_FAILURES)  # times of failed solves
        self._now = -math.inf
        self._reset = ResetWatch(controller)
        self.unfit = ""  # why this computer must not drive a real boat
        self.waiting_for: Diagnosis | None = None  # set it to keep the boat stopped meanwhile
        if controller.settings.start_enabled:
            self._machine.fire(Event.ENABLE)
        self.report = self._latch() or Diagnosis.from_status(controller.status)

    @property
    def enabled(self) -> bool:
        """Whether the boat drives as soon as it can."""
        return self._latch() is None

    def enable(self) -> None:
        """Clear any fault. One whose cause is still there comes back before any thrust does."""
        self._controller.clear_faults()
        if latch := self._latch():
            self._navigator.restate_payload()
            if latch.state != Mode.OFF_PATH.value:
                self._navigator.release()
        self._machine.fire(Event.ENABLE)
        self._failures.clear()
        self._outage = 0

    def disable(self) -> None:
        """Stop until enabled."""
        self._machine.fire(Event.DISABLE)
        self.report = self._latch() or _DISABLED
        self._navigator.interrupt()
        self._navigator.release()

    def trip(self, fault: Diagnosis) -> None:
        """Stop until enabled, because of `fault`."""
        if self._machine.drive is not Drive.FAULT:
            self._fault = fault.but("disabled until ~/enable is called")
        self._machine.fire(Event.TRIP)
        self.report = self._fault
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
        if self._machine.running and seconds > _LONGEST_OUTAGE:
            self.trip(
                Diagnosis.of(Level.ERROR, "stalled", f"the node did not run for {seconds:.0f} s")
            )

    def note_stopped_clock(self, now: float, state: State | None) -> None:
        """Stand in for `cycle` while the clock stands still. The thrust is zero."""
        self._controller.stand_by(now, state)
        self._interrupt(fault=False)
        cause = "use_sim_time is set, and /clock does not advance"
        level = Level.ERROR if now else Level.WARNING  # at zero, the simulator is still starting
        self.report = self._latch() or Diagnosis.of(level, "clock stopped", cause)

    def cycle(self, now: float, state: State | None, frame: str) -> Thrust:
        """Return the thrust to command, given the newest odometry and the frame that it is in."""
        navigator, elapsed, self._now = self._navigator, now - self._now, now
        longest = _CLOCK_JUMP if self._applied is None else _STALL
        if frame != navigator.frame or not 0.0 <= elapsed <= longest:
            self._interrupt(fault=False)
        if elapsed < 0.0:
            navigator.leave_the_clock()
        if elapsed < -_CLOCK_JUMP:
            self._reset.note_step_back()
        navigator.frame = frame
        try:
            thrust = self._drive(now, state)
        except OffPathError as error:
            swept = _SWEPT * (self._machine.drive is Drive.DRIVING)
            self.trip(Diagnosis.of(Level.ERROR, Mode.OFF_PATH.value, f"{swept}{error}"))
            return NO_THRUST
        except InputError as error:
            self.trip(Diagnosis.of(Level.ERROR, "cannot start", str(error)))
            return NO_THRUST
        self._time_the_outage()
        return thrust

    def _drive(self, now: float, state: State | None) -> Thrust:
        controller, navigator, obstacle = self._controller, self._navigator, self._obstacle(now)
        starting = obstacle is not None or self._machine.drive is not Drive.DRIVING
        if starting:
            controller.stand_by(now, state)
            sound = controller.status.mode is Mode.STANDING_BY
            if self._reset.moved_the_boat(state if sound else None):
                navigator.begin_again()
            if obstacle or not sound or self._machine.order is Order.NONE:
                return self._wait(obstacle, controller.status, state)
            self._mind_the_fix()
            self.report = _PLANNING
            if not navigator.advance(now):
                return NO_THRUST
            self._machine.fire(Event.SET_OFF)

        thrust = controller.step(now, state)
        status = controller.status
        self.report = Diagnosis.from_status(status)
        self._reset.moved_the_boat(state if status.mode.driving else None)
        if status.mode.driving:
            self._mind_the_fix()
            self.report = self._under_orders(status).but(status.warning).but(navigator.shortfall)
            navigator.advance(now)
        elif status.mode in _LATCHING or (status.mode is Mode.SOLVER_FAILED and self._fails(now)):
            self.trip(self.report)
        elif status.mode is not Mode.SOLVER_FAILED:
            self._interrupt(fault=True)
        return thrust

    def _mind_the_fix(self) -> None:
        """The controller itself stops on a poor position, unless the boat is to hold."""
        limit = self._controller.settings.safety.max_position_deviation
        self._navigator.await_fix(0.0 < limit < self._controller.position_deviation)

    def _under_orders(self, status: Status) -> Diagnosis:
        """Return the report of a boat under thrust, whose plan may not yet be what was ordered."""
        order, late = self._machine.order, self._navigator.awaits_plan
        if order is Order.SAIL:
            return _PLANNING if late and self.report.level is Level.OK else self.report
        if late or status.mode in (Mode.TRACKING, Mode.BEHIND):
            return _BRAKING
        if status.mode is not Mode.HOLDING or order not in _AT_REST:
            return self.report
        motion = self._controller.motion()
        slide = complex(motion.surge, motion.sway) * cmath.rect(1.0, motion.yaw)
        moving = abs(slide + self._controller.learned().current) > _STILL
        return _BRAKING if moving else _AT_REST[order]

    def _latch(self) -> Diagnosis | None:
        drive = self._machine.drive
        return (
            self._fault if drive is Drive.FAULT else _DISABLED if drive is Drive.DISABLED else None
        )

    def _obstacle(self, now: float) -> Diagnosis | None:
        """Return what keeps the boat from driving, whatever its odometry says."""
        if obstacle := self._latch() or self.waiting_for:
            return obstacle
        if self._applied is not None:
            heard, applied = self._applied
            if self.unfit:
                return Diagnosis.of(Level.ERROR, "too slow", self.unfit)
            if abs(now - heard) > _BRIDGE_TIMEOUT:
                return Diagnosis.of(Level.ERROR, "bridge silent", "thrusters/applied has stopped")
            if not applied:
                cause = "the thrust would not reach the motors; it starts when it would"
                return Diagnosis.of(Level.WARNING, Mode.STANDING_BY.value, cause)
        mismatch = self._navigator.frame_mismatch()
        return Diagnosis.of(Level.ERROR, "mismatched frames", mismatch) if mismatch else None

    def _wait(self, obstacle: Diagnosis | None, status: Status, state: State | None) -> Thrust:
        sound = status.mode is Mode.STANDING_BY
        self.report = obstacle or (_NO_REFERENCE if sound else Diagnosis.from_status(status))
        if obstacle is _DISABLED and not sound:
            self.report = _DISABLED.but(status.reason)
        # The first odometry may be long in coming. Any that has come and gone is a fault.
        lost = obstacle is None and not sound and state is not None
        self._interrupt(fault=lost or self.report.level is Level.ERROR)
        return NO_THRUST

    def _interrupt(self, fault: bool) -> None:
        """Take the thrust off. Only a `fault` sets a limit to the wait of a boat that had none."""
        if self._machine.running or (fault and self._machine.order is not Order.NONE):
            self._machine.fire(Event.HINDER)
        self._navigator.interrupt()

    def _time_the_outage(self) -> None:
        stopped = self._machine.running and not self._controller.status.mode.driving
        self._outage = self._outage + 1 if stopped else 0
        if self._outage > _LONGEST_OUTAGE * self._controller.settings.controller.rate:
            self.trip(self.report.but(f"stopped for over {_LONGEST_OUTAGE:g} s"))

    def _fails(self, now: float) -> bool:
        """Count a failed solve, and return whether there are too many."""
        self._failures.append(now)
        return len(self._failures) == _FAILURES and abs(now - self._failures[0]) <= _FAILURE_SPAN
