"""Keeping a route's waypoints clear of its fence."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.detour import nearest_water
from asv_online_mpc.reference.fence import Fence

_MARGINAL = 2.0  # m outside: a survey traced along its own fence. Further out is a mistake.
_RUN_OUT = 1.5  # clearances more beyond the end of a line, where the boat may overshoot its turn
_TRIMS = np.linspace(0.0, 10.0, 81)  # clearances by which a line may be shortened
_PUSHES = 12  # a corner of the fence takes several, an edge one
_DENSE = 2.0  # m between the points of a path, rather than waypoints that someone chose
_PROBE = 1e-4  # m


def pull_inside(
    points: ComplexArray, numbers: NDArray[np.int_], fence: Fence, clearance: float
) -> ComplexArray:
    """Return waypoints that keep `clearance`. A refusal names one by its entry in `numbers`.

    A line is shortened along itself where that will do, so that the rest of it stays in place.
    """
    room = fence.clearance(points)
    for index in np.flatnonzero(room < -_MARGINAL)[:1]:
        raise InputError(f"waypoint {numbers[index]} is {-room[index]:.1f} m outside the fence")

    moved = points.copy()
    near = np.flatnonzero(room < (1.0 + _RUN_OUT) * clearance)
    if near.size:
        lines = _longer_legs(points)[near]
        moved[near] = _clear_places(points[near], lines, fence, clearance)
    # In a wedge between two zones, a push from one only leads into the other.
    for index in near[~(fence.clearance(moved[near]) > 0.9 * clearance)]:
        moved[index] = nearest_water(fence, points.item(index), clearance)
        cramped = not fence.clearance(moved[index : index + 1])[0] > 0.9 * clearance
        if cramped or abs(moved[index] - points[index]) > _MARGINAL + clearance:
            raise InputError(
                f"the fence leaves no room at waypoint {numbers[index]} "
                f"for reference.fence_clearance, {clearance:g} m"
            )
    return moved


def under_keep_outs(points: ComplexArray, fence: Fence, clearance: float) -> NDArray[np.bool_]:
    """Return which points only draw a dense path through a keep-out, and can give way to it."""
    keep_outs = tuple(zone for zone in fence.zones if not zone.inclusion)
    close = np.abs(np.diff(points)) <= _DENSE
    dense = np.append(False, close) & np.append(close, False)
    if keep_outs:
        dense[dense] = Fence(keep_outs).clearance(points[dense]) < (1.0 + _RUN_OUT) * clearance
    return dense & bool(keep_outs)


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
