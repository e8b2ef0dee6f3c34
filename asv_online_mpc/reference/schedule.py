"""The quickest that a given boat can get through a trajectory without leaving its path."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.model.envelope import Envelope, reachable_speeds
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.settings import Settings

_THRUST_SHARE = 0.9  # the rest is for steering and weather when the reference is too quick
_SPACING = 0.4  # m; curvature over a shorter stretch is a recorded path's noise
_MAX_STATIONS = 250_000  # bounds the work on a path of over 100 km
_CREEP = 0.05  # m/s, so that every stretch takes a finite time
_AT_REST = 1e-3  # m/s

envelope_for = lru_cache(maxsize=8)(Envelope)  # building one takes longer than most plans


class ScheduleTables(NamedTuple):
    """What a cycle looks up, in the form that a compiled kernel takes."""

    times: Array
    quickest: Array
    distances: Array
    # The rest have a row for each of the trajectory's samples.
    sample_times: Array
    durations: Array
    cubics: ComplexArray
    courses: Array  # the direction of travel, or at rest the heading asked for or last held
    bows: Array  # the heading that a shaped turn was planned with; NaN elsewhere


def guidance_envelope(settings: Settings) -> Envelope:
    """Return the most that guidance asks of the boat."""
    return envelope_for(settings.vessel, settings.thrusters, _THRUST_SHARE)


class Schedule:
    """Tables over the trajectory's own time, built once so that a cycle only interpolates.

    `quickest` is when the boat would pass each point at the limit of its thrust, but never at
    more than `catch_up` times the trajectory's pace. None makes no delay good.
    """

    def __init__(
        self,
        trajectory: Trajectory,
        envelope: Envelope,
        catch_up: float | None,
        bows: Array | None = None,
    ) -> None:
        self.trajectory, self.end_time = trajectory, trajectory.end_time
        self.hurries = catch_up is not None
        travelled = np.append(0.0, np.cumsum(np.abs(np.diff(trajectory.points))))
        count = min(math.ceil(travelled[-1] / _SPACING), _MAX_STATIONS)
        stations = np.linspace(0.0, travelled[-1], max(count, 2) + 1)
        station_times = np.interp(stations, travelled, trajectory.times)
        limits = _speed_limits(
            np.interp(stations, travelled, trajectory.points), stations, envelope
        )

        self.times = np.union1d(trajectory.times, station_times)
        distances = np.interp(self.times, trajectory.times, travelled)
        middles = 0.5 * (distances[:-1] + distances[1:])
        # It ends at rest: a boat that arrives at speed overshoots into whatever lies beyond.
        stopping = 2.0 * envelope.braking * np.abs(travelled[-1] - middles)
        speeds = np.sqrt(np.minimum(np.interp(middles, stations, limits**2), stopping))
        speeds = np.maximum(speeds, _CREEP)
        if bows is not None:  # such a turn suits the hull already, in water that is not still
            speeds[~np.isnan(np.interp(self.times[:-1], trajectory.times, bows))] = math.inf
        durations = np.maximum(np.diff(distances) / speeds, np.diff(self.times) / (catch_up or 1.0))
        self.quickest = np.append(0.0, np.cumsum(durations))
        samples = (trajectory.times, trajectory.durations, trajectory.cubics, _courses(trajectory))
        bows = np.full(len(trajectory.times), math.nan) if bows is None else bows
        columns = (self.times, self.quickest, distances, *samples, bows)
        self.tables = ScheduleTables._make(map(np.ascontiguousarray, columns))

    @classmethod
    def of(
        cls,
        trajectory: Trajectory,
        settings: Settings,
        hurries: bool = True,
        bows: Array | None = None,
    ) -> Schedule:
        """Make the schedule that guidance follows."""
        catch_up = settings.guidance.catch_up if hurries else None
        return cls(trajectory, guidance_envelope(settings), catch_up, bows)

    def join(self, boat: complex, time: float, margin: float) -> float:
        """Return the latest time, up to `time`, at which the path is about as near as it has been.

        A boat that comes late to a trajectory starts there. Making for where it should be by now
        would cut across whatever the path goes round.
        """
        due = np.append(self.times[: self.times.searchsorted(time)], time)
        distances = np.abs(self.trajectory.positions(due) - boat)
        return float(due[distances <= distances.min() + margin][-1])


def _speed_limits(points: ComplexArray, stations: Array, envelope: Envelope) -> Array:
    chords = np.diff(points)
    turns = np.angle(chords[1:] * chords[:-1].conj())
    bends = envelope.speed_limit(turns / max(stations[1], _SPACING / 2))
    limits = np.pad(bends, 1, constant_values=envelope.top_speed)
    return reachable_speeds(limits, stations, envelope.braking)


def _courses(trajectory: Trajectory) -> Array:
    """Return the course from each sample on; NaN if the trajectory neither moves nor has a yaw."""
    chords = np.append(np.diff(trajectory.points), 0.0)
    moving = np.abs(chords) > _AT_REST * np.append(np.diff(trajectory.times), 1.0)
    if trajectory.yaws is not None:
        return np.where(moving, np.angle(chords), trajectory.yaws)
    if not moving.any():
        return np.full(len(chords), math.nan)
    latest = np.maximum.accumulate(np.where(moving, np.arange(len(chords)), moving.argmax()))
    return np.angle(chords[latest])
