"""Guidance's arithmetic for one cycle: the target at each knot of the horizon."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.reference.schedule import ScheduleTables

_CUSP = -0.5  # cosine of a turn from one target to the next
_LEAD = 0.1  # of the leash: how far along the path a target may be ahead of the plan


class Targets(NamedTuple):
    """What to steer for at each knot of the horizon."""

    positions: ComplexArray  # m from the boat
    velocities: ComplexArray  # m/s over ground
    accelerations: ComplexArray
    courses: Array  # rad: the path's direction, or the heading wanted at rest
    bows: Array  # rad: the heading that a turn was planned with; NaN if none was
    any_heading: bool = False  # the reference names none, and `courses` follow the boat

    @property
    def at_rest(self) -> bool:
        """Whether the target stands still now."""
        return bool(self.positions.item(0) == self.positions.item(1))


class Pacing(NamedTuple):
    """How far along the reference, in its own time, the targets may be."""

    due: float  # s: where the clock has got to
    reached: float  # s: where the last cycle's target was
    elapsed: float  # s since then
    pace: float  # 0 to 1: the share of the schedule's quickest that the target may move at


class Aim(NamedTuple):
    """A cycle's targets, and the place on the reference where they begin."""

    targets: Targets
    point: complex
    course: float  # NaN if the reference names none
    reached: float


@kernel
def targets_ahead(
    tables: ScheduleTables,
    knots: Array,
    derivative: Array,
    pacing: Pacing,
    boat: complex,
    yaw: float,
    plan: ComplexArray,
    leash: float,
    approach_speed: float,
) -> Aim:
    """Return the targets at the `knots`. They face `yaw` if the reference names no course."""
    times, points, courses = _paced(tables, knots, pacing)
    course = courses[0]
    free = math.isnan(course)
    if points[0] == points[-1] and abs(points[0] - boat) > leash:  # the way back is the only track
        courses.fill(cmath.phase(points[0] - boat))
    elif free:
        courses.fill(yaw)
    positions = _seen_from(boat, points, knots, leash, approach_speed)
    velocities = _rates(derivative, positions)
    bows = tables.bows[np.maximum(np.searchsorted(tables.sample_times, times, "right") - 1, 0)]
    targets = Targets(positions, velocities, _rates(derivative, velocities), courses, bows, free)
    if len(plan) and abs(boat - points[0]) <= leash and times[0] < times[-1]:
        _follow_progress(targets, tables, times, plan - boat, boat, _LEAD * leash)
    return Aim(targets, points[0], course, times[0])


@kernel
def _interpolate(x: float, xs: Array, ys: NDArray[Any]) -> Any:
    """Return what `np.interp` would, which takes many times as long to compile."""
    after = int(np.searchsorted(xs, x, "right"))
    if after == 0 or after == len(xs):
        return ys[max(after - 1, 0)]
    share = (x - xs[after - 1]) / (xs[after] - xs[after - 1])
    return ys[after - 1] + share * (ys[after] - ys[after - 1])


@kernel
def _pose(tables: ScheduleTables, time: float) -> tuple[complex, float]:
    """Return the reference's position and course at one of its times."""
    index = max(int(np.searchsorted(tables.sample_times, time, "right")) - 1, 0)
    share = max(time - tables.sample_times[index], 0.0) / tables.durations[index]
    cubic = tables.cubics[index]
    point = cubic[0] + share * (cubic[1] + share * (cubic[2] + share * cubic[3]))
    return point, tables.courses[index]


@kernel
def _paced(
    tables: ScheduleTables, knots: Array, pacing: Pacing
) -> tuple[Array, ComplexArray, Array]:
    """Return the reference's time, position and course at each knot.

    Each knot is no later in the reference than is due by then, nor further on from the knot before
    than the schedule's quickest allows. The pace slows the first alone: a boat that lags must still
    be asked for speed, or it would stay where it is.
    """
    due, reached, elapsed, pace = pacing
    times, points = np.empty(len(knots)), np.empty(len(knots), np.complex128)
    courses = np.empty(len(knots))
    limit = _interpolate(reached, tables.times, tables.quickest)
    for k in range(len(knots)):
        allowed = pace * elapsed + knots[k]
        limit = min(limit, _interpolate(due + knots[k], tables.times, tables.quickest) - allowed)
        times[k] = _interpolate(limit + allowed + 1e-9, tables.quickest, tables.times)
        points[k], courses[k] = _pose(tables, times[k])
    return times, points, courses


@kernel
def _seen_from(
    boat: complex, points: ComplexArray, knots: Array, leash: float, approach_speed: float
) -> ComplexArray:
    """Return the targets' positions from the boat.

    Targets further off than `leash` are brought that near, and move back at `approach_speed`.
    """
    positions, distance = np.empty_like(points), abs(boat - points[0])
    for k in range(len(knots)):
        positions[k] = points[k] - boat
        if distance > leash:
            left = max(distance - leash - approach_speed * knots[k], 0.0)
            positions[k] += (boat - points[0]) * (left / distance)
    return positions


@kernel
def _rates(derivative: Array, values: ComplexArray) -> ComplexArray:
    """Return `derivative @ values`, of which only three in each row count."""
    rates = np.zeros_like(values)
    for k in range(len(values)):
        first = min(max(k - 1, 0), len(values) - 3)
        for j in range(first, first + 3):
            rates[k] += derivative[k, j] * values[j]
    return rates


@kernel
def _follow_progress(
    targets: Targets,
    tables: ScheduleTables,
    times: Array,
    plan: ComplexArray,
    boat: complex,
    lead: float,
) -> None:
    """Move targets back along the path, until each is at most `lead` ahead of the plan's progress.

    This is contouring control, with the progress taken from the last plan. The error across the
    path is then measured where the boat will be, and the cost of a lag stops growing with its
    square, so that a lag is never worth leaving the path for.
    """
    positions, velocities, accelerations, courses, _, _ = targets
    paces, changes, stations = velocities.copy(), accelerations.copy(), np.empty(len(times))
    for k, time in enumerate(times):
        if k > 0 and math.cos(courses[k] - courses[k - 1]) < _CUSP:
            return  # where the path doubles back, a plan may be on either leg
        stations[k] = _interpolate(time, tables.times, tables.distances)
    shift = progress = 0.0  # m along the path
    for k in range(len(times)):
        # One Newton step of the projection on the path, from the shift at the knot before.
        point, course = boat + positions[k], courses[k]
        if shift:
            point, course = _pose(tables, _time_at(tables, stations[k] + shift))
        ahead = shift + ((boat + plan[k] - point) * cmath.rect(1.0, -course)).real
        progress = min(max(stations[k] + ahead + lead, progress), stations[k])
        shift = progress - stations[k]
        if shift:
            point, courses[k] = _pose(tables, _time_at(tables, progress))
            positions[k] = point - boat
            # They keep the reference's own speed. At the plan's, a slow boat would stay slow.
            velocities[k] = _interpolate(progress, stations, paces)
            accelerations[k] = _interpolate(progress, stations, changes)


@kernel
def _time_at(tables: ScheduleTables, distance: float) -> float:
    return float(_interpolate(distance, tables.distances, tables.times))
