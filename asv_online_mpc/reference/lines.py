"""Which legs of a route are lines to be sailed whole, and which only lead from one to the next."""

from __future__ import annotations

import itertools
import math

import numpy as np

from asv_online_mpc.core.arrays import ComplexArray

_CORNER = math.radians(20.0)  # a waypoint that turns the course by less is within a line
SHORTEST_LINE = 6.0  # m
_OPPOSITE = -0.85  # cosine between two lanes
_CROSSING = 0.6  # of the shorter lane: the longest leg that is a change of lanes


def find_lines(points: ComplexArray) -> list[tuple[int, int]]:
    """Return the indices of each line's first and last point. Neighbours must be distinct."""
    chords = np.diff(points)
    if not len(chords):
        return []
    corners = np.flatnonzero(np.abs(np.angle(chords[1:] / chords[:-1])) > _CORNER) + 1
    stations = np.append(0.0, np.cumsum(np.abs(chords)))
    ends = itertools.pairwise([0, *corners.tolist(), len(chords)])
    runs = [(a, b) for a, b in ends if stations[b] - stations[a] >= SHORTEST_LINE]
    lines = runs[:1]
    for (first, last), following in itertools.zip_longest(runs[1:], runs[2:]):
        before = lines[-1]
        if following is not None:
            turn = chords[following[0]] / chords[before[1] - 1]
            lanes = min(stations[b] - stations[a] for a, b in (before, following))
            crossing = stations[following[0]] - stations[before[1]]
            if turn.real < _OPPOSITE * abs(turn) and crossing <= _CROSSING * lanes:
                continue
        lines.append((first, last))
    return lines
