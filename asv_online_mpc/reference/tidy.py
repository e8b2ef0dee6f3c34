"""Taking repeated points and a recording's noise out of a path; clean waypoints stay put."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import ComplexArray

SAME_PLACE = 0.25  # m; points closer together than this are not worth steering between
_TRACK_POINTS, _TRACK_SPACING = 20, 2.0  # fewer points, or more metres apart, are waypoints
_MOST_NOISE = 0.3  # m; more than this from one point to the next is a pattern that someone drew
_KERNEL = np.array([math.comb(16, k) for k in range(17)]) / 2**16  # a Gaussian, 2 points wide


def tidy(points: ComplexArray) -> tuple[ComplexArray, NDArray[np.intp]]:
    """Return distinct points with the same two ends, and the index that each begins at."""
    noise = track_noise(points)
    firsts = _clusters(points, max(SAME_PLACE, 6.0 * noise))
    counts = np.diff(firsts, append=len(points))
    offsets = points - np.repeat(points[firsts], counts)
    centres = points[firsts] + np.add.reduceat(offsets, firsts) / counts
    centres[0], centres[-1] = points[0], points[-1]
    if noise > 0.0:
        # Smoothing the remainder too gives back what one pass takes off a curve.
        smooth = _blur(centres)
        shifts = smooth + _blur(centres - smooth) - centres
        shifts[[0, -1]] = 0.0
        # A shift beyond the noise would be rounding a corner that is really there.
        centres += shifts * 3.0 * noise / np.maximum(np.abs(shifts), 3.0 * noise)
    distinct = np.append(True, np.diff(centres) != 0)
    return centres[distinct], firsts[distinct]


def track_noise(points: ComplexArray) -> float:
    """Estimate the scatter across a recorded track, in metres; 0 for waypoints."""
    points = points[np.append(True, np.diff(points) != 0)]
    steps = np.abs(np.diff(points))
    # By length, not by count: most of a survey's waypoints are in its turns, close together.
    if len(points) < _TRACK_POINTS or steps[steps > _TRACK_SPACING].sum() > steps.sum() / 2:
        return 0.0
    # Curves barely have fourth differences.
    across = (np.diff(points, 4) * np.exp(-1j * np.angle(points[4:] - points[:-4]))).imag
    # White noise grows by sqrt(70) in four differences, and its median size is 0.6745 deviations.
    noise = float(np.median(np.abs(across))) / (0.6745 * math.sqrt(70.0))
    return noise if noise <= _MOST_NOISE else 0.0


def _clusters(points: ComplexArray, radius: float) -> NDArray[np.intp]:
    """Return where each run begins whose points are all within `radius` of its first."""
    firsts, anchor = [], complex(math.inf)
    for index, point in enumerate(points.tolist()):
        if abs(point - anchor) > radius:
            firsts.append(index)
            anchor = point
    return np.array(firsts)


def _blur(points: ComplexArray) -> ComplexArray:
    padded = np.pad(points, len(_KERNEL) // 2, mode="reflect", reflect_type="odd")
    return np.convolve(padded, _KERNEL, mode="valid")
