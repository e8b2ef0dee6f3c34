"""The planning job: from a request and the boat's situation to a plan that is ready to follow.

It runs outside the control loop, and does all the work that grows with the length of a route.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asv_online_mpc.control.guidance import SAME_TARGET
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.detour import way_round
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.itinerary import Itinerary
from asv_online_mpc.reference.passage import UNDER_WAY
from asv_online_mpc.reference.planner import (
    ON_THE_ROUTE,
    Passage,
    lead_to,
    plan_passage,
    stopping_point,
)
from asv_online_mpc.reference.route import Route, prepare_route, prepare_trajectory
from asv_online_mpc.reference.samples import Departure, Place, Samples
from asv_online_mpc.reference.schedule import Schedule
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.settings import Settings
from asv_online_mpc.supervision.milestones import Marks
from asv_online_mpc.supervision.requests import ReferenceRequest, Source

_OTHER_CLOCK = 86_400.0  # s from now at which a first stamp cannot be on our clock
# An endless route has so many laps written out, and is wound back two when half of them are left.
_LAPS, _REWOUND = 3, 2
_NEW_DRIFT, _BEFORE_A_TURN = 0.08, 3.0  # m/s, s
_DRAWN_POINTS, _DRAWN_TURN = 2000, 0.1  # at most so many turns are drawn, of at least so many rad
_DRAWN_STRAIGHT = 2.0  # m


class SpeedChange(NamedTuple):
    """A cruise speed set under way, which a mission's own speeds give way to."""

    stated: float  # m/s that the mission gave for the leg then being sailed; NaN for none
    speed: float  # m/s for every leg like it
    slower: bool  # if so, no leg at all is sailed faster


class Plan(NamedTuple):
    """A request made ready to follow."""

    way: Itinerary
    passage: Passage
    schedule: Schedule
    entry: float  # the schedule's time at which to take it up; infinite for whatever is due
    on_clock: bool  # its times are the node's, rather than standing still while the boat does
    outline: ComplexArray  # few enough points to draw
    renew_at: float = math.inf  # its time at which an endless route needs more laps
    drift: complex = 0j  # that its turns were shaped for
    marks: Marks | None = None  # only a mission's first plan has them

    @property
    def rewinds_within(self) -> float:
        """The metres from its end within which the next plan is wound back by as many."""
        return _REWOUND * self.way.lap

    def needs_new_turns(self, time: float, drift: complex) -> bool:
        """Return whether the `drift` has changed, and there is time to shape the next turn anew."""
        bows, times = self.passage.bows, self.passage.samples.times
        if bows is None or abs(drift - self.drift) < _NEW_DRIFT:
            return False
        now, soon = times.searchsorted([time, time + _BEFORE_A_TURN])
        return bool(np.isnan(bows[max(now - 1, 0) : soon]).all())

    def distance_left(self, time: float) -> float:
        """Return the metres from its `time` to its end, the lead-in included."""
        return max(self.way.length - self.passage.samples.place(time).station, 0.0)

    def ground_left(self, time: float) -> float:
        """Return the same with the lead-in as the crow flies, whatever braking it plans for."""
        station = max(self.passage.samples.place(time).station, self.passage.joins)
        aside = self.way.point(station) - self.schedule.trajectory.position(time)
        return max(self.way.length - station, 0.0) + abs(aside) * (station == self.passage.joins)


class Situation(NamedTuple):
    """What a planning job needs to know. It shares nothing that changes."""

    settings: Settings
    fence: Fence | None
    now: float  # when a command given now would act
    start: Departure
    continues: bool  # the start is the target of a boat that is under way, not a measurement
    launch: complex
    previous: Plan | None = None  # of the same request, or else of the one that it replaces
    reached: float = 0.0  # the time of that plan that the boat has got to
    place: Place | None = None  # to go on from, instead of that
    waypoint: int = 0  # to go to, instead of either
    speed_change: SpeedChange | None = None
    drift: complex = 0j  # m/s at which the current and the wind carry the boat


