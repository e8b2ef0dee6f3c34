"""How much of each survey line was sailed well enough, and what must be sailed again."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asv_online_mpc.analysis.excerpt import MAX_ROWS, cut_notice
from asv_online_mpc.analysis.page import Page
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.logs.log import MAX_GAP, Series, planar
from asv_online_mpc.reference.lines import SHORTEST_LINE, find_lines

SPEED_TOLERANCE = 0.2  # of the line's speed
_CELL = 0.25  # m
_SMOOTHING = 1.0  # s over which the speed is taken, so that waves do not count


class LineCoverage(NamedTuple):
    """One straight line."""

    start: complex
    end: complex
    near: float  # share that was passed within the tolerance
    good: float  # share that was passed so at speed too
    gaps: tuple[tuple[complex, complex], ...]  # the rest, each long enough to be sailed as a line


def survey_lines(
    points: ComplexArray, speeds: Array | None
) -> list[tuple[complex, complex, float]]:
    """Return the ends and the speed, or NaN, of each straight line of a route."""
    distinct = np.append(True, np.diff(points) != 0)
    points, paces = (
        points[distinct],
        (points.real * math.nan if speeds is None else speeds)[distinct],
    )
    lines = []
    for first, last in find_lines(points):
        legs = [(first, last)]
        across = ((points[first:last] - points[first]) * np.conj(points[last] - points[first])).imag
        if np.abs(across).max() > _CELL * abs(points[last] - points[first]):  # it bends
            legs = list(itertools.pairwise(range(first, last + 1)))
        lines += [(points.item(a), points.item(b), paces.item(b)) for a, b in legs]
    return [line for line in lines if abs(line[1] - line[0]) >= SHORTEST_LINE]


def coverage(
    motion: Series, lines: Sequence[tuple[complex, complex, float]], tolerance: float
) -> list[LineCoverage]:
    """Hold a track against lines. One with no speed is held to that at which most was sailed."""
    track, time = planar(motion.values), motion.time
    later, earlier = (np.interp(time + side * _SMOOTHING / 2, time, track) for side in (1, -1))
    velocities, joined = (later - earlier)[1:] / _SMOOTHING, np.diff(time) <= MAX_GAP
    found = []
    for start, end, speed in lines:
        length = abs(end - start)
        seen, cells = (track - start) * length / (end - start), math.ceil(length / _CELL)
        speeds = np.abs((velocities * length / (end - start)).real)
        inside, edges = np.abs(seen.imag) <= tolerance, np.clip(seen.real / length, 0, 1) * cells
        near = joined & inside[1:] & inside[:-1] & (np.diff(edges) != 0.0)
        if math.isnan(speed) and near.any():
            ranked = np.sort(speeds[near])  # the median by distance, so that a stop does not count
            speed = ranked.item(ranked.cumsum().searchsorted(0.5 * ranked.sum()))
        good = _covered(edges, near & (np.abs(speeds - speed) <= SPEED_TOLERANCE * speed), cells)
        gaps = tuple(
            (start + a * (end - start), start + b * (end - start)) for a, b in _gaps(good, length)
        )
        found.append(
            LineCoverage(start, end, _covered(edges, near, cells).mean(), good.mean(), gaps)
        )
    return found


def _covered(edges: Array, steps: np.ndarray, cells: int) -> np.ndarray:
    """Return the cells whose middle one of the track's `steps` passes."""
    low, high = np.sort([edges[:-1][steps], edges[1:][steps]], axis=0).round().astype(int)
    counts = np.bincount(low, minlength=cells + 1) - np.bincount(high, minlength=cells + 1)
    return np.cumsum(counts)[:cells] > 0


def _gaps(good: np.ndarray, length: float) -> list[list[float]]:
    """Return the shares of the line between which to sail again."""
    bounds = np.flatnonzero(np.diff(np.concatenate([[True], good, [True]]))) / len(good)
    least = min(1.01 * SHORTEST_LINE / length, 1.0)
    gaps: list[list[float]] = []
    for low, high in bounds.reshape(-1, 2).tolist():
        size = max(high - low, least)
        low = min(max(0.5 * (low + high - size), 0.0), 1.0 - size)
        if gaps and low - gaps[-1][1] < least:
            gaps[-1][1] = max(gaps[-1][1], low + size)
        else:
            gaps.append([low, low + size])
    return gaps


def add_coverage(page: Page, lines: Sequence[LineCoverage], tolerance: float) -> None:
    """Add the table to a report."""
    page.table(
        ("Line", "Length (m)", f"Within {tolerance:g} m", "And at speed", "Stretches to redo"),
        (
            (str(n), f"{abs(end - start):.1f}", f"{near:.0%}", f"{good:.0%}", str(len(gaps)))
            for n, (start, end, near, good, gaps) in enumerate(lines[:MAX_ROWS], 1)
        ),
    )
    page.note(
        f"At speed is within {SPEED_TOLERANCE:.0%} of the mission's, or else of the usual speed on "
        f"that line. Positions are the boat's own.{cut_notice(len(lines))}"
    )


def redo_file(lines: Sequence[LineCoverage], datum: Datum | None) -> str:
    """Return a mission with a row for each stretch to sail again: in degrees, given a datum."""
    axes = ("latitude", "longitude") if datum else ("east_m", "north_m")
    rows = [",".join(f"{end}_{axis}" for end in ("start", "end") for axis in axes)]
    for gap in (gap for line in lines for gap in line.gaps):
        ends = [datum.to_degrees(p.real, p.imag) if datum else (p.real, p.imag) for p in gap]
        rows.append(",".join(f"{value:.{8 if datum else 2}f}" for end in ends for value in end))
    return "\n".join(rows) + "\n"
