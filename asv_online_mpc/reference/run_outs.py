"""Puts a shaped turn between each two lines of an itinerary, in place of its corners."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.reference.itinerary import AT_WAYPOINT, Itinerary
from asv_online_mpc.reference.lines import find_lines
from asv_online_mpc.reference.passage import UNDER_WAY, ramp_distance
from asv_online_mpc.reference.samples import Departure
from asv_online_mpc.reference.turns import Crossing, Turn, TurnLimits, best_turns
from asv_online_mpc.settings import Settings

_LEAVING, _SETTLING = 0.4, 1.2  # s of straight way after a line, and before one
_SPEED_MARGIN = 0.2  # m/s above `reference.min_speed`: the learned current's error, and sideslip
_SETTING_OFF, _OPEN_WATER = 0.4, 45.0  # m/s at which a lead-in begins, and m that it may swing out
_STEERAGE = 0.8  # of the cruise speed
_NEAR_ENOUGH = 4.0  # m
_TIGHTER = (1.0, 0.6, 0.35)  # of the run-out, in case the fence is in the way
_CUTS = (0.0, 2.0, 4.0, 6.0, 9.0, 12.0, 15.0, 18.0, 21.0, 25.0, 30.0, 40.0, 60.0)  # m
_STAGGER, _PLACE, _FLOW = 2.0, 0.1, 0.04  # m, m, m/s to which turns are alike, and so shared


class Shaped(NamedTuple):
    """An itinerary with its turns, and where each of its points lies along the one without."""

    way: Itinerary
    stations: Array
    turns: Array  # the plain stations at which each turn begins and ends, in turn
    warnings: list[str]

    def turning(self, stations: Array) -> NDArray[np.bool_]:
        """Return which of its own stations are in a turn."""
        inside: NDArray[np.bool_] = self.turns.searchsorted(self.plain(stations)) % 2 == 1
        return inside

    def station(self, plain: float) -> float:
        """Return its own station for one of the plain itinerary."""
        return float(np.interp(plain, self.stations, self.way.stations))

    def plain(self, stations: Array) -> Array:
        """Return the reverse. A lead-in, which comes before the first, keeps its metres."""
        return np.interp(stations, self.way.stations, self.stations) + np.minimum(stations, 0.0)


class _Stretch(NamedTuple):
    """Points that take the place of the itinerary between two of its stations."""

    start: float
    end: float
    points: ComplexArray
    speeds: Array  # on the way to each


def keeps_way_on(settings: Settings) -> bool:
    """Return whether the boat must not, or cannot, stop and turn on the spot."""
    return settings.reference.min_speed > 0.0 or not settings.thrusters.reversible


def merging_distance(settings: Settings) -> float:
    """Return how far off its route a boat needs no lead-in. For some, any lead-in is a loop."""
    return max(settings.guidance.leash, _NEAR_ENOUGH * keeps_way_on(settings))


def lead_in_swing(settings: Settings) -> float:
    """Return how far a lead-in may take the boat from the straight way to its route."""
    return max(settings.reference.run_out, _OPEN_WATER) * keeps_way_on(settings)


def shapes_turns(way: Itinerary, settings: Settings) -> bool:
    """Return whether `with_run_outs` is for this itinerary."""
    wanted = settings.reference.run_out > 0.0 or keeps_way_on(settings)
    return wanted and not way.exact and way.timing is None and len(way.points) > 1


def run_in_length(speed: float, envelope: Envelope, settings: Settings) -> float:
    """Return the metres before a line from which a boat at rest is settled at its start."""
    if keeps_way_on(settings):  # its lead-in is a turn, which ends at speed
        return 0.0
    return min(ramp_distance(speed, envelope) + _SETTLING * speed, settings.reference.run_out)


def lead_in_turns(
    start: Departure, goal: complex, velocity: complex, settings: Settings, drift: complex
) -> Iterator[Turn]:
    """Yield ways to pass `goal` at `velocity` without stopping, best first."""
    speed = abs(start.velocity)
    ahead = start.velocity / speed if speed > UNDER_WAY else cmath.rect(1.0, start.yaw)
    crossing = Crossing(
        (goal - start.point) / ahead, max(speed, _SETTING_OFF), velocity / ahead, drift / ahead
    )
    limits = _limits(settings)._replace(reach=lead_in_swing(settings))
    for turn in best_turns(crossing, limits):
        yield turn._replace(points=start.point + ahead * turn.points)


def _least_speed(settings: Settings) -> float:
    wanted = settings.reference.min_speed
    return wanted and wanted + _SPEED_MARGIN


def _limits(settings: Settings) -> TurnLimits:
    thrusters, share = settings.thrusters, settings.reference.thrust_share
    forces = share * thrusters.min_force, share * thrusters.max_force
    least = _least_speed(settings)
    if not thrusters.reversible:  # it steers only under thrust
        least = max(least, _STEERAGE * settings.reference.cruise_speed)
    return TurnLimits(PlanarModel.of(settings.vessel, thrusters), *forces, least, 0.0)


def with_run_outs(way: Itinerary, settings: Settings, envelope: Envelope, drift: complex) -> Shaped:
    """Return the itinerary for a boat that the current and the wind carry at `drift`."""
    speeds = np.where(np.isnan(way.speeds), settings.reference.cruise_speed, way.speeds)
    flows = drift * np.exp(-1j * np.angle(np.diff(way.points)))
    squared = _least_speed(settings) ** 2 - flows.imag**2
    speeds[1:] = np.maximum(speeds[1:], (flows.real + np.sqrt(np.abs(squared))) * (squared > 0.0))
    way = replace(way, speeds=np.minimum(speeds, envelope.top_speed))
    lines = [line for line in find_lines(way.points) if not way.detours[list(line)].all()]
    shaper = _Shaper(way, settings, drift)
    stretches: list[_Stretch] = []
    for before, after in itertools.pairwise(lines):
        between = slice(before[1], after[0] + 1)
        if not (way.holds[between].any() or way.detours[between].any()):
            free = stretches[-1].end if stretches else 0.0
            stretches += shaper.turn(before, after, max(free, way.stations[before[0]]))
    if lines and lines[0][0] == 0:
        stretches[:0] = shaper.beyond(0, run_in_length(way.speeds[1], envelope, settings))
    if lines and lines[-1][1] == len(way.points) - 1 and not way.returns:
        stopping = ramp_distance(way.speeds[-1], envelope)
        stretches += shaper.beyond(-1, min(stopping, settings.reference.run_out))
    return _spliced(way, stretches, shaper.warnings())


class _Shaper:
    def __init__(self, way: Itinerary, settings: Settings, drift: complex) -> None:
        self._way, self._settings, self._drift = way, settings, drift
        self._limits = _limits(settings)
        self._plain: list[int] = []  # waypoints at which no turn fits
        self._cut = self._overrun = 0.0  # m by which a line is cut short or passed, at the most

    def warnings(self) -> list[str]:
        found = []
        if self._plain:
            found.append(
                f"no turn fits within reference.run_out and the fence at {len(self._plain)} "
                f"corners, the first at waypoint {self._plain[0]}; the boat slows for them"
            )
        if self._cut:
            found.append(
                f"the boat cannot turn on the spot, so lines are cut short by up to "
                f"{self._cut:g} m; raise reference.run_out by as much to sail them whole"
            )
        if self._overrun:
            found.append(
                f"the boat cannot go astern, and the lines are too short to turn in: it will go up "
                f"to {self._overrun:.0f} m beyond their ends, whatever reference.run_out is"
            )
        return found

    def turn(self, before: tuple[int, int], after: tuple[int, int], free: float) -> list[_Stretch]:
        """Return the turn between two lines, if one fits. The first is `free` from that station."""
        way, must = self._way, keeps_way_on(self._settings)
        start, end = way.stations[[before[1], after[0]]].tolist()
        room = min(start - free, way.stations[after[1]] - end) - 2.0 * AT_WAYPOINT
        for cut in (cut for cut in (_CUTS if must else _CUTS[:1]) if cut < room):
            aside = max(cut, AT_WAYPOINT)
            if stretch := self._between(start - aside, end + aside, cut):
                self._cut = max(self._cut, cut)
                return [stretch]
        if not self._settings.thrusters.reversible:  # it would drift as far if it tried to stop
            # It turns early, to go less far beyond, and leaves the next turn as much of the line.
            aside = max(0.5 * room, AT_WAYPOINT)
            if stretch := self._between(start - aside, end + aside, _CUTS[-1]):
                overrun = np.abs(stretch.points - way.point(start)).max()
                self._cut, self._overrun = max(self._cut, round(aside)), max(self._overrun, overrun)
                return [stretch]
        number = int(way.numbers[before[1]])
        if must:
            raise InputError(
                f"the boat cannot turn on the spot, and has no room to turn at waypoint {number}; "
                "raise reference.run_out, or move the lines from the fence"
            )
        self._plain.append(number)
        return []

    def beyond(self, end: int, length: float) -> list[_Stretch]:
        """Return the straight way before the first point, or after the last."""
        way, inward = self._way, 1 if end == 0 else -1
        outward = way.points[end] - way.points[end + inward]
        outward /= abs(outward)
        # Two, so that the plan has samples here, where its stations change pace.
        inner = way.points[end] + AT_WAYPOINT * outward * np.array([1.0, -1.0])
        for share in _TIGHTER if length > 1.0 and not way.holds[end] else ():
            points = np.array([way.points[end] + share * length * outward, *inner])[::inward]
            if self._clear(points):
                first = 0.0 if end == 0 else way.length - AT_WAYPOINT
                speeds = np.full(3, way.speeds[end + (end == 0)])
                return [_Stretch(first, first + AT_WAYPOINT, points, speeds)]
        return []

    def _between(self, start: float, end: float, cut: float) -> _Stretch | None:
        way, legs = self._way, [self._way.index(start), self._way.index(end)]
        (arrival, departure), chords = (
            way.speeds[legs],
            np.diff(way.points[np.add.outer(legs, [-1, 0])]),
        )
        ahead, onward = (chords / np.abs(chords)).ravel().tolist()
        origin, goal = way.point(start), way.point(end)
        reach = self._settings.reference.run_out + 0.5 * cut * abs(ahead - onward)
        share = min(0.25 * reach / (_SETTLING * departure), 1.0)
        first = origin + (share * _LEAVING * arrival + AT_WAYPOINT) * ahead
        last = goal - (share * _SETTLING * departure + AT_WAYPOINT) * onward
        reach -= max(abs(first - origin), abs(last - goal))
        offset, course = (last - first) / ahead, onward / ahead
        if course.real < -0.99 and abs(offset.real) > _STAGGER:
            # On ragged lanes, a little more of straight way makes this turn like others.
            more = round(offset.real / _STAGGER) * _STAGGER - offset.real
            first, last = first + max(-more, 0.0) * ahead, last + max(more, 0.0) * ahead
            offset, reach = (last - first) / ahead, reach - 0.5 * _STAGGER
        crossing = Crossing(
            _rounded(offset, _PLACE),
            round(arrival, 2),
            _rounded(departure * course, _FLOW / 4),
            _rounded(self._drift / ahead, _FLOW),
        )
        if reach <= 0.0:
            return None
        for tighter in _TIGHTER if way.fence else _TIGHTER[:1]:
            limits = self._limits._replace(reach=max(round(tighter * reach, 1), 0.1))
            for turn in best_turns(crossing, limits):
                points = turn.points + (offset - turn.points[-1]) * np.linspace(
                    0, 1, len(turn.points)
                )
                points = np.concatenate([[origin], first + ahead * points, [goal]])
                if self._clear(points):
                    speeds = np.concatenate([[arrival, arrival], turn.speeds, [departure]])
                    return _Stretch(start, end, points, speeds)
        return None

    def _clear(self, points: ComplexArray) -> bool:
        fence, room = self._way.fence, self._settings.reference.fence_clearance
        return fence is None or bool(fence.gaps(points).min() >= 0.85 * room)


def _rounded(value: complex, step: float) -> complex:
    return complex(round(value.real / step), round(value.imag / step)) * step


def _spliced(way: Itinerary, stretches: list[_Stretch], warnings: list[str]) -> Shaped:
    kept = np.ones(len(way.points), dtype=bool)
    stations, points, speeds = [way.stations], [way.points], [way.speeds]
    for start, end, path, pace in stretches:
        kept[slice(*way.stations.searchsorted([start - 1e-9, end + 1e-9]))] = False
        sailed = np.append(0.0, np.cumsum(np.abs(np.diff(path))))
        stations.append(start + (end - start) * sailed / sailed[-1])
        points.append(path)
        speeds.append(pace)
    along = np.concatenate(stations)
    rows = np.append(np.flatnonzero(kept), np.arange(len(kept), len(along)))
    rows = rows[np.argsort(along[rows])]
    shaped, along, path = rows >= len(kept), along[rows], np.concatenate(points)[rows]
    plain = np.minimum(way.stations.searchsorted(along), len(kept) - 1)
    gaps = np.append(math.inf, way.fence.gaps(path)) if way.fence else np.full(len(path), math.inf)
    spliced = replace(
        way,
        points=path,
        speeds=np.concatenate(speeds)[rows],
        holds=way.holds[plain] * ~shaped,
        gaps=gaps,
        numbers=way.numbers[plain],
        detours=way.detours[plain],
        shaped=shaped & (along > 0.0) & (along < way.length - 1e-9),  # it starts and stops gently
    )
    turns = np.ravel([(s.start, s.end) for s in stretches if len(s.points) > 3])
    return Shaped(spliced, along, turns, warnings)
