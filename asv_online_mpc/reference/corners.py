"""The shape of a chain of straight legs, with an arc or a stop at each corner."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.model.se2 import wrap

_TIGHTEST = 0.1  # m; rather than sail a smaller radius, the boat stops and turns on the spot
# Round a hairpin it does so sooner: in a current, the bow needs that time to swing.
_HAIRPIN, _TIGHTEST_HAIRPIN = math.radians(110.0), 0.5  # rad, m
_TURN_LEAD = 2.0  # s before its waypoint that an arc begins at most, so that lines stay straight
_CHORD = 5.0  # m; a longer leg between two turns is a line
_SPIN_UP = 1.0  # s that starting and stopping add to a turn on the spot


class Legs(NamedTuple):
    """Distinct points, and how to pass each."""

    points: ComplexArray
    speeds: Array  # m/s on the way to each
    holds: Array  # s to wait there
    cuts: Array  # m by which the turn may pass inside it
    shaped: Array  # 1 in a turn whose speeds were made to suit the hull, else 0


class Pieces(NamedTuple):
    """Corners and straights in turn. A stop is a corner of no length and no speed."""

    starts: ComplexArray
    headings: Array  # rad at the start
    turns: Array  # rad
    lengths: Array  # m
    spans: Array  # m of the legs that it stands for: an arc is shorter than its corner
    speeds: Array  # m/s asked for
    limits: Array  # m/s that the hull can do there
    holds: Array  # s
    shaped: Array

    def poses(self, index: np.ndarray, shares: Array) -> tuple[ComplexArray, Array]:
        """Return the position and the heading at a share of the way through each given piece."""
        turned = shares * self.turns[index]
        chords = shares * self.lengths[index] * np.sinc(turned / math.tau)
        points = self.starts[index] + chords * np.exp(1j * (self.headings[index] + turned / 2))
        return points, self.headings[index] + turned


def round_corners(legs: Legs, envelope: Envelope, final_yaw: float | None) -> Pieces:
    """Return the pieces of two or more points. The first and the last are stops."""
    chords = np.diff(legs.points)
    lengths, courses = np.abs(chords), np.unwrap(np.angle(chords))
    last_turn = 0.0 if final_yaw is None else wrap(final_yaw - courses[-1])
    turns = np.concatenate([[0.0], np.diff(courses), [last_turn]])
    arrivals = np.append(courses[0], courses)
    speeds = np.minimum(legs.speeds[1:], envelope.top_speed)

    # An arc leaves its leg `leads` before the corner, and passes leads * tan(turn / 4) inside it.
    halves = np.maximum(np.abs(turns) / 2, 1e-9)
    room = np.minimum(lesser_side(lengths) / 2, _TURN_LEAD * lesser_side(speeds))
    free = (halves < 1e-3) | (legs.shaped > 0.0)
    leads = np.minimum(room, np.where(free, room, legs.cuts / np.tan(halves / 2)))
    radii = leads / np.tan(halves)
    tightest = np.where(np.abs(turns) > _HAIRPIN, _TIGHTEST_HAIRPIN, _TIGHTEST)
    stops = ((radii < tightest) & ((legs.shaped == 0.0) | (radii == 0.0))) | (legs.holds > 0.0)
    leads[stops] = radii[stops] = 0.0
    straights = np.maximum(lengths - leads[:-1] - leads[1:], 0.0)
    bends = envelope.speed_limit(1 / np.maximum(radii, _TIGHTEST))

    return Pieces(
        starts=_alternate(
            legs.points - leads * np.exp(1j * arrivals),
            legs.points[:-1] + leads[:-1] * chords / lengths,
        ),
        headings=_alternate(arrivals, courses),
        turns=_alternate(turns, 0.0),
        lengths=_alternate(2 * halves * radii, straights),
        spans=_alternate(2 * leads, straights),
        speeds=_alternate(lesser_side(speeds), speeds),
        limits=_alternate(np.where(stops, 0.0, np.where(free, math.inf, bends)), math.inf),
        holds=_alternate(legs.holds, 0.0),
        shaped=_alternate(legs.shaped, legs.shaped[1:] * legs.shaped[:-1] * (lengths < _CHORD)),
    )


def spin_times(turns: Array, envelope: Envelope) -> Array:
    """Return the seconds that each turn takes on the spot."""
    rate = max(float(envelope.speed_limit(np.array(1 / _TIGHTEST))) / _TIGHTEST, 0.05)
    return np.abs(turns) / rate + _SPIN_UP * np.minimum(np.abs(turns), 1.0)


def lesser_side(by_leg: Array) -> Array:
    """Return the lesser value of the legs on either side of each point; 0 at the two ends."""
    return np.minimum(np.append(0.0, by_leg), np.append(by_leg, 0.0))


def _alternate(corners: np.ndarray, straights: np.ndarray | float) -> np.ndarray:
    both = np.empty(2 * len(corners) - 1, corners.dtype)
    both[::2], both[1::2] = corners, straights
    return both
