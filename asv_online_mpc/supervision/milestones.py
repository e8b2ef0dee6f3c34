"""Gives each event of a mission once, as the boat passes its place."""

from __future__ import annotations

import itertools
import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from asv_online_mpc.reference.events import SET_RELAY, SET_SERVO, TRIGGER_DISTANCE, MissionEvent
from asv_online_mpc.reference.itinerary import AT_WAYPOINT, Itinerary
from asv_online_mpc.reference.lines import find_lines
from asv_online_mpc.reference.samples import Place

_START_VIDEO, _STOP_VIDEO, _START_IMAGES, _STOP_IMAGES = 2500, 2501, 2000, 2001
_STOPS = {_START_VIDEO: _STOP_VIDEO, _START_IMAGES: _STOP_IMAGES}
_LINE = ("line_start", "line_end")


class Marks(NamedTuple):
    """A mission's events in the order that they come."""

    stations: list[float]
    events: list[MissionEvent]

    @classmethod
    def of(cls, way: Itinerary, cruise_speed: float) -> Marks:
        """Return those of a route."""
        marks = sorted(_marks(way, cruise_speed), key=lambda mark: mark[0])
        return cls([station for station, _ in marks], [event for _, event in marks])


def _marks(way: Itinerary, cruise_speed: float) -> Iterator[tuple[float, MissionEvent]]:
    """The boat arrives just before a waypoint's station and leaves just after, past any hold."""
    stations, numbers, end = way.stations.tolist(), way.numbers.tolist(), way.length
    own = [index for index, detour in enumerate(way.detours.tolist()) if not detour]
    following = dict(itertools.pairwise(own))
    for first, last in find_lines(way.points):
        yield stations[last] - AT_WAYPOINT, MissionEvent("line_end", numbers[last])
        yield stations[first] + AT_WAYPOINT, MissionEvent("line_start", numbers[first])
    for index in own:
        if index not in following or numbers[following[index]] != numbers[index]:
            yield stations[index] - AT_WAYPOINT, MissionEvent("waypoint", numbers[index])
    for index, action in way.actions:
        station = -math.inf
        if index >= 0:
            onward = following.get(index, index)
            speed = way.speeds[onward] if way.speeds[onward] > 0.0 else cruise_speed
            waited = max(stations[index] + action.delay * speed, stations[onward] - action.within)
            station = max(
                min(waited, stations[onward] - 2 * AT_WAYPOINT), stations[index] + AT_WAYPOINT
            )
        event = MissionEvent("command", action.item, action.command, action.params)
        yield min(station, end - AT_WAYPOINT), event


class Milestones:
    """A boat that is set back does not repeat an event. One that is sent back does."""

    def __init__(self, marks: Marks, station: float) -> None:
        self._marks = marks
        self._given: dict[tuple[int, float], MissionEvent] = {}  # the latest of each switch
        self._next = 0
        self._restore_at: float | None = None  # the station at which to set the switches
        self._trusted = True  # whether they are still as they were given
        self._joins_at: float | None = None  # the station at which a jump ends
        self._line_end: MissionEvent | None = None  # of the line whose start has been given
        if station > 0.0:
            self.jump_to(station, at_once=False)

    def jump_to(self, station: float, at_once: bool = True) -> None:
        """Go on from a place that the boat has not sailed to, with the payload as it is there."""
        self._next = bisect_left(self._marks.stations, station - 1.5 * AT_WAYPOINT)
        self._restore_at, self._joins_at = -math.inf if at_once else station, station

    def restate(self) -> None:
        """Set each switch again on setting off: a stopped boat's may have been reset."""
        self._trusted = False
        if self._restore_at is None:
            self._restore_at = -math.inf

    def rewind(self, metres: float) -> None:
        """Note that an endless route has been wound back."""
        if metres and self._next < len(stations := self._marks.stations):
            self._next = bisect_left(stations, stations[self._next] - metres - AT_WAYPOINT / 2)

    def passed(self, place: Place) -> list[MissionEvent]:
        """Return the events up to `place` that have not been given yet."""
        station, (stations, events) = place.station if place.reached else -math.inf, self._marks
        due = self._changing_lines(station)
        if self._restore_at is not None:
            if station < self._restore_at:
                return due
            due += self._restoring()
            self._restore_at, self._trusted = None, True
        while self._next < len(stations) and stations[self._next] <= station:
            event = events[self._next]
            if event.event != "line_end" or self._line_end is not None:
                due.append(event)
            if event.event in _LINE:
                self._line_end = events[self._coming_end()] if event.event == "line_start" else None
            self._next += 1
        self._given |= {switch: event for event in due if (switch := _switch(event))}
        return due

    def _changing_lines(self, station: float) -> list[MissionEvent]:
        """End the line that a jump leaves, and start one that it joins part of the way along."""
        if self._joins_at is None:
            return []
        stations, events = self._marks
        due, self._line_end = [self._line_end] if self._line_end else [], None
        if station >= self._joins_at:
            before = [event for event in events[: self._next] if event.event in _LINE]
            within = before and before[-1].event == "line_start"
            if within and stations[end := self._coming_end()] > self._joins_at:
                due, self._line_end = [*due, before[-1]], events[end]
            self._joins_at = None
        return due

    def _coming_end(self) -> int:
        events = self._marks.events
        return next(at for at in range(self._next, len(events)) if events[at].event == "line_end")

    def _restoring(self) -> list[MissionEvent]:
        """Return the latest command to each switch before here, or else one that turns it off."""
        wanted = {switch: _off(event) for switch, event in self._given.items()}
        for event in self._marks.events[: self._next]:
            if switch := _switch(event):
                wanted[switch] = event
        known = self._given if self._trusted else {}
        changes = (event for switch, event in wanted.items() if event != known.get(switch))
        return [_without_a_picture(event) for event in changes if event is not None]


def _switch(event: MissionEvent) -> tuple[int, float] | None:
    """Return what a command sets for good, as against doing once."""
    command, params = event.command, event.params
    if command in (SET_RELAY, SET_SERVO):
        return command, params[0]
    if command == _START_IMAGES and (params[2] or not params[1]):  # a count, or no interval
        return None
    if command in (TRIGGER_DISTANCE, *_STOPS, *_STOPS.values()):
        return _STOPS.get(command, command), 0.0
    return None


def _off(event: MissionEvent) -> MissionEvent | None:
    """A servo has no off: it stays where it is."""
    if event.command == SET_SERVO:
        return None
    first = event.params[0] * (event.command != TRIGGER_DISTANCE)
    return event._replace(
        command=_STOPS.get(event.command, event.command), params=(first, *[0.0] * 6)
    )


def _without_a_picture(event: MissionEvent) -> MissionEvent:
    if event.command != TRIGGER_DISTANCE:
        return event
    return event._replace(params=(*event.params[:2], 0.0, *event.params[3:]))
