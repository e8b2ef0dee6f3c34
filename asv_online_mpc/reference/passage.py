"""Timing a chain of straight legs: an arc or a stop at each corner, and ramps of speed between."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.model.envelope import Envelope, reachable_speeds
from asv_online_mpc.model.se2 import wrap

MAX_DURATION = 48 * 3600.0  # s
_SAMPLE_PERIOD = 0.2  # s; a cubic through such samples follows any ramp or arc within millimetres
_RAMP_MARGIN = 3 * _SAMPLE_PERIOD  # s; enough samples at a steady speed to give the cubic its slope
_TIGHTEST = 0.1  # m; rather than sail a smaller radius, the boat stops and turns on the spot
# Round a hairpin it does so sooner: in a current, the bow needs that time to swing.
_HAIRPIN, _TIGHTEST_HAIRPIN = math.radians(110.0), 0.5  # rad, m
_TURN_LEAD = 2.0  # s before its waypoint that an arc begins at most, so that lines stay straight
_SPIN_UP = 1.0  # s that starting and stopping add to a turn on the spot
# Shares of the envelope's braking. In a current the crab angle changes with the speed, so ramps
# are gentle enough for the bow to follow. Only a boat that is under way at the start stops harder.
_RAMP_SHARE, _STOPPING_SHARE = 0.4, 0.75


class Legs(NamedTuple):
    """Distinct points, and how to pass each."""

    points: ComplexArray
    speeds: Array  # m/s on the way to each
    holds: Array  # s to wait there
    cuts: Array  # m by which the turn may pass inside it


class Samples(NamedTuple):
    """A trajectory from time 0."""

    times: Array
    points: ComplexArray
    yaws: Array


class _Pieces(NamedTuple):
    """Corners and straights in turn. A stop is a corner of no length and no speed."""

    starts: ComplexArray
    headings: Array  # rad at the start
    turns: Array  # rad
    lengths: Array  # m
    limits: Array  # m/s
    waits: Array  # s


def stopping_rate(envelope: Envelope) -> float:
    """Return how hard, in m/s^2, a passage that begins under way may slow on its first leg."""
    return _STOPPING_SHARE * envelope.braking


def time_passage(
    legs: Legs, envelope: Envelope, speed: float, yaw: float | None, final_yaw: float | None
) -> Samples:
    """Sail two or more points, from `speed` along the first leg or from rest at `yaw`, to rest."""
    pieces = _pieces(legs, envelope, yaw, final_yaw)
    limits, lengths = pieces.limits, pieces.lengths
    rates = np.full(len(lengths), _RAMP_SHARE * envelope.braking)
    if speed:
        limits[:2], rates[1] = (speed, max(speed, limits[1])), stopping_rate(envelope)
    bounds = np.minimum(np.append(limits[0], limits), np.append(limits, 0.0))
    work = np.append(0.0, np.cumsum(rates * lengths))  # the distances, at an acceleration of 1
    joints = np.minimum(reachable_speeds(bounds, work, 1.0), bounds)

    # Each piece speeds up to a peak, keeps it, and slows down.
    entries, exits = joints[:-1], joints[1:]
    peaks = np.minimum(limits, np.sqrt(0.5 * (entries**2 + exits**2) + rates * lengths))
    rising, falling = (peaks - entries) / rates, (peaks - exits) / rates
    moving = (lengths + 0.5 * rates * (rising**2 + falling**2)) / np.maximum(peaks, 1e-9)
    durations = np.where(lengths > 0.0, moving, 0.0) + pieces.waits
    ends = np.cumsum(durations)
    check_duration(ends[-1])

    times = np.linspace(0.0, ends[-1], math.ceil(ends[-1] / _SAMPLE_PERIOD) + 1)
    at = np.minimum(ends.searchsorted(times, "right"), len(ends) - 1)
    remaining = ends[at] - times
    elapsed = durations[at] - remaining
    # A steady straight needs no samples but at its ends, and the control loop has to take in each.
    from_ramp = np.minimum(elapsed - rising[at], remaining - falling[at])
    kept = (from_ramp < _RAMP_MARGIN) | (pieces.turns[at] != 0.0)
    times, at, remaining, elapsed = times[kept], at[kept], remaining[kept], elapsed[kept]
    lost = rising[at] ** 2 - np.maximum(rising[at] - elapsed, 0.0) ** 2
    lost += np.maximum(falling[at] - remaining, 0.0) ** 2
    travelled = np.clip(peaks[at] * elapsed - 0.5 * rates[at] * lost, 0.0, lengths[at])
    share = np.where(
        lengths[at] > 0.0,
        travelled / np.maximum(lengths[at], 1e-12),
        1.0 - remaining / np.maximum(durations[at], 1e-12),
    )
    turned = share * pieces.turns[at]
    chords = travelled * np.sinc(turned / math.tau)
    points = pieces.starts[at] + chords * np.exp(1j * (pieces.headings[at] + turned / 2))
    return Samples(times, points, pieces.headings[at] + turned)


def check_duration(duration: float) -> None:
    """Refuse a route that no battery would last, before it is sampled."""
    if not duration <= MAX_DURATION:
        limit = f"over the limit of {MAX_DURATION / 3600:g}"
        raise InputError(f"the route would take {duration / 3600:.4g} hours, {limit}")


def _pieces(legs: Legs, envelope: Envelope, yaw: float | None, final_yaw: float | None) -> _Pieces:
    chords = np.diff(legs.points)
    lengths, courses = np.abs(chords), np.unwrap(np.angle(chords))
    first_turn = 0.0 if yaw is None else wrap(courses[0] - yaw)
    last_turn = 0.0 if final_yaw is None else wrap(final_yaw - courses[-1])
    turns = np.concatenate([[first_turn], np.diff(courses), [last_turn]])
    arrivals = np.append(courses[0] - first_turn, courses)
    speeds = np.minimum(legs.speeds[1:], envelope.top_speed)

    # An arc leaves its leg `leads` before the corner, and passes leads * tan(turn / 4) inside it.
    halves = np.maximum(np.abs(turns) / 2, 1e-9)
    room = np.minimum(lesser_side(lengths) / 2, _TURN_LEAD * lesser_side(speeds))
    leads = np.minimum(room, np.where(halves < 1e-3, room, legs.cuts / np.tan(halves / 2)))
    radii = leads / np.tan(halves)
    tightest = np.where(np.abs(turns) > _HAIRPIN, _TIGHTEST_HAIRPIN, _TIGHTEST)
    stops = (radii < tightest) | (legs.holds > 0.0)
    leads[stops] = radii[stops] = 0.0
    bends = np.minimum(envelope.speed_limit(1 / np.maximum(radii, _TIGHTEST)), lesser_side(speeds))
    spin_rate = envelope.speed_limit(np.array(1 / _TIGHTEST)) / _TIGHTEST
    spins = np.abs(turns) / max(float(spin_rate), 0.05) + _SPIN_UP * np.minimum(np.abs(turns), 1.0)

    return _Pieces(
        starts=_alternate(
            legs.points - leads * np.exp(1j * arrivals),
            legs.points[:-1] + leads[:-1] * chords / lengths,
        ),
        headings=_alternate(arrivals, courses),
        turns=_alternate(turns, 0.0),
        lengths=_alternate(2 * halves * radii, np.maximum(lengths - leads[:-1] - leads[1:], 0.0)),
        limits=_alternate(np.where(stops, 0.0, bends), speeds),
        waits=_alternate(np.where(stops, np.maximum(spins, legs.holds), 0.0), 0.0),
    )


def lesser_side(by_leg: Array) -> Array:
    """Return the lesser value of the legs on either side of each point; 0 at the two ends."""
    return np.minimum(np.append(0.0, by_leg), np.append(by_leg, 0.0))


def _alternate(corners: np.ndarray, straights: np.ndarray | float) -> np.ndarray:
    both = np.empty(2 * len(corners) - 1, corners.dtype)
    both[::2], both[1::2] = corners, straights
    return both
