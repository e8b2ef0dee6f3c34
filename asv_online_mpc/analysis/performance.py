"""The figures of a run report."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.logs.log import Health, Log, Series, planar
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.supervision.diagnosis import Level, gist

MAX_SILENCE = 2.0  # s between two messages; a longer time is not accounted to either
SHORTEST_LINE = 5.0  # m
UNREPORTED = "not reported"
DRIVING = tuple(mode.value for mode in Mode if mode.driving)
_STRAIGHT_RATE = math.radians(0.5)  # rad/s by which the course of a line may change
_STRAIGHT_SPREAD = math.radians(2.0)  # and by how much in all
_FEW = 5  # messages; too few to tell their rate
_AT_REST = 0.01  # m/s
_AT_LIMIT = 0.99  # of a thruster's limit


class Spread(NamedTuple):
    """How large an error was, whatever its sign."""

    rms: float
    percentile_95: float
    worst: float

    @classmethod
    def of(cls, errors: Array) -> Spread:
        """Summarise one or more errors."""
        sizes = np.abs(errors)
        return cls(math.sqrt(np.mean(sizes**2)), np.percentile(sizes, 95).item(), sizes.max())


class Effort(NamedTuple):
    """How hard the thrusters were worked; each figure is the mean of the two."""

    mean: float  # of |thrust|^1.5, to which a propeller's power is in proportion
    reversals: float  # a minute

    @classmethod
    def of(cls, thrust: Series, idle: float) -> Effort:
        """Summarise commands. One smaller than `idle` has no direction."""
        seconds = durations(thrust.time)
        if not seconds.sum():
            return cls(math.nan, math.nan)
        power = np.average(np.mean(np.abs(thrust.values) ** 1.5, axis=1), weights=seconds)
        directions = (np.sign(forces[np.abs(forces) >= idle]) for forces in thrust.values.T)
        reversals = np.mean([np.count_nonzero(np.diff(signs)) for signs in directions])
        return cls(float(power), float(60.0 * reversals / seconds.sum()))


class Line(NamedTuple):
    """A straight stretch of the reference."""

    start: float  # s
    end: float
    length: float  # m
    bearing: float  # degrees clockwise from north
    middle: complex
    rows: slice  # of the tracking error


class Episode(NamedTuple):
    """A stretch of time in one state."""

    start: float  # s
    duration: float
    state: str
    level: int
    reason: str  # as first given


def span(log: Log) -> tuple[float, float]:
    """Return the first and the last time in a log; the wrong way round if it is empty."""
    series = (log.motion, log.thrust, log.error, log.wrench)
    times = [time for part in series if part.recorded for time in part.time[[0, -1]].tolist()]
    times += [status.time for status in log.health[:1] + log.health[-1:]]
    return min(times, default=math.inf), max(times, default=-math.inf)


def cropped(log: Log, start: float, end: float) -> Log:
    """Return the part of a log between two times."""
    return replace(
        log,
        motion=log.motion.between(start, end),
        thrust=log.thrust.between(start, end),
        error=log.error.between(start, end),
        target=log.target.between(start, end),
        wrench=log.wrench.between(start, end),
        health=tuple(status for status in log.health if start <= status.time <= end),
    )


def with_errors(log: Log) -> Log:
    """Where the controller's own error is missing, compare the odometry with the timed path."""
    path = log.reference
    if log.error.recorded or len(path.time) < 2:
        return log
    during = path.covers(log.motion.time, path.time[-1] - path.time[0])
    times, motion, points = log.motion.time[during], log.motion.values[during], planar(path.values)
    moving = np.flatnonzero(np.diff(points))
    if not moving.size:
        return log
    courses = Series(path.time[moving], np.angle(np.diff(points)[moving, None])).held(times)[:, 0]
    targets = path.at(times)
    offsets = (planar(motion) - planar(targets)) * np.exp(-1j * courses)
    errors = np.column_stack([offsets.real, offsets.imag, wrap(motion[:, 2] - courses)])
    target = Series(times, np.column_stack([targets, courses]))
    return replace(log, error=Series(times, errors), target=target)


def longest_pause(times: Array) -> float:
    """Return the longest gap that is no silence. A hurried simulation reports seldom."""
    usual = float(np.median(np.diff(times))) if len(times) > _FEW else 0.0
    return max(MAX_SILENCE, 4.0 * usual)


def durations(times: Array) -> Array:
    """Return the time that each sample stands for."""
    gaps = np.diff(times, append=times[-1:])
    return np.where(gaps > MAX_SILENCE, 0.0, gaps)


def distance_sailed(motion: Series) -> float:
    """Return the length of the track, by the second so that position noise adds little."""
    seconds = np.unique(np.floor(motion.time), return_index=True)[1]
    return float(np.abs(np.diff(planar(motion.values[np.append(seconds, -1)]))).sum())


