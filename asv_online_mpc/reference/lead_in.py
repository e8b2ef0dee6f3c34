"""The way from the boat to a route."""

from __future__ import annotations

import cmath

import numpy as np

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.passage import Legs
from asv_online_mpc.reference.tidy import SAME_PLACE

_UNDER_WAY = 0.15  # m/s ahead; anything less is drift or noise
_REACTION = 0.5  # s for which a moving boat carries on before it must slow
_ON_THE_ROUTE, _ASKEW = 0.5, 0.3  # m and rad within which a boat at the start has begun the route


def lead_in(legs: Legs, start: Motion, fence: Fence | None, braking: float) -> tuple[Legs, float]:
    """Return legs that begin at the boat, and its speed along the first of them.

    A moving boat first carries straight on for as far as it needs to stop, so that it can make
    whatever turn comes next. Where the fence is nearer than that, the plan begins at rest.
    """
    boat = complex(start.east, start.north)
    velocity = complex(start.surge, start.sway) * cmath.rect(1.0, start.yaw)
    speed = abs(velocity) if start.surge > _UNDER_WAY else 0.0
    carry = velocity * (_REACTION + speed / (2 * braking)) if speed else 0j
    if len(legs.points) > 1 and abs(legs.points[0] - boat) < _ON_THE_ROUTE + abs(carry):
        course = cmath.phase(legs.points[1] - legs.points[0])
        stop = (boat + carry - legs.points[0]) * cmath.rect(1.0, -course)
        if abs(stop.imag) < _ON_THE_ROUTE + _ASKEW * abs(carry):
            legs = _skip(legs, max(stop.real + 2 * _ON_THE_ROUTE, 0.0))

    ways = [([boat, boat + carry], speed), ([boat], 0.0)] if speed else [([boat], 0.0)]
    for way, way_speed in ways:
        if abs(way[-1] - legs.points[0]) <= (SAME_PLACE / 10 if way_speed else SAME_PLACE):
            way.pop()
        if fence is None or fence.gaps(np.append(way, legs.points[0])).all():
            joined = Legs._make(np.append(c[:1].repeat(len(way)), c) for c in legs)
            joined.points[: len(way)], joined.holds[: len(way)] = way, 0.0
            return joined, way_speed
    raise InputError(
        "the straight way from the boat to the first waypoint crosses the fence; "
        "bring the boat in sight of it, or add waypoints that lead there"
    )


def _skip(legs: Legs, distance: float) -> Legs:
    """Begin further along the first stretch, so that a boat already on it need not turn back."""
    chords = np.diff(legs.points)
    along = np.append(0.0, np.cumsum(np.abs(chords)))
    bent = np.append((chords * chords[0].conjugate()).real < 0.5 * np.abs(chords * chords[0]), True)
    distance = min(distance, along[(bent | (legs.holds > 0.0)).argmax()])
    ahead = int(along.searchsorted(distance))
    if along[ahead] - distance < SAME_PLACE:
        return Legs._make(column[ahead:] for column in legs)
    rest = Legs._make(np.append(column[ahead], column[ahead:]) for column in legs)
    rest.points[0], rest.holds[0] = np.interp(distance, along, legs.points), 0.0
    return rest