def plan_request(request: ReferenceRequest, situation: Situation) -> Plan:
    """Return the first plan of a request, or raise InputError."""
    settings, reference = situation.settings, request.reference
    if isinstance(reference, Trajectory):
        way = prepare_trajectory(reference, situation.fence)
        if _is_on_clock(reference, situation):
            return _plan_on_clock(way, situation)
    else:
        route = replace(reference, fence=reference.fence or situation.fence)
        way = prepare_route(route, settings, situation.launch, _LAPS)
        way = replace(way, exact=request.source is Source.ACTION)
    place = situation.place or Place()
    if request.source is not Source.MISSION:
        place = _carried_over(way, request.source, situation)
    plan = _plan_from(way, place, situation, hurries=way.timing is not None)
    cruise = settings.reference.cruise_speed
    return plan._replace(marks=Marks.of(way, cruise)) if request.source is Source.MISSION else plan


def plan_again(situation: Situation) -> Plan:
    """Return a plan for the rest of the previous one, from where the boat is now."""
    previous = situation.previous
    assert previous is not None, "the navigator plans a request before it plans it again"
    if previous.on_clock and situation.place is None:
        return _plan_on_clock(previous.way, situation)
    place = situation.place or previous.passage.place(situation.reached)
    if previous.way.length - place.station < previous.rewinds_within:
        place = place._replace(station=place.station - previous.rewinds_within)
    return _plan_from(previous.way, place, situation, hurries=False)


def plan_stop(situation: Situation) -> Plan:
    """Return a plan that brakes, and holds station."""
    start, fence, settings = situation.start, situation.fence, situation.settings
    stop = stopping_point(start, fence, settings)
    if fence is not None:
        stop = complex(prepare_route(Route(np.array([stop]), fence=fence), settings).points[0])
    way = Itinerary.to_point(stop, None, fence)
    return _ready(way, plan_passage(way, Place(), start, settings), settings, hurries=False)


def _plan_from(way: Itinerary, place: Place, situation: Situation, hurries: bool) -> Plan:
    # The waypoint that it is making for anyway does not take the boat off its line.
    if situation.waypoint not in (0, way.numbers[way.index(place.station)]):
        place = way.waypoint(situation.waypoint, near=place.station)
    paced, change = way, situation.speed_change
    if change is not None:
        speeds = np.where(way.speeds == change.stated, change.speed, way.speeds)
        paced = replace(way, speeds=np.minimum(speeds, change.speed) if change.slower else speeds)
    passage = plan_passage(paced, place, situation.start, situation.settings, situation.drift)
    plan = _ready(way, passage, situation.settings, hurries)._replace(drift=situation.drift)
    renewal = Place(way.length - _LAPS / 2 * way.lap)
    return plan._replace(renew_at=passage.samples.time_of(renewal)) if way.lap else plan


def _carried_over(way: Itinerary, source: Source, situation: Situation) -> Place:
    """Return where to take up a path that replaces another."""
    previous, start, leash = situation.previous, situation.start, situation.settings.guidance.leash
    if previous is None or len(way.points) == 1:
        return Place()
    place = situation.place or previous.passage.place(situation.reached)
    finished = situation.reached >= previous.schedule.end_time
    if finished and source is Source.ACTION:
        return Place()
    # One that repeats what has been sailed so far goes on from there, even on a second lap.
    within = ON_THE_ROUTE if finished else leash
    if way.follows(previous.way, place.station, within) and (place.station or not place.reached):
        return place._replace(station=min(place.station, way.length))
    station = None
    if abs(start.velocity) > UNDER_WAY:
        station = way.passing(start.point, start.velocity, leash)
    elif situation.continues and not finished:  # in a turn on the spot, any course will do
        station = way.passing(start.point, None, ON_THE_ROUTE)
        station = station if station is not None and station < way.length - leash else None
    return Place() if station is None else Place(station, reached=True)


