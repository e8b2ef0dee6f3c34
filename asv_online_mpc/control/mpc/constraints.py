"""The fence as linear constraints on the plan: half-planes, each with room to brake."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.control.mpc.condensing import Dynamics
from asv_online_mpc.control.mpc.cost import point_outputs
from asv_online_mpc.control.mpc.linearization_path import LinearizationPath
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.matrices import add_product
from asv_online_mpc.reference.fence import Fence

_KNOTS, _SIDES = 7, 2  # knots that are constrained, and half-planes at each: two make a corner
ROWS = _KNOTS * _SIDES
_OTHER_SIDE = 0.7  # cosine between two normals below which they are different sides
_NEAR = 3.0  # m from the plan beyond which an edge cannot matter in this cycle
_REFRESH = 5.0  # m that the boat sails before the edges near it are picked anew
_SPARE, _WIDEST = 0.8, 5.0  # share of a target's room that is kept, up to so many margins
_RECOVERY = 0.3  # m/s at which a boat that has too little room must regain it


class HalfPlanes(NamedTuple):
    """A row for each of some knots, and a column for each side. A zero normal is no constraint."""

    knots: NDArray[np.int64]
    normals: ComplexArray  # into the water
    room: Array  # m by which the last plan was inside the limit


class FenceEdges:
    """The edges of a fence, and the few of them that are near the boat."""

    def __init__(self, fence: Fence, knots: Array) -> None:
        self._fence = fence
        self._edges = fence.edges
        self._nearby, self._picked_at, self._picked_within = self._edges, 0j, -math.inf
        # Evenly in time, but closer at first, where the boat can do least about it.
        times = knots[-1] * np.linspace(0.25, 1.0, _KNOTS) ** 2
        self._knots = np.minimum(knots.searchsorted(times), len(knots) - 1)
        self._times = knots[self._knots]

    def half_planes(
        self, plan: ComplexArray, targets: ComplexArray, margin: float
    ) -> HalfPlanes | None:
        """Return the limits round `plan`, or None if it is nowhere near the fence.

        `targets` are measured from the boat.
        """
        boat = complex(plan[0])
        reach = float(np.abs(plan - boat).max()) + margin + _NEAR
        if abs(boat - self._picked_at) + reach > self._picked_within:
            self._picked_at, self._picked_within = boat, reach + _REFRESH
            starts, ends = self._edges.T
            near = np.abs(0.5 * (starts + ends) - boat) - 0.5 * np.abs(ends - starts)
            self._nearby = self._edges[near <= self._picked_within]
        if not len(self._nearby):
            return None
        inside = self._fence.contains(boat.real, boat.imag)
        normals, room, over = _half_planes(
            self._nearby,
            boat,
            inside,
            plan[self._knots],
            boat + targets[self._knots],
            self._times,
            margin,
        )
        if not (inside or self._fence.contains(over.real, over.imag)):
            return None  # that edge lies within another zone; only the route knows the way out
        return HalfPlanes(self._knots, normals, room) if room.min() < _NEAR else None


@kernel
def nearest_edge(edges: ComplexArray, point: complex, unlike: complex) -> complex:
    """Return the way from the nearest edge to `point`, of those that do not face like `unlike`."""
    chords, offsets = edges[:, 1] - edges[:, 0], point - edges[:, 0]
    shares = (offsets * np.conj(chords)).real / ((chords * np.conj(chords)).real + 1e-18)
    ways = offsets - np.minimum(np.maximum(shares, 0.0), 1.0) * chords + 1e-9
    lengths = np.sqrt((ways * np.conj(ways)).real)
    lengths += 1e9 * ((ways * np.conj(unlike)).real > _OTHER_SIDE * lengths)
    best = np.argmin(lengths)
    return ways[best] if lengths[best] < 1e9 else complex(1e9)


@kernel
def _first_crossed(edges: ComplexArray, start: complex, end: complex) -> tuple[complex, complex]:
    """Return where a leg first meets an edge, and the normal back from it; 0 if it meets none."""
    leg, first, normal = end - start, 1.0, 0j
    for i in range(len(edges)):
        chord, offset = edges[i, 1] - edges[i, 0], edges[i, 0] - start
        across = (leg.conjugate() * chord).imag
        if across != 0.0 and 0.0 <= (offset.conjugate() * leg).imag / across <= 1.0:
            share = (offset.conjugate() * chord).imag / across
            if 0.0 <= share <= first:
                first, normal = share, 1j * chord / math.copysign(abs(chord), across)
    return start + first * leg, normal


@kernel
def _room(point: complex, target: complex, normal: complex, margin: float, most: float) -> float:
    """Return how far a point is inside the limit of a plane through the origin.

    The limit is further in where the target leaves room for that, as the plan may be wrong.
    """
    spare = _SPARE * (target * normal.conjugate()).real
    return (point * normal.conjugate()).real - min(max(spare, margin), _WIDEST * margin, most)


@kernel
def _half_planes(
    edges: ComplexArray,
    boat: complex,
    inside: bool,
    plan: ComplexArray,
    targets: ComplexArray,
    times: Array,
    margin: float,
) -> tuple[ComplexArray, Array, complex]:
    """Return the normals, the room at each, and a point just over the edge nearest the boat."""
    normals, room = np.zeros((_KNOTS, _SIDES), np.complex128), np.full((_KNOTS, _SIDES), _NEAR)
    way = nearest_edge(edges, boat, 0j)
    clearance = abs(way) if inside else -abs(way)
    # An edge that the plan crosses holds for every later knot, or a thin keep-out could be jumped.
    crossing, wall = (0j, 0j) if inside else (boat - way, -way / abs(way))
    before, over = boat, boat - way * (1.0 + 0.01 / abs(way))
    for k in range(_KNOTS):
        point, target, regained = plan[k], targets[k], clearance + _RECOVERY * times[k]
        if wall == 0j:
            crossing, wall = _first_crossed(edges, before, point)
            before = point if wall == 0j else before
        unlike = wall
        if wall != 0j:
            normals[k, 0] = wall
            room[k, 0] = _room(point - crossing, target - crossing, wall, margin, regained)
        for side in range(int(wall != 0j), _SIDES if inside else 1):
            way = nearest_edge(edges, before, unlike)
            if abs(way) < margin + _NEAR:
                normals[k, side] = unlike = way / abs(way)
                room[k, side] = _room(
                    point - before + way, target - before + way, unlike, margin, regained
                )
    return normals, room, over


@kernel
def fence_rows(
    dynamics: Dynamics,
    planes: HalfPlanes,
    path: LinearizationPath,
    shifts: ComplexArray,
    arm: complex,
    currents: ComplexArray,
    braking: float,
) -> Array:
    """Return C such that C [1, U] is the room in metres that is left after braking, for each plane.

    `shifts` are the path's positions less those that the planes were found for. The braking
    distance v^2 / 2a takes one v from the path.
    """
    _, size, width = dynamics.responses.shape
    rows, outputs, mixture = np.zeros((ROWS, width)), np.zeros((4, size)), np.zeros((1, size))
    for i in range(ROWS):
        j, side = divmod(i, _SIDES)
        k, inwards = planes.knots[j], planes.normals[j, side].conjugate()
        bow, twist = cmath.rect(1.0, path.headings[k]), path.twists[k - 1]
        place = planes.room[j, side] + inwards * (shifts[k] + arm * bow)
        carried = inwards * currents[k]
        point_outputs(outputs, inwards * bow, arm, twist, place, -carried)
        closing = -(inwards * bow * complex(twist[0], twist[1]) + carried).real
        np.add(outputs[0], max(closing, 0.0) / (2.0 * braking) * outputs[2], mixture[0])
        add_product(rows[i : i + 1], 1.0, mixture, dynamics.responses[k], width)
    return rows
