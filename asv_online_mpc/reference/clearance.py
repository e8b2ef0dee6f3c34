"""Keeping a route clear of its fence, which cuts the thrust of a boat that touches it."""

from __future__ import annotations

import numpy as np

from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.passage import Legs, lesser_side

_MARGINAL = 2.0  # m outside: a survey traced along its own fence. Further out is a mistake.
_RUN_OUT = 1.5  # clearances more beyond the end of a line, where the boat may overshoot its turn
_TRIMS = np.linspace(0.0, 10.0, 81)  # clearances by which a line may be shortened
_PUSHES = 12  # a corner of the fence takes several, an edge one
_PROBE = 1e-4  # m


def pull_inside(points: ComplexArray, fence: Fence, clearance: float) -> ComplexArray:
    """Return waypoints that keep `clearance`, joined by legs that keep at least half of it.

    A line is shortened along itself where that will do, so that the rest of it stays in place.
    """
    room = fence.clearance(points)
    if room.min() < -_MARGINAL:
        index = np.flatnonzero(room < -_MARGINAL)[0]
        raise InputError(f"waypoint {index + 1} is {-room[index]:.1f} m outside the fence")

    moved = points.copy()
    near = np.flatnonzero(room < (1.0 + _RUN_OUT) * clearance)
    if near.size:
        lines = _longer_legs(points)[near]
        moved[near] = _clear_places(points[near], lines, fence, clearance)
    cramped = np.flatnonzero(~(fence.clearance(moved) > 0.9 * clearance))
    if cramped.size:
        raise InputError(
            f"the fence leaves no room at waypoint {cramped[0] + 1} "
            f"for reference.fence_clearance, {clearance:g} m"
        )
    gaps = fence.gaps(moved)
    for leg in np.flatnonzero(gaps < clearance / 2)[:1]:
        fault = f"passes {gaps[leg]:.2f} m from" if gaps[leg] else "crosses"
        raise InputError(f"the leg from waypoint {leg + 1} to {leg + 2} {fault} the fence")
    return moved


def fit_turns(legs: Legs, fence: Fence, clearance: float) -> Legs:
    """Tighten turns near the fence. An arc is within its cut of its legs, so it stays clear too."""
    gaps = fence.gaps(legs.points)
    if not gaps.all():
        raise InputError("the route crosses the fence where its closest waypoints are merged")
    return legs._replace(cuts=np.clip(lesser_side(gaps) - clearance / 2, 0.0, legs.cuts))


def _longer_legs(points: ComplexArray) -> ComplexArray:
    """Return the vector from each waypoint to the further of its neighbours."""
    new = np.append(True, np.diff(points) != 0)  # a repeated waypoint must move with its twin
    distinct = points[new]
    back = -np.diff(distinct, prepend=distinct[0])
    ahead = np.diff(distinct, append=distinct[-1])
    return np.where(np.abs(back) > np.abs(ahead), back, ahead)[np.cumsum(new) - 1]


def _clear_places(
    points: ComplexArray, lines: ComplexArray, fence: Fence, clearance: float
) -> ComplexArray:
    """Try places along each line, then along it once it is pushed aside, and take the first."""
    inward = np.exp(1j * np.angle(lines))[:, None]
    trims = inward * np.minimum(clearance * _TRIMS, np.abs(lines)[:, None] / 3)
    pushed = _push(points, fence, clearance)
    places = np.hstack([points[:, None] + trims, pushed[:, None] + trims])
    room = fence.clearance(np.stack([places, places - _RUN_OUT * clearance * inward]))
    clear = room.min(axis=0) >= clearance - _PROBE
    return np.where(clear.any(axis=1), places[np.arange(len(points)), clear.argmax(axis=1)], pushed)


def _push(points: ComplexArray, fence: Fence, clearance: float) -> ComplexArray:
    """Move points straight away from the nearest edge until they have `clearance`."""
    for _ in range(_PUSHES):
        room, east, west, north, south = fence.clearance(
            points + _PROBE * np.array([[0], [1], [-1], [1j], [-1j]])
        )
        if room.min() >= clearance - _PROBE:
            break
        away = np.exp(1j * np.arctan2(north - south, east - west))
        points = points + away * np.maximum(clearance - room, 0.0)
    return points
