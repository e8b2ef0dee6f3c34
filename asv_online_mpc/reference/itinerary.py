"""A route made ready to sail, and finding the boat's place on it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.events import Action
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.samples import SAME_STATION, Place, Samples

AT_WAYPOINT = 0.01  # m either side of one, into which a turn beyond it is folded
SAME_WAY = 0.5  # cosine of the angle between a path and a boat that is sailing along it
_ONE_LEG = math.radians(45.0)  # by which the course may vary along what a person calls a leg
_ONE_CORNER = math.radians(100.0)  # a corner, but never a turn on to the next survey line
_BESIDE = 10.0  # m from its leg within which a boat has not been taken away from it
_ON_THE_LEG = 3.0  # m
_COMPARED = 200  # points at which two routes are compared


@dataclass(frozen=True, eq=False)
class Itinerary:
    """Waypoints that are clear of the fence, with detours. Each array has a value for each."""

    points: ComplexArray  # distinct from their neighbours
    speeds: Array  # m/s on the way to it; NaN for the cruise speed
    holds: Array  # s
    gaps: Array  # m between the leg to it and the fence
    numbers: NDArray[np.int_]  # of the user's waypoint that the boat is then making for
    detours: NDArray[np.bool_]  # whether it is only there to pass the fence
    timing: Samples | None = None  # the route's own, which replaces the speeds
    fence: Fence | None = None
    final_yaw: float | None = None
    lap: float = 0.0  # m of an endless lap, of which several are written out; else 0
    warnings: tuple[str, ...] = ()
    returns: bool = False  # the last waypoint is where the boat was launched
    actions: tuple[tuple[int, Action], ...] = ()  # each with the waypoint that it follows
    exact: bool = (
        False  # it passes obstacles that only its author knows of, so no turn may leave it
    )
    shaped: NDArray[np.bool_] | None = None  # whether it is a point of a turn, at the turn's speed

    @classmethod
    def to_point(cls, point: complex, yaw: float | None, fence: Fence | None) -> Itinerary:
        """Make the itinerary of going to one point at the cruise speed."""
        columns = (np.array([value]) for value in (point, math.nan, 0.0, math.inf, 1, False))
        points, speeds, holds, gaps, numbers, detours = columns
        return cls(points, speeds, holds, gaps, numbers, detours, fence=fence, final_yaw=yaw)

    @cached_property
    def stations(self) -> Array:
        """The metres from the first waypoint to each."""
        return np.append(0.0, np.cumsum(np.abs(np.diff(self.points))))

    @property
    def length(self) -> float:
        """The station of the last waypoint."""
        return float(self.stations[-1])

    def index(self, station: float) -> int:
        """Return the waypoint that a boat at `station` is at, or is making for."""
        return min(int(self.stations.searchsorted(station - SAME_STATION)), len(self.points) - 1)

    def point(self, station: float) -> complex:
        """Return the position at `station`."""
        around = slice(max(self.index(station) - 1, 0), self.index(station) + 1)
        return complex(np.interp(station, self.stations[around], self.points[around]))

    def hold_left(self, place: Place) -> float:
        """Return the seconds that the boat has still to wait at `place`."""
        index = self.index(place.station)
        at_waypoint = self.stations[index] - place.station <= SAME_STATION
        return min(float(self.holds[index]), place.hold_left) if at_waypoint else 0.0

    def waypoint(self, number: int, near: float = 0.0) -> Place:
        """Return the place of the user's waypoint; of its laps, the one nearest to `near`."""
        numbers, stations = self.numbers[~self.detours], self.stations[~self.detours]
        if number > numbers.max():
            raise InputError(f"mission.waypoint is {number}, but the last is {numbers.max()}")
        # An item that is no waypoint, such as a change of speed, stands for the next that is.
        begins = np.append(True, np.diff(numbers) != 0)
        stations = stations[begins & (numbers == numbers[numbers >= number].min())]
        return Place(float(stations[np.abs(stations - near).argmin()]))

    def rejoin(self, place: Place, boat: complex, furthest: float) -> float:
        """Return the station at which a boat that left the route at `place` should take it up.

        That is on the same leg, or round the next corner if the boat is already there, and never
        past a hold. A boat that was taken away from the leg goes back to where it left.
        """
        left, moved = place.station, abs(boat - self.point(place.station))
        if not place.reached or self.hold_left(place) > 0.0:
            return left
        reach = 1.5 * moved + 1.0
        start, end = self._stretch(left, -reach, _ONE_LEG), self._stretch(left, reach, _ONE_LEG)
        abeam, distance = self.nearest(boat, start, end)
        onward, from_next = self.nearest(boat, end, self._stretch(left, reach, _ONE_CORNER))
        if from_next < min(_ON_THE_LEG, distance / 2) and onward - left > _ON_THE_LEG:
            abeam, distance = onward, from_next
        if distance > min(max(_BESIDE, abeam - left), furthest):
            return left
        # It closes the leg at a slant, but leaves out no more of it than it has already passed.
        passed = max(abeam - left, _ON_THE_LEG if distance < _ON_THE_LEG else 0.0)
        slant = self._stretch(abeam, 2.0 * distance, _ONE_LEG)
        return min(slant, max(left, abeam + passed))

    def nearest(self, point: complex, start: float, end: float) -> tuple[float, float]:
        """Return the station between `start` and `end` that is nearest to `point`, and how near."""
        inner = slice(*self.stations.searchsorted([start, end]))
        stations = np.concatenate([[start], self.stations[inner], [end]])
        corners = np.concatenate([[self.point(start)], self.points[inner], [self.point(end)]])
        shares, distances = _project(corners, point)
        leg = int(distances.argmin())
        return float(np.interp(shares[leg], (0, 1), stations[leg : leg + 2])), float(distances[leg])

    def abeam(self, point: complex, station: float, reach: float) -> float:
        """Return the nearest station within `reach` of `station`, short of any hold or hairpin."""
        start, end = (self._stretch(station, side * reach, _ONE_CORNER) for side in (-1, 1))
        return self.nearest(point, start, end)[0]

    def passing(self, point: complex, course: complex | None, within: float) -> float | None:
        """Return where the route first passes `point` in the direction `course`, or in any."""
        shares, distances = _project(self.points, point)
        near = distances <= within
        if course is not None:
            near &= np.cos(np.angle(np.diff(self.points) / course)) > SAME_WAY
        if not near.any():
            return None
        leg = int(near.argmax())  # the first, so that no lap of a circuit is skipped
        station = float(np.interp(shares[leg], (0, 1), self.stations[leg : leg + 2]))
        return self.abeam(point, station, 2.0 * within)

    def back_from(self, station: float, metres: float) -> float:
        """Return the station so far before `station`, short of any hold or corner."""
        return self._stretch(station, -metres, _ONE_LEG) if metres else station

    def follows(self, other: Itinerary, station: float, within: float) -> bool:
        """Return whether this is the same way as `other`, from the start as far as `station`."""
        stations = np.linspace(0.0, station, _COMPARED)
        ours, theirs = (np.interp(stations, way.stations, way.points) for way in (self, other))
        return bool(np.abs(ours - theirs).max() <= within)

    def _stretch(self, station: float, reach: float, turn: float) -> float:
        """Return how far towards `station + reach` the way has no hold and turns under `turn`."""
        limit = min(max(station + reach, 0.0), self.length)
        if len(self.points) == 1:
            return limit
        # The waypoint before the station, then those passed on the way to the limit.
        here = max(self.index(station), 1)
        if station >= self.stations[here] - SAME_STATION and here + 1 < len(self.points):
            here += 1
        there = max(self.index(limit), 1)
        passed = np.arange(here - 1, max(there, here) + 1)
        if reach < 0.0:
            passed = np.arange(here, min(there, here) - 2, -1)
        courses = np.unwrap(np.angle(np.diff(self.points[passed])))
        spread = np.maximum.accumulate(courses) - np.minimum.accumulate(courses)
        barred = np.flatnonzero((spread[1:] > turn) | (self.holds[passed[1:-1]] > 0.0))
        if not barred.size:
            return limit
        # Just after a hold, so that it is not served twice.
        return float(self.stations[passed[barred[0] + 1]]) + 10 * SAME_STATION * (reach < 0.0)


def _project(corners: ComplexArray, point: complex) -> tuple[Array, Array]:
    """Return the share of each leg at which it is nearest to `point`, and the distance."""
    legs, offsets = np.diff(corners), point - corners[:-1]
    shares = np.clip((offsets * legs.conj()).real / np.maximum(np.abs(legs) ** 2, 1e-18), 0.0, 1.0)
    return shares, np.abs(offsets - shares * legs)
