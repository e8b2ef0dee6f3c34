"""What a mission file says, before it has an origin."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.limits import MAX_SPEED
from asv_online_mpc.missions.fence_file import (
    Coordinates,
    FenceFile,
    Zone,
    check_vertex_count,
    in_metres,
)
from asv_online_mpc.reference.events import Action
from asv_online_mpc.reference.route import Route

__all__ = ["MAX_BYTES", "MAX_RANGE", "Coordinates", "Mission", "Zone"]

MAX_BYTES = 50_000_000  # ten hours of CSV rows at 10 Hz are 15 MB
# The datum's plane is 0.5 m short at this range, and a wrong datum is the likelier story.
MAX_RANGE = 50e3  # m
_DEGREE = 111e3  # m, roughly


@dataclass(frozen=True, eq=False)
class Mission:
    """Waypoints as the file gives them. Fields that a `Route` has too mean the same."""

    path: Path | str  # or whatever else names it in messages
    geographic: bool
    coordinates: Array  # a row for each waypoint: latitude and longitude, or else east and north
    speeds: Array | None = None
    holds: Array | None = None
    times: Array | None = None
    zones: tuple[Zone, ...] = ()
    home: Coordinates | None = None
    notices: tuple[str, ...] = ()  # what was skipped, and how anything doubtful was taken
    warnings: tuple[str, ...] = ()  # what is probably a mistake
    returns: bool = False
    repeat_from: int | None = None
    item_numbers: tuple[int, ...] = ()  # each waypoint's MAVLink sequence number, if it has one
    actions: tuple[tuple[int, Action], ...] = ()
    maybe_swapped: bool = False  # nothing in the file says which column is the latitude

    def __post_init__(self) -> None:
        check_vertex_count(self.path, sum(len(zone.vertices) for zone in self.zones))

    @property
    def default_datum(self) -> Datum | None:
        """An origin for use ashore: the file's home position, or else its first waypoint."""
        return Datum(*(self.home or self.coordinates[0].tolist())) if self.geographic else None

    def route(self, datum: Datum | None) -> Route:
        """Return the mission in metres from `datum`, which one already in metres does not need."""
        if not self.geographic:
            points = in_metres(self.coordinates, None)
        elif datum is None:
            raise InputError(f"{self.path}: is in latitude and longitude, so it needs a datum")
        else:
            points = in_metres(self._near(datum), datum)
        route = Route(
            points,
            self.speeds,
            self.holds,
            self.times,
            FenceFile(self.path, self.geographic, self.zones).place(datum) if self.zones else None,
            numbers=np.array(self.item_numbers) if self.item_numbers else None,
            returns=self.returns,
            repeat_from=self.repeat_from,
            actions=self.actions,
        )
        if self.times is not None and route.length > MAX_SPEED * np.ptp(self.times):
            pace = f"{route.length / np.ptp(self.times):,.0f} m/s"
            raise InputError(f"{self.path}: its times would mean {pace}; are they in seconds?")
        return route

    def _near(self, datum: Datum) -> Array:
        """Return the coordinates, and refuse any that are out of range of the datum."""
        far = np.flatnonzero(_distances(self.coordinates, datum) > MAX_RANGE)
        if not far.size:
            return self.coordinates
        swapped = self.coordinates[:, ::-1]
        swapped_is_near = _distances(swapped, datum).max() <= MAX_RANGE
        if swapped_is_near and self.maybe_swapped and not self.zones:
            return swapped
        latitude, longitude = self.coordinates[far[0]]
        number = self.item_numbers[far[0]] if self.item_numbers else far[0] + 1
        raise InputError(
            f"{self.path}: waypoint {number}, at {latitude:.6f},{longitude:.6f}, "
            f"is over {MAX_RANGE / 1e3:g} km from the datum {datum}"
            + ("; are latitude and longitude swapped?" if swapped_is_near else "")
        )


def _distances(coordinates: Array, datum: Datum) -> Array:
    """Measure on the globe: on the datum's plane, its far side would seem near."""
    north, east = (coordinates - (datum.latitude, datum.longitude)).T
    east = ((east + 180.0) % 360.0 - 180.0) * np.cos(np.radians(datum.latitude))
    return _DEGREE * np.hypot(east, north)
