"""Visiting poses in a short order, within a time allowed, as VRX's tasks ask."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_MOST_TRIED = 8  # goals whose every order is compared
_STOP_AND_TURN = 15.0  # s that a goal takes beyond the time under way
_NEAR = 1.0  # m; VRX's score is mostly the distance, so no goal is given up from further off
_MET = 0.03  # m plus rad; no nearer pose is worth waiting for


class Pose(NamedTuple):
    """A place and a heading."""

    point: complex  # east + i north
    yaw: float


def short_order(start: complex, goals: Sequence[Pose]) -> list[Pose]:
    """Return the goals in the order of the shortest way, or nearest first if there are many."""
    rest, order = list(goals), [Pose(start, 0.0)]
    while len(rest) > _MOST_TRIED:
        order.append(min(rest, key=lambda goal: abs(goal.point - order[-1].point)))
        rest.remove(order[-1])
    best = min(itertools.permutations(rest), key=lambda way: sum(_legs(order[-1].point, way)))
    return [*order[1:], *best]


class Tour:
    """Says which goal to sail to. It stays at one until its pose is met, or its time is used."""

    def __init__(self, start: complex, goals: Sequence[Pose], speed: float, allowed: float) -> None:
        self._goals, self._speed = short_order(start, goals), speed
        self._leave_at = self._time_for_the_rest(start, allowed)

    def goal(self, boat: Pose, time_left: float) -> Pose:
        """Return the goal now. The last one is kept."""
        distance = abs(self._goals[0].point - boat.point)
        error = distance + abs(math.remainder(self._goals[0].yaw - boat.yaw, math.tau))
        overdue = distance < _NEAR and time_left < self._leave_at
        if len(self._goals) > 1 and (error < _MET or overdue):
            del self._goals[0]
            self._leave_at = self._time_for_the_rest(boat.point, time_left)
        return self._goals[0]

    def _time_for_the_rest(self, boat: complex, time_left: float) -> float:
        """Keep what the later goals need, and their even share of the spare time."""
        needs = np.array(_legs(boat, self._goals)) / self._speed + _STOP_AND_TURN
        spare = max(time_left - needs.sum(), 0.0)
        return float(np.sum(needs[1:] + spare / len(needs)))


def _legs(start: complex, goals: Sequence[Pose]) -> list[float]:
    points = (start, *(goal.point for goal in goals))
    return [abs(end - begin) for begin, end in itertools.pairwise(points)]
