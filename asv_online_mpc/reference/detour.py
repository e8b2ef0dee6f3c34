"""Ways round keep-outs: A* on the visibility graph of the water that is clear of the fence."""

from __future__ import annotations

import heapq
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.fence import Fence

# In clearances. A detour takes the widest berth that leaves a way through.
_BERTHS = (3.0, 1.0, 0.55)
_TOLERANCE = 0.04  # of the berth, by which the water's edge is simplified
_OPEN_WATER = 3e5  # m round a fence that has only keep-outs: further than any route goes
_SHORTEST_LEG = 0.6  # m; the turns at the ends of a shorter one would be needlessly tight
_NONE = np.zeros(0, dtype=complex)


class _Water(NamedTuple):
    """Where a boat keeps a given berth, and the corners that a shortest way can turn at."""

    area: Any
    sight: Any  # the same, a hair larger and prepared for quick tests
    corners: ComplexArray
    sides: ComplexArray  # two rows: from each corner to its neighbours on the edge


def way_round(fence: Fence, start: complex, goal: complex, clearance: float) -> ComplexArray:
    """Return the points to turn at between `start` and `goal`, or raise InputError.

    From a start outside the fence, the first of them is the nearest clear water.
    """
    ends = np.array([start, goal])
    rooms = fence.clearance(ends)
    if rooms.min() > 0.0 and fence.gaps(ends)[0] >= 0.9 * min(_BERTHS[0] * clearance, *rooms):
        return _NONE
    for berth in np.multiply(_BERTHS, clearance).tolist():
        water = _water(fence, berth)
        if water.area.is_empty:
            continue
        near = np.array([_nearest(water, end) for end in ends])
        if (np.abs(near - ends) > 2.0 * berth + np.maximum(-rooms, 0.0)).any():
            continue  # an end lies in a channel that is too narrow for this berth
        turns = _shortest(water, *near.tolist())
        if turns is None:
            continue
        way = _straightened(fence, [start, *turns, goal], berth)
        if fence.gaps(way[1:] if rooms[0] <= 0.0 and len(way) > 2 else way).all():
            return way[1:-1]
    raise InputError(f"the fence leaves no way from {_text(start)} to {_text(goal)}")


def leg_round(fence: Fence, start: complex, end: complex, clearance: float) -> ComplexArray:
    """Like `way_round`, but keep to the leg wherever it is clear, as a survey line must."""
    berth, length = _BERTHS[0] * clearance, abs(end - start)
    line = _shapely().geometry.LineString([(start.real, start.imag), (end.real, end.imag)])
    blocked = line.difference(_water(fence, berth).area)
    spans: list[list[float]] = []
    for low, high in sorted(
        sorted(abs(complex(*part.coords[i]) - start) for i in (0, -1)) for part in _parts(blocked)
    ):
        # Turning off a berth early keeps an overshoot of that turn clear too.
        low = low - berth if low > berth + _SHORTEST_LEG else 0.0
        high = high + berth if high < length - berth - _SHORTEST_LEG else length
        if spans and low < spans[-1][1] + _SHORTEST_LEG:
            spans[-1][1] = high
        else:
            spans.append([low, high])
    points = [start]
    try:
        for span in spans:
            leave, rejoin = (start + (end - start) * (at / length) for at in span)
            turns = way_round(fence, leave, rejoin, clearance)
            points += [leave, *turns, rejoin] if turns.size else []
    except InputError:  # the leg crosses water that is cut off from the rest
        return way_round(fence, start, end, clearance)
    way = np.array(points)
    return way[(np.abs(way - start) > 1e-6) & (np.abs(way - end) > 1e-6)]


def nearest_water(fence: Fence, point: complex, berth: float) -> complex:
    """Return the nearest place that is about `berth` from the fence; `point` if there is none."""
    water = _water(fence, berth)
    return point if water.area.is_empty else _nearest(water, point)


def check_shapely() -> None:
    """Raise InputError ashore, rather than when the boat first needs a way round."""
    _shapely()


def _shapely() -> Any:
    try:
        import shapely.geometry
        import shapely.ops
        import shapely.prepared
        import shapely.validation
    except ImportError:
        raise InputError("a way round the fence needs shapely: pip install shapely") from None
    return shapely


