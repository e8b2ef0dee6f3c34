"""The paper's test paths, and holding station."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.settings.pattern import PATTERN_NAMES

_SAMPLE_PERIOD = 0.1  # s
_LONGEST = 86_400.0  # s
_TURN_RATE = 0.3  # rad/s
# The paper does not give the lawnmower's lengths; these are 12 m lanes 5.3 m apart at 0.5 m/s.
_LANE_TIME, _CROSSING_TIME = 24.0, 4.0  # s


def _zigzag(t: Array) -> Array:
    """The heading of a yaw rate of 0.1 cos(t / 5 s)."""
    return 0.5 * np.sin(t / 5.0)


def _lawnmower(t: Array) -> Array:
    """The heading of lanes joined by two quarter turns, to port and to starboard in turn."""
    quarter = math.pi / 2
    legs = [0.0, *[_LANE_TIME, quarter / _TURN_RATE, _CROSSING_TIME, quarter / _TURN_RATE] * 2]
    headings = quarter * np.array([0, 0, 1, 1, 2, 2, 1, 1, 0])
    return np.interp(t % sum(legs), np.cumsum(legs), headings)


PATTERNS: dict[str, Callable[[Array], Array]] = dict(
    zip(PATTERN_NAMES, (_zigzag, _lawnmower, np.zeros_like), strict=True)
)


def pattern(
    name: str,
    speed: float = 0.5,
    duration: float = 128.0,
    start: tuple[float, float, float] = (0.0, 0.0, 0.0),
    start_time: float = 0.0,
) -> Trajectory:
    """Return a pattern that leaves the pose `start`. A line at no speed is holding station."""
    if name not in PATTERNS:
        raise InputError(f"pattern is {name!r}, but must be one of {', '.join(PATTERNS)}")
    if not 0.0 <= speed < math.inf:
        raise InputError(f"speed is {speed}, but must be 0 m/s or more")
    if not 0.0 < duration <= _LONGEST:
        raise InputError(f"duration is {duration}, but must be above 0 and up to {_LONGEST:g} s")
    t = np.linspace(0.0, duration, math.ceil(duration / _SAMPLE_PERIOD) + 1)
    chords = speed * np.diff(t) * np.exp(1j * PATTERNS[name](0.5 * (t[:-1] + t[1:])))
    points = complex(*start[:2]) + cmath.rect(1.0, start[2]) * np.append(0.0, np.cumsum(chords))
    return Trajectory.from_samples(
        start_time + t, points.real, points.imag, start[2] + PATTERNS[name](t)
    )
