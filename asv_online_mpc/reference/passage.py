"""Timing a chain of legs, from any point on it and any speed, with ramps between the corners.

Planning again from a point of the result gives the rest of the same result. That is what lets a
reference be replaced many times a second without holding the boat back.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.model.envelope import Envelope, reachable_speeds
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.reference.corners import Legs, Pieces, round_corners, spin_times
from asv_online_mpc.reference.itinerary import SAME_WAY
from asv_online_mpc.reference.samples import SAME_STATION, Departure, Samples
from asv_online_mpc.reference.tidy import SAME_PLACE

MAX_DURATION = 48 * 3600.0  # s
UNDER_WAY = 0.15  # m/s; a slower boat can stop at once, and its course may be noise
_SAMPLE_PERIOD = 0.2  # s; a cubic through such samples follows any ramp or arc within millimetres
_RAMP_MARGIN = 3 * _SAMPLE_PERIOD  # s; enough samples at a steady speed to give the cubic its slope
# Shares of the envelope's braking. In a current the crab angle changes with the speed, so ramps
# are gentle enough for the bow to follow. Only a boat that is under way at the start stops harder.
_RAMP_SHARE, _STOPPING_SHARE = 0.4, 0.75
_LEAST_RAMP = 0.12  # m/s^2, which drag alone gives at any useful speed
_SHAPED_RAMP = 1.0  # m/s^2, enough to follow the speeds that a shaped turn has
_TURNS_UNDER_WAY = 0.8  # rad; a boat at rest makes a smaller turn as it gathers way
_MERGE_TIME, _MERGE_LENGTH = 1.5, 0.8  # s and m: least scale on which an offset dies away
_SLANT_TIME = 1.0  # s more for a start at 45 degrees to the legs
_MERGE_SCALES = 8.0  # after which it is gone


def stopping_distance(speed: float, envelope: Envelope) -> float:
    """Return the metres in which a passage that begins at `speed` can come to rest."""
    return speed**2 / (2 * _STOPPING_SHARE * envelope.braking)


def ramp_distance(speed: float, envelope: Envelope) -> float:
    """Return the metres of the usual ramp between rest and `speed`."""
    return float(speed**2 / (2 * _ramp(envelope)))


def _ramp(envelope: Envelope) -> float:
    return max(_RAMP_SHARE * envelope.braking, _LEAST_RAMP)


def time_passage(
    legs: Legs,
    envelope: Envelope,
    final_yaw: float | None,
    start: Departure | None = None,
    station: float = 0.0,
) -> tuple[Samples, int]:
    """Sail two or more points to rest, from the first or from a `start` that is near `station`.

    Also returns how many samples lie off the legs, while the start merges into them.
    """
    pieces, speed = round_corners(legs, envelope, final_yaw), 0.0
    total = pieces.spans.sum()
    if start is not None:
        pieces, speed = _entered(pieces, start, station)
    lengths, stops = pieces.lengths, pieces.limits == 0.0
    joints, rates = _joint_speeds(pieces, speed, envelope)

    # Each piece ramps to a steady speed, keeps it, and slows down.
    entries, exits = joints[:-1], joints[1:]
    peaks = np.sqrt(0.5 * (entries**2 + exits**2) + rates * lengths)
    peaks = np.maximum(np.minimum(peaks, np.minimum(pieces.speeds, pieces.limits)), exits)
    rising, falling = (peaks - entries) / rates, (peaks - exits) / rates  # s; the first is signed
    moving = lengths + 0.5 * rates * (rising * np.abs(rising) + falling**2)
    waits = np.maximum(spin_times(pieces.turns, envelope), pieces.holds)
    durations = np.where(stops, waits, moving / np.maximum(peaks, 1e-9) * (lengths > 0.0))
    ends = np.cumsum(durations)
    check_duration(ends[-1])

    count = math.ceil(ends[-1] / _SAMPLE_PERIOD) if ends[-1] > 1e-3 else 0
    times = np.linspace(0.0, ends[-1], count + 1)
    at = np.minimum(ends.searchsorted(times, "right"), len(ends) - 1)
    remaining = ends[at] - times
    elapsed = durations[at] - remaining
    distances = np.cumsum(lengths) - lengths
    merge = _Merge(pieces, start, float(joints[0]))
    # A steady straight needs no samples but at its ends.
    from_ramp = np.minimum(elapsed - np.abs(rising[at]), remaining - falling[at])
    kept = (from_ramp < _RAMP_MARGIN) | (pieces.turns[at] != 0.0)
    kept |= distances[at] + peaks[at] * (elapsed - np.abs(rising[at]) - _RAMP_MARGIN) < merge.length
    times, at, remaining, elapsed = times[kept], at[kept], remaining[kept], elapsed[kept]
    rise, rate, sign = np.abs(rising[at]), rates[at], np.sign(rising[at])
    to_rise, fallen = np.maximum(rise - elapsed, 0.0), np.maximum(falling[at] - remaining, 0.0)
    travelled = peaks[at] * elapsed - 0.5 * rate * (sign * (rise**2 - to_rise**2) + fallen**2)
    shares = np.where(
        lengths[at] > 0.0,
        np.clip(travelled / np.maximum(lengths[at], 1e-12), 0.0, 1.0),
        1.0 - remaining / np.maximum(durations[at], 1e-12),
    )
    points, yaws = pieces.poses(at, shares)
    sailed = distances[at] + shares * lengths[at]
    offsets, slopes = merge.offsets(sailed)
    speeds = np.maximum(peaks[at] - rate * (sign * to_rise + fallen), 0.0)
    stations = total - np.cumsum(pieces.spans[::-1])[::-1][at] + shares * pieces.spans[at]
    holds_left = np.where(pieces.holds[at] > 0.0, remaining, math.inf)
    velocities = speeds * (np.exp(1j * yaws) + slopes)
    samples = Samples(times, points + offsets, yaws, velocities, stations, holds_left)
    return samples, int(np.count_nonzero(sailed < merge.length))


def check_duration(duration: float) -> None:
    """Refuse a route that no battery would last, before it is sampled."""
    if not duration <= MAX_DURATION:
        limit = f"over the limit of {MAX_DURATION / 3600:g}"
        raise InputError(f"the route would take {duration / 3600:.4g} hours, {limit}")


def _entered(pieces: Pieces, start: Departure, station: float) -> tuple[Pieces, float]:
    """Return the pieces from abeam of `start` on, headed by a corner, and the speed along them."""
    bounds = np.append(0.0, np.cumsum(pieces.lengths))
    distance = float(np.interp(station, np.append(0.0, np.cumsum(pieces.spans)), bounds))
    stops = np.flatnonzero(pieces.limits == 0.0)
    coming = min(int(bounds[stops].searchsorted(distance - SAME_STATION)), len(stops) - 1)
    index = int(stops[coming])
    slow = abs(start.velocity) < UNDER_WAY
    if bounds[index] - distance <= (SAME_PLACE if slow else SAME_STATION):
        rest = Pieces._make(column[index:].copy() for column in pieces)
    else:
        first, last = bounds[stops[coming - 1]], bounds[index] - SAME_STATION
        for _ in range(3):  # Newton's method, as an arc lies a little off its legs
            index = int(bounds.searchsorted(distance, "right")) - 1
            share = (distance - bounds[index]) / pieces.lengths[index]
            (point,), (heading,) = pieces.poses(np.array([index]), np.array([share]))
            ahead = ((start.point - point) * cmath.rect(1.0, -heading)).real
            distance = min(max(distance + ahead, first), last)
        rest = Pieces._make(np.append(0.0, column[index:]) for column in pieces)
        rest.starts[:2], rest.headings[:2] = point, heading
        for column in (rest.turns, rest.lengths, rest.spans):
            column[1] *= 1.0 - share
    course = float(rest.headings[0] + rest.turns[0])
    speed = (start.velocity * cmath.rect(1.0, -course)).real
    turn = wrap(course - start.yaw)
    if speed > SAME_WAY * abs(start.velocity) and not rest.holds[0] and len(rest.holds) > 1:
        rest.limits[0], turn = speed, 0.0
    else:
        speed, turn = 0.0, turn if abs(turn) > _TURNS_UNDER_WAY else 0.0
    rest.headings[0], rest.turns[0], rest.speeds[0] = course - turn, turn, speed
    return rest, speed


def _joint_speeds(pieces: Pieces, speed: float, envelope: Envelope) -> tuple[Array, Array]:
    """Return the speed between each two pieces, and the acceleration on each."""

    def at_joints(by_piece: Array) -> Array:
        return np.minimum(np.append(by_piece[0], by_piece), np.append(by_piece, 0.0))

    limits, ramp = at_joints(pieces.limits), _ramp(envelope)
    rates = np.full(len(pieces.lengths), ramp)
    # A boat that is too fast for a corner ahead brakes harder, as far as that corner.
    distances = np.maximum(np.append(0.0, np.cumsum(pieces.lengths)), 1e-9)
    needed = (speed**2 - limits**2) / (2 * distances)
    rates[: needed.argmax()] = max(min(needed.max(), _STOPPING_SHARE * envelope.braking), ramp)
    rates[pieces.shaped > 0.0] = _SHAPED_RAMP
    work = np.append(0.0, np.cumsum(rates * pieces.lengths))  # distances at an acceleration of 1
    # One that is only faster than is asked for slows at the usual rate.
    asked = np.maximum(at_joints(pieces.speeds), np.sqrt(np.maximum(speed**2 - 2 * work, 0.0)))
    bounds = np.minimum(limits, asked)
    return np.minimum(reachable_speeds(bounds, work, 1.0), bounds), rates


class _Merge:
    """The start's offset from the legs, which dies away with distance, critically damped."""

    def __init__(self, pieces: Pieces, start: Departure | None, speed: float) -> None:
        self._offset = self._slope = 0j
        if start is not None:
            self._offset = start.point - complex(pieces.starts[0])
        if start is not None and speed:
            ahead = cmath.rect(1.0, pieces.headings[0])
            self._slope = 1j * ahead * math.tan(cmath.phase(start.velocity / ahead))
        slant = abs(self._slope)  # the wider the turn, the longer it takes
        sweep = (_MERGE_TIME + _SLANT_TIME * slant) * speed * math.hypot(1.0, slant)
        self._scale = max(_MERGE_LENGTH, sweep, 1.5 * abs(self._offset))
        # It is gone by the next stop. With no room for that, the controller closes the gap.
        stops = (pieces.limits == 0.0) & (np.arange(len(pieces.limits)) > 0)
        room = float(pieces.lengths[: stops.argmax()].sum())
        size = abs(self._offset) + slant * min(self._scale, room)
        needed = size > 1e-4 and room > 2.0 * abs(self._offset) and not pieces.holds[0]
        self.length = min(room, _MERGE_SCALES * self._scale) if needed else 0.0

    def offsets(self, distances: Array) -> tuple[ComplexArray, ComplexArray]:
        """Return the offset at each distance along the legs, and its change with distance."""
        offsets, slopes = np.zeros((2, len(distances)), dtype=complex)
        s = distances[distances < self.length]
        growth, decay = self._slope + self._offset / self._scale, np.exp(-s / self._scale)
        free, taper = (self._offset + growth * s) * decay, 1.0 - (s / self.length) ** 2
        offsets[: len(s)] = free * taper**2
        slopes[: len(s)] = (growth * decay - free / self._scale) * taper**2
        slopes[: len(s)] -= 4.0 * free * taper * s / self.length**2
        return offsets, slopes
