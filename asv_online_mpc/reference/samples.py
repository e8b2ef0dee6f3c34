"""A planned motion as samples, and reading the boat's place from it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.reference.trajectory import Trajectory

SAME_STATION = 1e-6  # m
_SAME_TIME = 0.01  # s; a speed taken between closer samples would be mostly rounding


class Departure(NamedTuple):
    """The motion that a plan takes over from."""

    point: complex
    velocity: complex
    yaw: float


class Place(NamedTuple):
    """How far along its route the boat has got."""

    station: float = 0.0  # m from the first waypoint
    hold_left: float = math.inf  # s, once a hold there has begun
    reached: bool = False  # False while the boat has yet to get there for the first time


class Samples(NamedTuple):
    """A trajectory, and how far along the route each sample is."""

    times: Array
    points: ComplexArray
    yaws: Array  # NaN where any will do
    velocities: ComplexArray
    stations: Array  # m
    holds_left: Array  # s, during a hold; infinite elsewhere

    @classmethod
    def timed(cls, times: Array, points: ComplexArray, yaws: Array) -> Samples:
        """Make samples of a route that has its own timing. A repeated point is a hold."""
        chords = np.diff(points)
        arrives, leaves = np.append(True, chords != 0), np.append(chords != 0, True)
        holds_left = times[leaves][np.cumsum(arrives) - 1] - times
        holds_left[arrives & leaves] = math.inf
        velocities = np.append(chords / np.diff(times), 0.0)
        stations = np.append(0.0, np.cumsum(np.abs(chords)))
        return cls(times, points, yaws, velocities, stations, holds_left)

    def trajectory(self, shift: float = 0.0) -> Trajectory:
        """Return what the controller follows, `shift` seconds later."""
        yaws = None if np.isnan(self.yaws).any() else self.yaws
        return Trajectory.from_samples(self.times + shift, self.points.real, self.points.imag, yaws)

    def departure(self, time: float) -> Departure:
        """Return the motion at `time`."""
        point, velocity, yaw = self._at(time, self.points, self.velocities, self.yaws)
        return Departure(point, velocity, yaw.real)

    def place(self, time: float) -> Place:
        """Return the place at `time`."""
        index = self._index(time)
        hold_left = float(self.holds_left[index] - max(time - self.times[index], 0.0))
        if 0.0 < hold_left < math.inf:
            return Place(float(self.stations[index]), hold_left, reached=True)
        return Place(self._at(time, self.stations)[0].real, max(hold_left, 0.0), reached=True)

    def time_of(self, place: Place) -> float:
        """Return when the samples are at `place`."""
        first, after = self.stations.searchsorted(place.station + np.array([-1, 1]) * SAME_STATION)
        if after > first:
            return float(max(self.times[first], self.times[after - 1] - place.hold_left))
        around = slice(max(first - 1, 0), first + 1)
        return float(np.interp(place.station, self.stations[around], self.times[around]))

    def since(self, time: float) -> Samples:
        """Return the rest, beginning at that very time: the sample before may be far back."""
        after = int(self.times.searchsorted(time + _SAME_TIME, "right"))
        rest = Samples._make(np.append(c[max(after - 1, 0)], c[after:]) for c in self)
        rest.times[0], rest.points[0] = time, self.departure(time).point
        rest.stations[0], rest.holds_left[0], _ = self.place(time)
        return rest

    def after(self, lead_in: Samples, stretch: float = 1.0) -> Samples:
        """Return these samples with `lead_in` before them, its durations times `stretch`."""
        lead_in = lead_in._replace(
            times=self.times[0] + stretch * (lead_in.times - lead_in.times[-1]),
            stations=self.stations[0] + lead_in.stations - lead_in.stations[-1],
        )
        both = Samples._make(np.append(a[:-1], b) for a, b in zip(lead_in, self, strict=True))
        # Where no heading was asked for, the boat keeps the one that it came with.
        chords = np.append(0.0, np.diff(both.points))
        latest = np.maximum.accumulate(np.where(chords != 0, np.arange(len(chords)), 0))
        return both._replace(
            yaws=np.where(np.isnan(both.yaws), np.angle(chords[latest]), both.yaws)
        )

    def _index(self, time: float) -> int:
        return max(int(self.times.searchsorted(time, "right")) - 1, 0)

    def _at(self, time: float, *columns: np.ndarray) -> list[complex]:
        index = self._index(time)
        onward = min(index + 1, len(self.times) - 1)
        span = self.times[onward] - self.times[index]
        share = max(time - self.times[index], 0.0) / span if span else 0.0
        return [complex(c[index] + share * (c[onward] - c[index])) for c in columns]
