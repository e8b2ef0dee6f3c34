"""Turns the reference into targets that the boat can reach from where it is."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.status import TrackingError
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.reference.schedule import Schedule
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.settings import Settings

_THRUST_SHARE = 0.9  # the rest is for steering and weather when the reference is too quick
_LONGEST_CYCLE = 0.5  # s; a clock that leaps further must not take the target with it
_LEAD = 0.1  # of the leash: how far along the path a target may be ahead of the plan
_CUSP = -0.5  # cosine of a turn from one target to the next
_SAME_PLACE = 0.5  # m; a new reference that passes this near the old target continues it


class Targets(NamedTuple):
    """What to steer for at each knot of the horizon."""

    positions: ComplexArray  # m from the boat
    velocities: ComplexArray  # m/s over ground
    accelerations: ComplexArray
    courses: Array  # rad: the path's direction, or the heading wanted at rest


class Progress(NamedTuple):
    """Where along the reference the boat has got to."""

    point: complex
    course: float
    error: TrackingError
    seconds_behind: float
    finished: bool


class Guidance:
    """A reference governor: it bends the reference's time, never its path.

    The target runs on the reference's clock while it can. It slows where the thrusters could not
    follow or the boat lags, and catches up afterwards. A boat further off than `guidance.leash`
    is led back at a steady speed, so that the QP never sees a large error.
    """

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        self._settings, self._horizon = settings, horizon
        self._envelope = Envelope(settings.vessel, settings.thrusters, _THRUST_SHARE)
        self._schedule: Schedule | None = None
        self._latest: tuple[float, float] | None = None  # a cycle's time, and the reference's then
        self._pace = 1.0
        self._held_yaw: float | None = None  # for a reference that names no direction at all

    @property
    def has_reference(self) -> bool:
        """Whether there is anything to follow."""
        return self._schedule is not None

    def follow(self, trajectory: Trajectory | None) -> None:
        """Take a new reference. One that continues the old keeps the boat's place on it."""
        if trajectory is None:
            self._schedule = None
            return
        if self._schedule is None or self._latest is None:
            self.restart()
        else:
            place = np.array(self._latest[1:])
            gap = trajectory.positions(place) - self._schedule.trajectory.positions(place)
            if abs(gap[0]) > _SAME_PLACE:
                self.restart()
        self._schedule = Schedule(trajectory, self._envelope, self._settings.guidance.catch_up)

    def restart(self) -> None:
        """Forget the boat's place; the next cycle finds it anew."""
        self._latest, self._pace, self._held_yaw = None, 1.0, None

    def wait(self, time: float) -> None:
        """Keep the target where it is during a cycle without thrust."""
        if self._latest is not None:
            self._latest = (time, self._latest[1])

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings and keep the boat's place on the reference."""
        old, self._settings = self._settings, settings
        if (old.vessel, old.thrusters) != (settings.vessel, settings.thrusters):
            self._envelope = Envelope(settings.vessel, settings.thrusters, _THRUST_SHARE)
        elif old.guidance.catch_up == settings.guidance.catch_up:
            return
        if self._schedule is not None:
            self.follow(self._schedule.trajectory)

    def look_ahead(
        self, time: float, motion: Motion, plan: ComplexArray
    ) -> tuple[Targets, Progress]:
        """Return the targets of a horizon that starts at `time`, and advance the progress.

        `plan` is the last cycle's predicted path, and may be empty.
        """
        schedule, knots = self._schedule, self._horizon.knots
        assert schedule is not None, "callers check has_reference"
        trajectory, leash = schedule.trajectory, self._settings.guidance.leash
        boat = complex(motion.east, motion.north)
        since, reached = self._latest or (time, schedule.join(boat, time, leash))
        times = self._reference_times(schedule, time, min(time - since, _LONGEST_CYCLE), reached)
        points, courses = trajectory.positions(times), schedule.course(times)
        if math.isnan(courses[0]):
            self._held_yaw = motion.yaw if self._held_yaw is None else self._held_yaw
            courses = np.full_like(knots, self._held_yaw)

        point, course, reached = complex(points[0]), float(courses[0]), float(times[0])
        offset = boat - point
        error = offset * cmath.rect(1.0, -course)
        finished = reached >= trajectory.end_time
        progress = Progress(
            point,
            course,
            TrackingError(error.real, error.imag, wrap(motion.yaw - course)),
            0.0 if finished else max(0.0, time - reached),
            finished,
        )
        self._latest = (time, reached)
        self._pace = min(1.0, max(0.0, 2.0 + 2.0 * error.real / leash))

        positions = points - boat
        if abs(offset) > leash:
            positions += offset / abs(offset) * self._approach(abs(offset) - leash)
        velocities = self._horizon.derivative @ positions
        accelerations = self._horizon.derivative @ velocities
        targets = Targets(positions, velocities, accelerations, courses)
        # A model that is linearised on the targets needs them not to depend on its own plan.
        on_plan = self._settings.mpc.linearize_on == "plan" and len(plan) > 0
        if on_plan and abs(offset) <= leash and not finished:
            targets = _held_back(targets, schedule, times, plan, boat, _LEAD * leash)
        return targets, progress

    def _reference_times(
        self, schedule: Schedule, time: float, elapsed: float, reached: float
    ) -> Array:
        """Return the reference's time at each knot: the clock's, or as near as the pace allows."""
        knots = self._horizon.knots
        allowed = self._pace * (knots + elapsed)
        due = np.interp(time + knots, schedule.times, schedule.quickest)
        done = np.interp(reached, schedule.times, schedule.quickest)
        # Each knot is no later in the reference than is due, nor further than the pace allows
        # from the knot before: a running minimum.
        limit = np.minimum(np.minimum.accumulate(due - allowed), done) + allowed
        times: Array = np.interp(limit + 1e-9, schedule.quickest, schedule.times)
        return times

    def _approach(self, distance: float) -> Array:
        """Return how much of `distance` is left at each knot on the way back to the path."""
        speed = min(self._settings.reference.cruise_speed, 0.5 * self._envelope.top_speed)
        return np.maximum(distance - speed * self._horizon.knots, 0.0)


def _held_back(
    targets: Targets,
    schedule: Schedule,
    times: Array,
    plan: ComplexArray,
    boat: complex,
    lead: float,
) -> Targets:
    """Move targets back along the path, until each is at most `lead` ahead of the plan.

    The cost of a lag grows with its square. Left in full, a lag that the thrusters cannot make
    good would be worth leaving the path for.
    """
    misses = np.abs(plan - boat - targets.positions)
    # Where the path doubles back, a plan may be short of the tip on either leg.
    if misses.max() <= lead or np.cos(np.diff(targets.courses)).min() < _CUSP:
        return targets
    stations = np.interp(times, schedule.times, schedule.distances)
    start = stations[0] - (targets.positions[0] * cmath.rect(1.0, -targets.courses[0])).real
    sailed = start + np.append(0.0, np.cumsum(np.abs(np.diff(plan))))
    # A plan that cuts a corner is shorter than the path, without being behind.
    reach = np.maximum(np.maximum(sailed, stations - misses) + lead, 0.0)
    held = reach < stations
    if not held.any():
        return targets
    times = np.interp(reach, schedule.distances, schedule.times)
    # They keep the reference's own speed. At the plan's, a slow boat would be content to stay slow.
    moved = Targets(
        schedule.trajectory.positions(times) - boat,
        np.interp(reach, stations, targets.velocities),
        np.interp(reach, stations, targets.accelerations),
        schedule.course(times),
    )
    return Targets._make(np.where(held, new, old) for new, old in zip(moved, targets, strict=True))