@lru_cache(maxsize=2 * len(_BERTHS))
def _water(fence: Fence, berth: float) -> _Water:
    shapely, centre = _shapely(), fence.zones[0].outline[0]
    area = shapely.geometry.Point(centre.real, centre.imag).buffer(_OPEN_WATER, 1)
    for zone in fence.zones:
        outline = shapely.geometry.Polygon(np.column_stack([zone.outline.real, zone.outline.imag]))
        # A polygon that crosses itself falls into parts, as it does for `Fence.contains`.
        shape = shapely.validation.make_valid(outline)
        if zone.inclusion:
            area = area.intersection(shape.buffer(-berth, 4))
        else:
            area = area.difference(shape.buffer(berth, 4))
    area = area.simplify(_TOLERANCE * berth).buffer(0.0)
    corners, sides = [_NONE], [np.zeros((2, 0), dtype=complex)]
    for part in map(shapely.geometry.polygon.orient, _parts(area)):
        for ring in (part.exterior, *part.interiors):  # each has the water on its left
            points = np.array(ring.coords)[:-1] @ np.array([1, 1j])
            neighbours = np.array([np.roll(points, 1), np.roll(points, -1)]) - points
            jutting = (neighbours[1] * neighbours[0].conj()).imag > 0.0
            corners.append(points[jutting])
            sides.append(neighbours[:, jutting])
    sight = shapely.prepared.prep(area.buffer(_TOLERANCE * berth / 4, 1))
    return _Water(area, sight, np.concatenate(corners), np.hstack(sides))


def _text(point: complex) -> str:
    return f"({point.real:.0f}, {point.imag:.0f})"


def _parts(geometry: Any) -> list[Any]:
    return [part for part in getattr(geometry, "geoms", [geometry]) if not part.is_empty]


def _nearest(water: _Water, point: complex) -> complex:
    shapely = _shapely()
    near = shapely.ops.nearest_points(water.area, shapely.geometry.Point(point.real, point.imag))[0]
    return complex(near.x, near.y)


def _shortest(water: _Water, start: complex, goal: complex) -> list[complex] | None:
    """Return the shortest way with both its ends. An edge is tested only when A* would take it."""
    geometry = _shapely().geometry
    ends = geometry.MultiPoint([(start.real, start.imag), (goal.real, goal.imag)])
    if not any(max(map(part.distance, ends.geoms)) < 1e-6 for part in _parts(water.area)):
        return None  # or the search would try every edge there is
    nodes = np.append(water.corners, [goal, start])
    last, first = len(nodes) - 2, len(nodes) - 1
    to_goal, unreached = np.abs(nodes - goal), np.ones(len(nodes), dtype=bool)
    ways: dict[int, list[complex]] = {-1: []}
    queue = [(0.0, 0.0, first, -1)]
    while queue and unreached[last]:
        _, sailed, node, parent = heapq.heappop(queue)
        if not unreached[node]:
            continue
        here, there = complex(nodes[node]), complex(nodes[parent])
        edge = [(there.real, there.imag), (here.real, here.imag)]
        if here != there and not water.sight.covers(geometry.LineString(edge)):
            continue
        ways[node], unreached[node] = [*ways[parent], here], False
        # A shortest way only grazes a corner: both its sides lie on one hand.
        across = (water.sides * np.exp(-1j * np.angle(water.corners - here))).imag
        grazing = np.append(across[0] * across[1] >= -1e-6, [True, False])
        lengths = sailed + np.abs(nodes - here)
        for onward in np.flatnonzero(grazing & unreached).tolist():
            heapq.heappush(
                queue, (lengths[onward] + to_goal[onward], lengths[onward], onward, node)
            )
    return ways.get(last)


def _straightened(fence: Fence, way: list[complex], berth: float) -> ComplexArray:
    """Leave out very short legs, and the steps aside that only lead to and from the full berth."""
    kept = [way[0]]
    for index, point in enumerate(way[1:-1], 1):
        before, after = kept[-1], way[index + 1]
        shortest = min(abs(point - before), abs(after - point))
        if math.isclose(shortest, 0.0, abs_tol=1e-6):
            continue
        if shortest < _SHORTEST_LEG or index in (1, len(way) - 2):
            chord = np.array([before, after])
            room = min(berth, *fence.clearance(chord))
            if room > 0.0 and fence.gaps(chord)[0] >= 0.75 * room:
                continue
        kept.append(point)
    return np.array([*kept, way[-1]])
