"""Plans the rest of an itinerary from wherever the boat is, with a lead-in if it is off it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.reference.corners import Legs, lesser_side
from asv_online_mpc.reference.detour import way_round
from asv_online_mpc.reference.fence import Fence, distance_to_segment
from asv_online_mpc.reference.itinerary import SAME_WAY, Itinerary
from asv_online_mpc.reference.passage import (
    UNDER_WAY,
    check_duration,
    stopping_distance,
    time_passage,
)
from asv_online_mpc.reference.run_outs import (
    keeps_way_on,
    lead_in_turns,
    merging_distance,
    run_in_length,
    shapes_turns,
    with_run_outs,
)
from asv_online_mpc.reference.samples import SAME_STATION, Departure, Place, Samples
from asv_online_mpc.reference.schedule import envelope_for
from asv_online_mpc.reference.tidy import SAME_PLACE
from asv_online_mpc.settings import Settings

ON_THE_ROUTE = 0.5  # m aside within which even a boat at rest merges into it, with no lead-in
_NOT_SHAPED = "the boat cannot turn on the spot, so it may miss a lone goal or a planner's path"


class Passage(NamedTuple):
    """The planned samples, and how they relate to the itinerary."""

    samples: Samples
    origin: Place = Place()  # the place that the boat keeps during the lead-in
    joins: float = -math.inf  # the station at which the lead-in ends
    bows: Array | None = None  # rad: each sample's heading in a shaped turn, and NaN elsewhere
    warnings: tuple[str, ...] = ()
    swing: str = ""  # a warning that holds only during the lead-in

    def place(self, time: float) -> Place:
        """Return the place to go on from, if the boat were stopped at `time`."""
        place = self.samples.place(time)
        return self.origin if place.station < self.joins - SAME_STATION else place


def plan_envelope(settings: Settings) -> Envelope:
    """Return what the boat can do on the share of its thrust that a plan may use."""
    return envelope_for(settings.vessel, settings.thrusters, settings.reference.thrust_share)


def plan_passage(
    way: Itinerary, place: Place, start: Departure | None, settings: Settings, drift: complex = 0j
) -> Passage:
    """Plan from `start`, or from the first waypoint, for a boat that had got as far as `place`.

    Turns are shaped for the `drift` of the current and the wind.
    """
    if not shapes_turns(way, settings):
        passage = _plan(way, place, start, settings)
        unsuited = not settings.thrusters.reversible and way.timing is None
        return passage._replace(warnings=(_NOT_SHAPED,)) if unsuited else passage
    envelope = plan_envelope(settings)
    shaped = with_run_outs(way, settings, envelope, drift)
    station = shaped.station(place.station)
    if not place.reached and not way.hold_left(place):  # it is to be at speed when it gets there
        speed = shaped.way.speeds[shaped.way.index(station)]
        station = shaped.way.back_from(station, run_in_length(speed, envelope, settings))
    samples, _, joins, lead_in_bows, _, swing = _plan(
        shaped.way, place._replace(station=station), start, settings, drift
    )
    in_turn = shaped.turning(samples.stations) & (samples.stations >= joins)
    unturned = math.nan if lead_in_bows is None else lead_in_bows
    bows = np.where(in_turn, np.angle(samples.velocities - drift), unturned)
    samples = samples._replace(stations=shaped.plain(samples.stations))
    joins = float(shaped.plain(np.array(joins)))
    joins = joins if place.reached else max(joins, place.station)
    return Passage(samples, place, joins, bows, tuple(shaped.warnings), swing)


def _plan(
    way: Itinerary, place: Place, start: Departure | None, settings: Settings, drift: complex = 0j
) -> Passage:
    if start is None:
        legs = _legs(way, 0, place, settings)
        return Passage(way.timing or _sail(legs, way.final_yaw, None, 0.0, settings)[0])
    _check_start(way, place, start, settings)
    if way.timing is not None:
        return _keep_time(way, way.timing, place, start, settings)
    return _merged(way, place, start, settings) or _led_in(way, place, start, settings, drift)


def lead_to(rest: Samples, fence: Fence | None, start: Departure, settings: Settings) -> Samples:
    """Return the way from `start` to where `rest` begins, ending at rest and facing along it."""
    moves = np.flatnonzero(rest.velocities)
    yaw = cmath.phase(rest.velocities[moves[0]]) if moves.size else None
    way = Itinerary.to_point(complex(rest.points[0]), yaw, fence)
    return plan_passage(way, Place(), start, settings).samples


def stopping_point(start: Departure, fence: Fence | None, settings: Settings) -> complex:
    """Return where a boat that brakes now comes to rest; where it is, if the fence is nearer."""
    speed = abs(start.velocity)
    distance = stopping_distance(speed, plan_envelope(settings)) if speed > UNDER_WAY else 0.0
    stop = start.point + cmath.rect(distance, cmath.phase(start.velocity))
    clear = _clear(np.array([start.point, stop]), fence, settings.reference.fence_clearance)
    return stop if clear else start.point


def _check_start(way: Itinerary, place: Place, start: Departure, settings: Settings) -> None:
    if not all(map(cmath.isfinite, start)):
        raise InputError("the boat's position or velocity is not finite")
    distance, limit = abs(way.point(place.station) - start.point), settings.reference.max_lead_in
    if distance > limit:
        raise InputError(
            f"the route begins {distance:,.0f} m from the boat, and reference.max_lead_in is "
            f"{limit:g} m; do they have the same origin?"
        )
    if way.fence is not None and not way.fence.contains(start.point.real, start.point.imag):
        outside = -way.fence.clearance(np.array([start.point]))[0]
        if outside >= settings.reference.fence_overrun:
            raise InputError(f"the boat is outside the fence by {outside:.1f} m; bring it inside")


def _abeam(way: Itinerary, place: Place, boat: complex, leash: float) -> float:
    """Return the station of a boat close to the route, unless a hold keeps it at `place`."""
    if way.hold_left(place) > 0.0:
        return place.station
    reach = 2.0 * abs(boat - way.point(place.station)) + SAME_PLACE
    if place.reached:
        return way.abeam(boat, place.station, reach)
    return max(way.abeam(boat, place.station, min(reach, leash)), place.station)


def _merged(way: Itinerary, place: Place, start: Departure, settings: Settings) -> Passage | None:
    """Return the plan for a boat that is on the route already, if it is."""
    leash, speed = merging_distance(settings), abs(start.velocity)
    station = _abeam(way, place, start.point, leash)
    behind, abeam, ahead = (way.point(station + side * SAME_PLACE) for side in (-1, 0, 1))
    chords = (abeam - behind, ahead - abeam)  # they differ at a corner
    courses = [chord / abs(chord) for chord in chords if abs(chord) > SAME_STATION]
    offset, aside = start.point - abeam, leash if speed > UNDER_WAY else ON_THE_ROUTE
    if keeps_way_on(settings) and courses:
        if math.cos(cmath.phase(courses[-1]) - start.yaw) > SAME_WAY:
            aside = leash
        elif way.shaped is not None and speed <= UNDER_WAY and not way.hold_left(place):
            return None  # it would have to turn on the spot
    if abs(offset) > aside or not any(abs((offset / c).real) <= SAME_PLACE for c in courses):
        return None
    if speed > UNDER_WAY and not any((start.velocity / c).real > SAME_WAY * speed for c in courses):
        return None
    # The corners just behind the boat are shaped too, as it may be in the arc of one.
    first = max(way.index(station) - 2, 0)
    legs, base = _legs(way, first, place, settings), float(way.stations[first])
    samples, merging = _sail(legs, way.final_yaw, start, station - base, settings)
    if abs(samples.points[0] - start.point) > SAME_PLACE:
        return None  # a stop ahead leaves no room in which to close the gap
    if not _clear(
        np.append(start.point, samples.points[: merging + 1]), way.fence, _least_room(settings)
    ):
        return None
    return Passage(samples._replace(stations=samples.stations + base))


def _led_in(
    way: Itinerary, place: Place, start: Departure, settings: Settings, drift: complex
) -> Passage:
    station = way.rejoin(place, start.point, settings.safety.max_distance)
    index = way.index(station)
    legs, ahead = _legs(way, index, place, settings), float(way.stations[index]) - station
    gaps = way.gaps[index:]
    if ahead > SAME_PLACE:
        legs = Legs._make(np.append(column[0], column) for column in legs)
        legs.points[0], legs.holds[0], gaps = way.point(station), 0.0, np.append(gaps[0], gaps)
    else:
        station += ahead
    plain = _lead_ins(start, complex(legs.points[0]), way.fence, settings)
    choices = ((lead, departure, None) for lead, departure in plain)
    for lead, departure, speeds in chain(_turns_in(way, legs, start, settings, drift), choices):
        joined = Legs._make(np.append(column[:1].repeat(len(lead)), column) for column in legs)
        joined.points[: len(lead)], joined.holds[: len(lead)] = lead, 0.0
        joined.shaped[: len(lead) + 1] = speeds is not None
        if speeds is not None:
            joined.speeds[1 : len(lead) + 1] = speeds
        to_route = joined.points[: len(lead) + 1]
        lead_gaps = way.fence.gaps(to_route) if way.fence else np.full(len(lead), math.inf)
        joined = joined._replace(cuts=_cuts(np.append(lead_gaps, gaps[1:]), settings))
        samples, merging = _sail(joined, way.final_yaw, departure, 0.0, settings)
        if _clear(samples.points[: merging + 1], way.fence, _least_room(settings)):
            break
    stations = samples.stations + (station - np.abs(np.diff(to_route)).sum())
    passage = Passage(samples._replace(stations=stations), place, station)
    if speeds is None:
        return passage
    bows = np.where(stations < station, np.angle(samples.velocities - drift), math.nan)
    swing = distance_to_segment(to_route, to_route[0], to_route[-1]).max()
    wide = swing > max(settings.reference.run_out, merging_distance(settings))
    warning = f"the boat cannot turn on the spot, so its lead-in swings {swing:.0f} m wide"
    return passage._replace(bows=bows, swing=warning if wide else "")


def _turns_in(
    way: Itinerary, legs: Legs, start: Departure, settings: Settings, drift: complex
) -> Iterator[tuple[ComplexArray, Departure, Array | None]]:
    """Yield the lead-ins, with their speeds, of a boat that must keep its way on."""
    if way.shaped is not None and keeps_way_on(settings) and len(legs.points) > 1:
        goal, onward = legs.points[:2].tolist()
        velocity = legs.speeds[1] * (onward - goal) / abs(onward - goal)
        for turn in lead_in_turns(start, goal, velocity, settings, drift):
            if _clear(turn.points, way.fence, settings.reference.fence_clearance):
                yield turn.points[:-1], start, turn.speeds


def _lead_ins(
    start: Departure, goal: complex, fence: Fence | None, settings: Settings
) -> Iterator[tuple[ComplexArray, Departure]]:
    """Yield the points before `goal`: for a boat that turns as it goes, brakes, or stops dead."""
    speed = abs(start.velocity)

    def way_from(point: complex, close: float) -> ComplexArray:
        if abs(goal - point) <= close:
            return np.zeros(0, dtype=complex)
        if fence is None:
            return np.array([point])
        return np.append(point, way_round(fence, point, goal, settings.reference.fence_clearance))

    direct = way_from(start.point, SAME_PLACE / 10 if speed > UNDER_WAY else SAME_PLACE)
    course = cmath.phase(np.append(direct, [goal, goal])[1] - start.point)
    if speed <= UNDER_WAY or math.cos(cmath.phase(start.velocity) - course) > SAME_WAY:
        yield direct, start
    stop = stopping_point(start, fence, settings)
    if stop != start.point and max(abs(goal - stop), abs(goal - start.point)) > SAME_PLACE:
        yield np.append(start.point, way_from(stop, SAME_PLACE / 10)), start
    yield way_from(start.point, SAME_PLACE), start._replace(velocity=0j)


def _legs(way: Itinerary, first: int, place: Place, settings: Settings) -> Legs:
    speeds, holds, here = way.speeds[first:], way.holds[first:].copy(), way.index(place.station)
    if here >= first and way.stations[here] - place.station <= SAME_STATION:
        holds[here - first] = way.hold_left(place)
    speeds = np.where(np.isnan(speeds), settings.reference.cruise_speed, speeds)
    shaped = np.zeros(len(holds)) if way.shaped is None else way.shaped[first:].astype(float)
    return Legs(way.points[first:], speeds, holds, _cuts(way.gaps[first + 1 :], settings), shaped)


def _cuts(gaps: Array, settings: Settings) -> Array:
    """Tighten turns near the fence. An arc is within its cut of its legs, so it stays clear too."""
    room = lesser_side(gaps) - _least_room(settings)
    return np.clip(room, 0.0, settings.reference.corner_cut)


def _least_room(settings: Settings) -> float:
    return settings.reference.fence_clearance / 2


def _clear(points: ComplexArray, fence: Fence | None, room: float) -> bool:
    """Return whether a way keeps `room` from the fence, or most of what it has at its start."""
    if fence is None or len(points) < 2:
        return True
    room = min(room, 0.75 * fence.clearance(points[:1])[0])
    return bool(room > 0.0 and fence.gaps(points).min() >= room)


def _sail(
    legs: Legs, final_yaw: float | None, start: Departure | None, station: float, settings: Settings
) -> tuple[Samples, int]:
    check_duration(legs.holds.sum())
    if len(legs.points) > 1:
        return time_passage(legs, plan_envelope(settings), final_yaw, start, station)
    if final_yaw is None:
        final_yaw = math.nan if start is None else start.yaw
    times = np.unique([0.0, legs.holds[0]])
    still = np.zeros(len(times))
    return Samples(
        times, legs.points + still, still + final_yaw, still.astype(complex), still, times[::-1]
    ), 0


def _keep_time(
    way: Itinerary, timing: Samples, place: Place, start: Departure, settings: Settings
) -> Passage:
    """Lead in at the cruise speed, and keep the route's own timing from there."""
    leash = settings.guidance.leash
    station = _abeam(way, place, start.point, leash)
    on_it = abs(way.point(station) - start.point) <= (leash if start.velocity else ON_THE_ROUTE)
    if not on_it:
        station = way.rejoin(place, start.point, settings.safety.max_distance)
    moved = abs(station - place.station) > SAME_STATION
    rest = timing.since(timing.time_of(Place(station) if moved else place))
    if on_it:
        return Passage(rest)
    return Passage(rest.after(lead_to(rest, way.fence, start, settings)), place, station)
