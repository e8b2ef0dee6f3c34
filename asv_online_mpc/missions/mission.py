"""What a mission file says, before it has an origin."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.limits import MAX_SPEED
from asv_online_mpc.reference.fence import Circle, Fence, Polygon
from asv_online_mpc.reference.route import Route

MAX_BYTES = 50_000_000  # ten hours of CSV rows at 10 Hz are 15 MB
MAX_FENCE_VERTICES = 2000
# The datum's plane is 0.5 m short at this range, and a wrong datum is the likelier story.
MAX_RANGE = 50e3  # m
_DEGREE = 111e3  # m, roughly
_LISTED = 5  # places that one notice names

Coordinates = tuple[float, float]  # latitude and longitude in degrees


class Zone(NamedTuple):
    """Part of a fence: a polygon, or with a radius the circle round its one vertex."""

    inclusion: bool
    vertices: list[Coordinates]
    radius: float | None = None  # m


class Notices:
    """Gathers what to tell the user, so that a notice that applies to many places is given once."""

    def __init__(self) -> None:
        self._places: dict[str, dict[str, None]] = {}

    def add(self, place: str, text: str) -> None:
        """Note that `text` applies to `place`."""
        self._places.setdefault(text, {})[place] = None

    def __iter__(self) -> Iterator[str]:
        for text, places in self._places.items():
            yield f"{listed(list(places))}: {text}"


def listed(names: list[str]) -> str:
    """Return the first few names, and a count of the rest."""
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


@dataclass(frozen=True, eq=False)
class Mission:
    """Waypoints as the file gives them. `speeds`, `holds` and `times` are as in a `Route`."""

    path: Path | str  # or whatever else names it in messages
    geographic: bool
    coordinates: Array  # a row for each waypoint: latitude and longitude, or else east and north
    speeds: Array | None = None
    holds: Array | None = None
    times: Array | None = None
    zones: tuple[Zone, ...] = ()
    home: Coordinates | None = None
    notices: tuple[str, ...] = ()  # what was skipped, and how anything doubtful was taken
    returns: bool = False  # after the last waypoint, to where the boat was launched
    repeat_from: int | None = None  # the index to go on from after the last waypoint, for ever
    item_numbers: tuple[int, ...] = ()  # each waypoint's MAVLink sequence number, if it has one

    def __post_init__(self) -> None:
        vertices = sum(len(zone.vertices) for zone in self.zones)
        if vertices > MAX_FENCE_VERTICES:
            limit = f"over the limit of {MAX_FENCE_VERTICES:,}"
            raise InputError(f"{self.path}: its fence has {vertices:,} vertices, {limit}")

    def route(self, datum: Datum | None) -> Route:
        """Return the mission in metres from `datum`, which one already in metres does not need."""
        if not self.geographic:
            points, zones = self.coordinates @ np.array([1, 1j]), []
        elif datum is None:
            raise InputError(f"{self.path}: is in latitude and longitude, so it needs a datum")
        else:
            self._check_range(datum)
            points = _local(self.coordinates, datum)
            zones = [_local_zone(zone, datum) for zone in self.zones]
        fence = Fence(tuple(zones)) if zones else None
        route = Route(points, self.speeds, self.holds, self.times, fence)
        if self.times is not None and route.length > MAX_SPEED * np.ptp(self.times):
            pace = f"{route.length / np.ptp(self.times):,.0f} m/s"
            raise InputError(f"{self.path}: its times would mean {pace}; are they in seconds?")
        return route

    def _check_range(self, datum: Datum) -> None:
        """Measure on the globe: on the datum's plane, its far side would seem near."""
        north, east = (self.coordinates - (datum.latitude, datum.longitude)).T
        east = ((east + 180.0) % 360.0 - 180.0) * np.cos(np.radians(datum.latitude))
        for index in np.flatnonzero(_DEGREE * np.hypot(east, north) > MAX_RANGE)[:1]:
            latitude, longitude = self.coordinates[index]
            raise InputError(
                f"{self.path}: waypoint {index + 1}, at {latitude:.6f},{longitude:.6f}, "
                f"is over {MAX_RANGE / 1e3:g} km from the datum {datum}"
            )


def _local(coordinates: Array, datum: Datum) -> ComplexArray:
    east, north = datum.to_local(coordinates[:, 0], coordinates[:, 1])
    return east + 1j * north


def _local_zone(zone: Zone, datum: Datum) -> Circle | Polygon:
    points = _local(np.array(zone.vertices), datum)
    if zone.radius is None:
        return Polygon(points, zone.inclusion)
    return Circle(complex(points[0]), zone.radius, zone.inclusion)