def straight_lines(log: Log) -> list[Line]:
    """Find the lines by the reference alone, so that no error can keep itself out of a line."""
    times, points, steps = log.target.time, planar(log.target.values), np.diff(log.target.time)
    courses = np.unwrap(log.target.values[:, 2])
    moving = np.abs(np.diff(points)) > _AT_REST * steps
    straight = (np.abs(np.diff(courses)) < _STRAIGHT_RATE * steps) & (steps <= MAX_SILENCE)
    lines = []
    for begin, end in _runs(straight):
        # A wait at either end is no part of the line, but a wait on the way is.
        under_way = begin + np.flatnonzero(moving[begin:end])
        first, last = (under_way[0], under_way[-1] + 1) if under_way.size else (begin, begin)
        chord = complex(points[last] - points[first])
        rows = slice(*log.error.time.searchsorted(times[[first, last]]))
        is_line = abs(chord) >= SHORTEST_LINE and np.ptp(courses[first:last]) < _STRAIGHT_SPREAD
        if is_line and rows.stop > rows.start:
            bearing = math.degrees(math.atan2(chord.real, chord.imag)) % 360.0
            middle = points[first] + chord / 2
            lines.append(Line(times[first], times[last], abs(chord), bearing, middle, rows))
    return lines


def episodes(health: Sequence[Health], start: float, end: float) -> list[Episode]:
    """Account for all the time from `start` to `end`, silences included."""
    pieces: list[Episode] = []
    silence = (UNREPORTED, 1, f"{UNREPORTED}: the controller's status is missing from the bag")
    pause = longest_pause(np.array([status.time for status in health]))
    if health and health[0].time - start > pause:
        pieces.append(Episode(start, health[0].time - start, *silence))
    untils = [*(status.time for status in health[1:]), end]
    for status, until in zip(health, untils, strict=False):
        known = min(until - status.time, pause)
        pieces.append(Episode(status.time, known, status.state, status.level, status.reason))
        if until - status.time > known:
            pieces.append(Episode(status.time + known, until - status.time - known, *silence))
    runs = (list(run) for _, run in itertools.groupby(pieces, _kind))
    return [run[0]._replace(duration=sum(piece.duration for piece in run)) for run in runs]


def _kind(episode: Episode) -> tuple[str, int, str]:
    """One warning must not hide the next. A fault keeps its first cause."""
    return episode.state, episode.level, gist(episode.reason) * (episode.level == Level.WARNING)


def health_series(health: Sequence[Health], *fields: str) -> Series:
    """Return some of the numbers in the statuses that have them all."""
    rows = [[getattr(status, field) for field in ("time", *fields)] for status in health]
    table = np.array(rows, dtype=float).reshape(-1, 1 + len(fields))
    return Series.of(table[:, 0], table[:, 1:])


def driving_thrust(log: Log) -> Series:
    """Return the commands given while the controller or AUTO drove, or else all while armed."""
    states = [(status.time, status.state in DRIVING) for status in log.health]
    if log.autopilot and log.error.recorded:
        states = [(time, mode == "AUTO") for time, mode in log.autopilot.modes]
    flags = np.reshape(states, (-1, 2)).astype(float)
    conditions = [Series(flags[:, 0], flags[:, 1:]), *([log.applied] if log.autopilot else [])]
    thrust = log.thrust
    for condition in (condition for condition in conditions if condition.recorded):
        thrust = thrust.where(condition.held(thrust.time)[:, 0] > 0.0)
    return thrust


def time_in_modes(modes: Sequence[tuple[float, str]], start: float, end: float) -> dict[str, float]:
    """Return the seconds from `start` to `end` that an autopilot spent in each mode."""
    edges = np.clip([start, *(time for time, _ in modes[1:]), end], start, end)
    totals: dict[str, float] = {}
    for (_, mode), seconds in zip(modes, np.diff(edges).tolist(), strict=False):
        totals[mode] = totals.get(mode, 0.0) + seconds
    return {mode: seconds for mode, seconds in totals.items() if seconds > 0.0}


def saturation(thrust: Series, limits: Series) -> tuple[Array, Array]:
    """Return the share of each thruster's commands that were full astern, and full ahead."""
    astern, ahead = np.split(_AT_LIMIT * limits.held(thrust.time), 2, axis=1)
    return np.mean(thrust.values <= astern, axis=0), np.mean(thrust.values >= ahead, axis=0)


def _runs(flags: NDArray[np.bool_]) -> list[list[int]]:
    """Return where each run of true flags begins, and where it has ended."""
    runs: list[list[int]] = (
        np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
    )
    return runs
