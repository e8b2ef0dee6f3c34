"""The water that a boat may use: inside every inclusion zone, and outside every exclusion zone."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array, ComplexArray

_PAIRS = 50_000  # of a point and an edge, measured at once


@dataclass(frozen=True)
class Circle:
    """A round zone."""

    centre: complex
    radius: float
    inclusion: bool = True

    @property
    def outline(self) -> ComplexArray:
        """Points round the edge, for drawing."""
        return self.centre + self.radius * np.exp(1j * np.linspace(0.0, math.tau, 181))

    def encloses(self, east: float, north: float) -> bool:
        """Return whether the point is within the edge."""
        return abs(complex(east, north) - self.centre) < self.radius

    def distance(self, points: ComplexArray) -> Array:
        """Return how far each point is from the edge."""
        return np.abs(np.abs(points - self.centre) - self.radius)

    def gap(self, starts: ComplexArray, ends: ComplexArray) -> Array:
        """Return how near each leg comes to the edge: 0 if it crosses."""
        nearest = distance_to_segment(self.centre, starts, ends)
        furthest = np.maximum(np.abs(starts - self.centre), np.abs(ends - self.centre))
        return np.maximum(np.maximum(nearest - self.radius, self.radius - furthest), 0.0)


class Polygon:
    """A zone with straight edges, wound either way. It has the methods of a `Circle`."""

    def __init__(self, vertices: ComplexArray, inclusion: bool = True) -> None:
        self.outline: ComplexArray = np.append(vertices, vertices[0])
        self.inclusion = inclusion
        edges = list(zip(self.outline[:-1].tolist(), self.outline[1:].tolist(), strict=True))
        # Cut at each vertex's northing, a strip has few edges, however many the polygon has.
        self._levels = sorted({start.imag for start, _ in edges})
        self._strips: list[list[tuple[float, float, float]]] = [[] for _ in [0, *self._levels]]
        for start, end in edges:
            if start.imag != end.imag:
                edge = (start.real, start.imag, (end.real - start.real) / (end.imag - start.imag))
                low, high = sorted(bisect_right(self._levels, tip.imag) for tip in (start, end))
                for strip in self._strips[low:high]:
                    strip.append(edge)

    def encloses(self, east: float, north: float) -> bool:
        """Return whether an odd number of edges pass east of the point."""
        inside = False
        for x, y, slope in self._strips[bisect_right(self._levels, north)]:
            if east < x + slope * (north - y):
                inside = not inside
        return inside

    def distance(self, points: ComplexArray) -> Array:
        """Return how far each point is from the edge."""
        distances = np.full(points.shape, math.inf)
        for a, b in self._edge_blocks(points.size):
            distances = np.minimum(
                distances, distance_to_segment(points[..., None], a, b).min(axis=-1)
            )
        return distances

    def gap(self, starts: ComplexArray, ends: ComplexArray) -> Array:
        """Return how near each leg comes to the edge: 0 if it crosses."""
        gaps = np.minimum(self.distance(starts), self.distance(ends))
        starts, ends = starts[:, None], ends[:, None]
        for a, b in self._edge_blocks(starts.size):
            crosses = _straddle(a, b, starts, ends) & _straddle(starts, ends, a, b)
            gaps = np.minimum(
                gaps, np.where(crosses, 0.0, distance_to_segment(a, starts, ends)).min(axis=1)
            )
        return gaps

    def _edge_blocks(self, points: int) -> Iterator[tuple[ComplexArray, ComplexArray]]:
        """Yield the edges' starts and ends, as many at a time as fit in memory beside `points`."""
        size = max(_PAIRS // max(points, 1), 1)
        for first in range(0, len(self.outline) - 1, size):
            block = self.outline[first : first + size + 1]
            yield block[:-1], block[1:]


@dataclass(frozen=True)
class Fence:
    """Zones in the odometry's metres."""

    zones: tuple[Circle | Polygon, ...]

    @cached_property
    def edges(self) -> ComplexArray:
        """A row for each edge of each zone: its start and its end."""
        outlines = [zone.outline for zone in self.zones] or [np.zeros(1, dtype=complex)]
        return np.vstack([np.column_stack([o[:-1], o[1:]]) for o in outlines])

    def contains(self, east: float, north: float) -> bool:
        """Return whether the boat may be at a point. It is quick enough for every cycle."""
        finite = math.isfinite(east + north)
        return finite and all(zone.encloses(east, north) == zone.inclusion for zone in self.zones)

    def clearance(self, points: ComplexArray) -> Array:
        """Return the room that each point has, negative where it is not allowed."""
        rooms = []
        for zone in self.zones:
            inside = np.vectorize(zone.encloses, otypes=[bool])(points.real, points.imag)
            rooms.append(np.where(inside == zone.inclusion, 1.0, -1.0) * zone.distance(points))
        return np.min(rooms, axis=0)

    def gaps(self, points: ComplexArray) -> Array:
        """Return how near each leg between `points` comes to any zone's edge: 0 if it crosses."""
        return np.min([zone.gap(points[:-1], points[1:]) for zone in self.zones], axis=0)


_Points = complex | ComplexArray


def distance_to_segment(point: _Points, start: _Points, end: _Points) -> Array:
    """Return the distance from a point to a segment."""
    offset, chord = np.subtract(point, start), np.subtract(end, start)
    share = (offset * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1e-18)
    return np.abs(offset - np.clip(share, 0.0, 1.0) * chord)


def _straddle(a: _Points, b: _Points, start: _Points, end: _Points) -> NDArray[np.bool_]:
    """Return whether `a` and `b` are on opposite sides of the line from `start` to `end`."""
    across = np.conj(end - start)
    return ((a - start) * across).imag * ((b - start) * across).imag < 0.0
