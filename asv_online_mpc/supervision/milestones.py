"""Gives each event of a mission once, as the boat passes its place."""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

from asv_online_mpc.reference.events import MissionEvent
from asv_online_mpc.reference.itinerary import Itinerary
from asv_online_mpc.reference.samples import Place

_NEAR = 0.01  # m


class Marks(NamedTuple):
    """A mission's events in the order that they come."""

    stations: list[float]
    events: list[MissionEvent]

    @classmethod
    def of(cls, way: Itinerary) -> Marks:
        """Return those of a route."""
        numbers, stations = (c[~way.detours].tolist() for c in (way.numbers, way.stations))
        marks = [
            (station - _NEAR, MissionEvent("waypoint", number))
            for station, number, following in zip(stations, numbers, [*numbers[1:], 0], strict=True)
            if number != following
        ]
        return cls([station for station, _ in marks], [event for _, event in marks])


class Milestones:
    """A boat that is set back does not repeat an event. One that is sent back does."""

    def __init__(self, marks: Marks, station: float) -> None:
        self._marks = marks
        self.jump_to(station)

    def jump_to(self, station: float) -> None:
        """Go on from a place that the boat has not sailed to."""
        self._next = bisect_left(self._marks.stations, station - 2.0 * _NEAR)

    def rewind(self, metres: float) -> None:
        """Note that an endless route has been wound back."""
        if metres and self._next < len(stations := self._marks.stations):
            self._next = bisect_left(stations, stations[self._next] - metres - _NEAR / 2)

    def passed(self, place: Place) -> list[MissionEvent]:
        """Return the events up to `place` that have not been given yet."""
        first, stations = self._next, self._marks.stations
        while (
            place.reached and self._next < len(stations) and stations[self._next] <= place.station
        ):
            self._next += 1
        return self._marks.events[first : self._next]
