"""A fence as a file gives it, before it has an origin."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from shapely import geometry, prepared

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.missions.notices import Notices
from asv_online_mpc.reference.fence import Circle, Fence, Polygon

MAX_FENCE_VERTICES = 2000
_ON_THE_EDGE = 2.0  # m; survey lines are often clipped to their polygon
_VOTERS = 1000  # waypoints that show which side of a polygon the mission is on

Coordinates = tuple[float, float]  # latitude and longitude in degrees, or else east and north


class Zone(NamedTuple):
    """Part of a fence: a polygon, or with a radius the circle round its one vertex."""

    inclusion: bool | None  # None where the file does not say, until `settle_sides`
    vertices: list[Coordinates]
    radius: float | None = None  # m
    name: str = ""  # for messages


@dataclass(frozen=True, eq=False)
class FenceFile:
    """Zones in degrees, or else in the odometry's metres."""

    path: Path | str
    geographic: bool
    zones: tuple[Zone, ...]
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_vertex_count(self.path, sum(len(zone.vertices) for zone in self.zones))

    @property
    def default_datum(self) -> Datum:
        """An origin for a simulation that has no mission: within a zone to keep in, if any."""
        zone = max(self.zones, key=lambda zone: bool(zone.inclusion))
        if zone.radius is not None:
            return Datum(*zone.vertices[0])
        return Datum(*geometry.Polygon(zone.vertices).representative_point().coords[0])

    def place(self, datum: Datum | None) -> Fence:
        """Return the fence in metres from `datum`, which one already in metres does not need."""
        if self.geographic and datum is None:
            raise InputError(f"{self.path}: is in latitude and longitude, so it needs a datum")
        zones: list[Circle | Polygon] = []
        for zone in self.zones:
            points = in_metres(np.array(zone.vertices), datum if self.geographic else None)
            if zone.radius is None:
                zones.append(Polygon(points, bool(zone.inclusion)))
            else:
                zones.append(Circle(complex(points[0]), zone.radius, bool(zone.inclusion)))
        return Fence(tuple(zones))


def check_vertex_count(path: Path | str, count: int) -> None:
    """Refuse a fence with too many vertices."""
    if count > MAX_FENCE_VERTICES:
        limit = f"over the limit of {MAX_FENCE_VERTICES:,}; simplify it"
        raise InputError(f"{path}: its fence has {count:,} vertices, {limit}")


def in_metres(coordinates: Array, datum: Datum | None) -> ComplexArray:
    """Return rows of latitude and longitude as points. With no datum, they are east and north."""
    east, north = coordinates.T if datum is None else datum.to_local(*coordinates.T)
    return east + 1j * north


def settle_sides(fence: FenceFile, waypoints: Array | None) -> FenceFile:
    """Decide whether to keep in or out of each drawn polygon that does not say.

    The boat keeps in one that holds most of the waypoints or, with no mission, all other zones. It
    keeps out of the rest. If that leaves nothing to keep in, the fence may be another mission's.
    """
    if all(zone.inclusion is not None for zone in fence.zones):
        return fence
    datum = Datum(*fence.zones[0].vertices[0]) if fence.geographic else None
    if waypoints is None:
        voters = np.array([vertex for zone in fence.zones for vertex in zone.vertices])
    else:
        voters = waypoints[:: 1 + len(waypoints) // _VOTERS]
    points = [geometry.Point(point.real, point.imag) for point in in_metres(voters, datum)]
    zones, notices = [], Notices()
    for zone in fence.zones:
        if zone.inclusion is None:
            area = prepared.prep(_shape(zone.vertices, datum).buffer(_ON_THE_EDGE))
            share = np.mean([area.contains(point) for point in points])
            zone = zone._replace(
                inclusion=bool(share == 1.0 if waypoints is None else share >= 0.5)
            )
            side = "inside" if zone.inclusion else "outside"
            notices.add(zone.name, f"taken as a fence that the boat stays {side}")
        zones.append(zone)
    if not any(zone.inclusion for zone in zones):
        doubtful = next(zone for zone in fence.zones if zone.inclusion is None)
        cause = "does not hold " + ("the other zones" if waypoints is None else "the mission")
        raise InputError(
            f"{fence.path}, {doubtful.name}: {cause}, so the boat may be meant to stay inside "
            "or outside it; put 'inclusion' or 'exclusion' in its name, or remove it"
        )
    return FenceFile(fence.path, fence.geographic, tuple(zones), (*fence.notices, *notices))


def drawn_zone(path: Path, name: str, ring: Array, inclusion: bool | None) -> Zone:
    """Return the zone within an outline, which may repeat its first vertex but not cross itself."""
    moves = (ring != np.roll(ring, 1, axis=0)).any(axis=1)
    vertices = [(first, second) for first, second in ring[moves].tolist()]
    check_vertex_count(path, len(vertices))
    if len(vertices) < 3:
        raise InputError(f"{path}, {name}: a fence needs three or more vertices")
    if not geometry.LinearRing(vertices).is_simple:
        raise InputError(f"{path}, {name}: crosses itself, so it cannot be a fence")
    return Zone(inclusion, vertices, name=name)


def _shape(vertices: Sequence[Coordinates], datum: Datum | None) -> geometry.Polygon:
    points = in_metres(np.array(vertices), datum)
    return geometry.Polygon(list(zip(points.real, points.imag, strict=True)))
