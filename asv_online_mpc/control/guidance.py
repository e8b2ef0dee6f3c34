"""Turns the reference into targets that the boat can reach from where it is."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.status import TrackingError
from asv_online_mpc.control.targets import Pacing, Targets, targets_ahead
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.reference.schedule import Schedule, guidance_envelope
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.settings import Settings

__all__ = ["Guidance", "GuidanceProgress", "Targets"]

SAME_TARGET = 0.5  # m; a new reference that passes this near the old target continues it
_LONGEST_CYCLE = 0.5  # s; a clock that leaps further must not take the target with it
_UNHURRIED_LEASH = 0.5  # of the leash: a longer lag would be closed in a sprint
_GIVE = 0.1  # rad beyond which a heading that nobody asked for follows the boat
_WRITE_OFF_TIME = 10.0  # s over which a delay that is not to be made good is forgotten


class GuidanceProgress(NamedTuple):
    """Where along the reference the boat has got to."""

    point: complex
    course: float
    error: TrackingError
    reference_time: float
    seconds_behind: float
    finished: bool


class Guidance:
    """A reference governor: it slows the target along the path, and never leaves the path.

    The target runs on the reference's clock while it can. It slows where the thrusters could not
    follow or the boat lags, and catches up afterwards if the schedule hurries. A boat further off
    than `guidance.leash` is led back at a steady speed, so that the QP never sees a large error.
    """

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        self._settings, self._horizon = settings, horizon
        self._approach_speed = _approach_speed(settings)
        self._schedule: Schedule | None = None
        self._time: float | None = None  # of the latest cycle
        self._reached: float | None = None  # the reference's time then
        self._offset: float | None = 0.0  # our clock less the reference's; None starts it afresh
        self._pace = 1.0
        self._held_yaw: float | None = None  # for a reference that names no direction at all

    @property
    def has_reference(self) -> bool:
        """Whether there is anything to follow."""
        return self._schedule is not None

    def follow(self, trajectory: Trajectory | None) -> None:
        """Take a new reference. One that continues the old keeps the boat's place on it."""
        old, reached = self._schedule, self._reached
        self._schedule = None if trajectory is None else Schedule.of(trajectory, self._settings)
        continues = False
        if trajectory and old and reached is not None and self._offset == 0.0:
            gap = trajectory.position(reached) - old.trajectory.position(reached)
            continues = abs(gap) <= SAME_TARGET
        if not continues:
            self.restart()

    def take_over(self, schedule: Schedule, reached: float, on_clock: bool) -> None:
        """Go on from the time `reached` of a schedule, which is timed `on_clock` or from there."""
        self._schedule, self._reached, self._held_yaw = schedule, reached, None
        self._offset = 0.0 if on_clock else None

    def restart(self) -> None:
        """Forget the boat's place; the next cycle finds it anew."""
        self._time = self._reached = self._held_yaw = None
        self._offset, self._pace = 0.0, 1.0

    def wait(self, time: float) -> None:
        """Keep the target where it is during a cycle without thrust."""
        if self._reached is not None:
            self._time = time

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings and keep the boat's place on the reference."""
        old, self._settings, schedule = self._settings, settings, self._schedule
        self._approach_speed = _approach_speed(settings)
        same_boat = (old.vessel, old.thrusters) == (settings.vessel, settings.thrusters)
        if schedule and not (same_boat and old.guidance.catch_up == settings.guidance.catch_up):
            self._schedule = Schedule.of(
                schedule.trajectory, settings, schedule.hurries, schedule.tables.bows
            )

    def look_ahead(
        self, time: float, motion: Motion, plan: ComplexArray, shift: complex = 0j
    ) -> tuple[Targets, GuidanceProgress]:
        """Return the targets of a horizon that starts at `time`, and advance the progress.

        `plan` is the last cycle's predicted path, and may be empty. The reference is moved by
        `shift`.
        """
        schedule, leash = self._schedule, self._settings.guidance.leash
        assert schedule is not None, "callers check has_reference"
        boat = complex(motion.east, motion.north) - shift
        elapsed = 0.0 if self._time is None else min(time - self._time, _LONGEST_CYCLE)
        if self._reached is None:
            self._reached = schedule.join(boat, time, leash)
        if self._offset is None:
            self._offset = time - elapsed - self._reached
        due = time - self._offset
        # A model that is linearised on the targets needs them not to depend on its own plan.
        plan = plan if self._settings.mpc.linearize_on == "plan" else plan[:0]
        yaw = motion.yaw
        if self._held_yaw is not None:
            yaw += min(max(math.remainder(self._held_yaw - yaw, math.tau), -_GIVE), _GIVE)
        targets, point, course, reached = targets_ahead(
            schedule.tables,
            self._horizon.knots,
            self._horizon.derivative,
            Pacing(due, self._reached, elapsed, self._pace),
            boat,
            yaw,
            plan - shift,
            leash,
            self._approach_speed,
        )
        if math.isnan(course):
            course = self._held_yaw = yaw

        offset = (boat - point) * cmath.rect(1.0, -course)
        error = TrackingError(
            offset.real, offset.imag, math.remainder(motion.yaw - course, math.tau)
        )
        finished = reached >= schedule.end_time
        behind = 0.0 if finished else max(0.0, due - reached)
        longest_lag = leash if schedule.hurries else _UNHURRIED_LEASH * leash
        self._pace = min(1.0, max(0.0, 2.0 + 2.0 * error.along / longest_lag))
        self._time, self._reached = time, reached
        if not schedule.hurries:
            self._offset += behind * elapsed / _WRITE_OFF_TIME
        return targets, GuidanceProgress(point + shift, course, error, reached, behind, finished)


def _approach_speed(settings: Settings) -> float:
    return min(settings.reference.cruise_speed, 0.5 * guidance_envelope(settings).top_speed)