def _is_on_clock(trajectory: Trajectory, situation: Situation) -> bool:
    """Return whether the stamps are times on our clock; raise InputError if they are all past."""
    start, ago = trajectory.start_time, situation.now - trajectory.end_time
    if abs(start - situation.now) > _OTHER_CLOCK or (start == 0.0 and ago > 0.0):
        return False
    # Its author expects the boat at the end by now: more likely a wrong clock than a wish.
    leash, end = situation.settings.guidance.leash, trajectory.points[-1]
    distance = abs(end - situation.start.point)
    if ago > 0.0 and distance > leash and np.abs(trajectory.points - end).max() > leash:
        raise InputError(
            f"its last stamp is {ago:.1f} s old, and the boat is {distance:.1f} m from its "
            "end; stamp it from now, or from 0"
        )
    return True


def _plan_on_clock(way: Itinerary, situation: Situation) -> Plan:
    """Guidance leads the boat straight to such a path, unless the fence is in the way."""
    timing, previous, settings = way.timing, situation.previous, situation.settings
    assert timing is not None, "only a timed path is on the clock"
    boat, now, leash = situation.start.point, situation.now, settings.guidance.leash
    plan, entry = _ready(way, Passage(timing), settings, hurries=True), None
    if previous is not None and previous.on_clock:
        place = previous.passage.place(situation.reached)
        target = previous.schedule.trajectory.position(situation.reached)
        if previous.way is way:
            entry = timing.time_of(place) if place is previous.passage.origin else situation.reached
            if abs(boat - target) > leash:  # it may have been steered on
                station = way.rejoin(place, boat, settings.safety.max_distance)
                entry = max(entry, min(timing.time_of(Place(station)), now))
        elif abs(plan.schedule.trajectory.position(situation.reached) - target) <= SAME_TARGET:
            entry = situation.reached
    if entry is None:
        entry = plan.schedule.join(boat, now, leash)
    target, fence = plan.schedule.trajectory.position(entry), way.fence
    far, clearance = abs(target - boat) > leash, settings.reference.fence_clearance
    if far and fence is not None and way_round(fence, boat, target, clearance).size:
        rest = timing.since(entry)
        lead_in = lead_to(rest, fence, situation.start, settings)
        # Guidance will hurry along it, and so it is slowed by as much.
        samples = rest.after(lead_in, settings.guidance.catch_up)
        passage = Passage(samples, rest.place(entry), float(rest.stations[0]))
        return _ready(way, passage, settings, hurries=True)._replace(on_clock=True)
    return plan._replace(entry=math.inf if entry >= now else entry, on_clock=True)


def _ready(way: Itinerary, passage: Passage, settings: Settings, hurries: bool) -> Plan:
    samples = passage.samples
    schedule = Schedule.of(samples.trajectory(), settings, hurries, passage.bows)
    return Plan(way, passage, schedule, float(samples.times[0]), False, _outline(samples))


def _outline(samples: Samples) -> ComplexArray:
    """Return the points at which the path has turned noticeably since the last, and its ends."""
    points = samples.points[np.append(True, np.abs(np.diff(samples.points)) > 1e-6)]
    chords = np.diff(points)
    turned = np.cumsum(np.abs(np.angle(chords[1:] * chords[:-1].conj())))
    step = max(_DRAWN_TURN, turned.max(initial=0.0) / _DRAWN_POINTS)
    kept = np.ones(len(points), dtype=bool)
    kept[1:-1] = np.diff(turned // step, prepend=0.0) > 0.0
    lengths = np.abs(chords)  # both ends of a long straight are drawn
    straight = lengths > max(_DRAWN_STRAIGHT, 2 * lengths.sum() / _DRAWN_POINTS)
    kept[1:-1] |= straight[1:] | straight[:-1]
    return points[kept]
