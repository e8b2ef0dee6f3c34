"""Guidance's arithmetic for one cycle: the target at each knot of the horizon."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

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


@kernel
def targets_ahead(
    columns: tuple[Any, ...],
    grid: tuple[Array, Array],
    timing: tuple[float, float, float, float],
    pose: tuple[complex, float],
    plan: ComplexArray,
    limits: tuple[float, float, float],
) -> tuple[tuple[ComplexArray, ComplexArray, ComplexArray, Array], complex, float, float]:
    """Return the `Targets`, and the first one's place, course and time in the reference.

    The course is NaN if the reference names none; the targets then take the yaw of `pose`.
    """
    (knots, derivative), (boat, yaw), (leash, approach_speed, end_time) = grid, pose, limits
    tables = ScheduleTables(*columns)
    times, points, courses = _paced(tables, knots, *timing)
    course = courses[0]
    if math.isnan(course):
        courses.fill(yaw)
    positions, velocities, accelerations = _seen_from(
        boat, points, knots, derivative, leash, approach_speed
    )
    targets = Targets(positions, velocities, accelerations, courses)
    if len(plan) and abs(boat - points[0]) <= leash and times[0] < end_time:
        _hold_back(targets, tables, times, plan, boat, _LEAD * leash)
    return (positions, velocities, accelerations, courses), points[0], course, times[0]


@kernel
def _interpolate(x: float, xs: Array, ys: Array) -> float:
    """Return what `np.interp` would, which takes many times as long to compile."""
    after = int(np.searchsorted(xs, x, "right"))
    if after == 0 or after == len(xs):
        return float(ys[max(after - 1, 0)])
    share = (x - xs[after - 1]) / (xs[after] - xs[after - 1])
    return float(ys[after - 1] + share * (ys[after] - ys[after - 1]))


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
    tables: ScheduleTables, knots: Array, due: float, reached: float, elapsed: float, pace: float
) -> tuple[Array, ComplexArray, Array]:
    """Return the reference's time, position and course at each knot.

    Each knot is no later in the reference than is `due` by then, nor further on from the knot
    before than `pace` times the schedule's quickest allows.
    """
    times, points = np.empty(len(knots)), np.empty(len(knots), np.complex128)
    courses = np.empty(len(knots))
    limit = _interpolate(reached, tables.times, tables.quickest)
    for k in range(len(knots)):
        allowed = pace * (knots[k] + elapsed)
        limit = min(limit, _interpolate(due + knots[k], tables.times, tables.quickest) - allowed)
        times[k] = _interpolate(limit + allowed + 1e-9, tables.quickest, tables.times)
        points[k], courses[k] = _pose(tables, times[k])
    return times, points, courses


@kernel
def _seen_from(
    boat: complex,
    points: ComplexArray,
    knots: Array,
    derivative: Array,
    leash: float,
    approach_speed: float,
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """Return the targets' positions from the boat, their velocities and their accelerations.

    Targets further off than `leash` are brought that near, and move back at `approach_speed`.
    """
    positions, distance = np.empty_like(points), abs(boat - points[0])
    for k in range(len(knots)):
        positions[k] = points[k] - boat
        if distance > leash:
            left = max(distance - leash - approach_speed * knots[k], 0.0)
            positions[k] += (boat - points[0]) * (left / distance)
    velocities = _rates(derivative, positions)
    return positions, velocities, _rates(derivative, velocities)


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
def _hold_back(
    targets: Targets,
    tables: ScheduleTables,
    times: Array,
    plan: ComplexArray,
    boat: complex,
    lead: float,
) -> None:
    """Move targets back along the path, until each is at most `lead` ahead of the plan.

    The cost of a lag grows with its square. Left in full, a lag that the thrusters cannot make
    good would be worth leaving the path for.
    """
    positions, velocities, accelerations, courses = targets
    count, worst = len(times), 0.0
    for k in range(count):
        worst = max(worst, abs(plan[k] - boat - positions[k]))
        # Where the path doubles back, a plan may be short of the tip on either leg.
        if k > 0 and math.cos(courses[k] - courses[k - 1]) < _CUSP:
            return
    if worst <= lead:
        return
    stations = np.empty(count)
    for k in range(count):
        stations[k] = _interpolate(times[k], tables.times, tables.distances)
    sailed = stations[0] - (positions[0] * cmath.rect(1.0, -courses[0])).real
    paces, changes = velocities.copy(), accelerations.copy()
    for k in range(count):
        sailed += abs(plan[k] - plan[max(k - 1, 0)])
        # A plan that cuts a corner is shorter than the path, without being behind.
        miss = abs(plan[k] - boat - positions[k])
        reach = max(max(sailed, stations[k] - miss) + lead, 0.0)
        if reach < stations[k]:
            point, courses[k] = _pose(tables, _interpolate(reach, tables.distances, tables.times))
            positions[k] = point - boat
            # They keep the reference's own speed. At the plan's, a slow boat would stay slow.
            after = np.searchsorted(stations, reach, "right")
            before = max(after - 1, 0)
            share = (
                (reach - stations[before]) / (stations[after] - stations[before]) if after else 0.0
            )
            velocities[k] = paces[before] + share * (paces[after] - paces[before])
            accelerations[k] = changes[before] + share * (changes[after] - changes[before])
