"""A short way through poses, as VRX's wayfinding asks for.

The way runs through each pose and does not stop there. With two fixed thrusters, a boat at rest
must face the weather or be blown off, but under way it needs to crab by a few degrees only.
"""

from __future__ import annotations

import cmath
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import ComplexArray

_MOST_TRIED = 7  # poses whose every order is compared
_RUN_IN, _RUN_OUT = 10.0, 6.0  # m on a pose's heading: to settle after the turn, and to brake


class Pose(NamedTuple):
    """A place and a heading."""

    point: complex  # east + i north
    yaw: float


def tour(start: complex, poses: Sequence[Pose]) -> ComplexArray:
    """Return the waypoints of the shortest way. Of many poses, the nearest are taken first."""
    rest = [
        [point + cmath.rect(ahead, yaw) for ahead in (-_RUN_IN, 0.0, _RUN_OUT)]
        for point, yaw in poses
    ]
    way = [start]
    while len(rest) > _MOST_TRIED:
        way += rest.pop(int(np.argmin([abs(run[0] - way[-1]) for run in rest])))
    ways = (np.array([*way, *itertools.chain(*runs)]) for runs in itertools.permutations(rest))
    return min(ways, key=lambda points: float(np.abs(np.diff(points)).sum()))
