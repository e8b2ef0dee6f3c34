"""A recorded run, whatever file it came from: SI units, ENU, and one clock."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.geodesy import Datum

MAX_GAP = 0.55  # s between samples of the motion, beyond which what happened between is unknown
_ABSURD = 1e12  # a value this large is damage, or a driver's way to say that it has none
_CHECK_SPAN = 1.0  # s over which a rate is compared with the change that it should cause
_MAX_DISAGREEMENT = 0.6  # of that change; a wrong sign, frame or unit gives about 1 or more


class Series(NamedTuple):
    """Finite rows of numbers at increasing times. What was not recorded has no rows."""

    time: Array  # s
    values: Array

    @classmethod
    def of(cls, time: Array, values: Array) -> Series:
        """Sort by time, leaving out implausible rows and all but the last at each time."""
        sound = np.flatnonzero(np.isfinite(time) & plausible(values))
        order = sound[np.argsort(time[sound], kind="stable")]
        kept = order[np.diff(time[order], append=np.inf) > 0.0]
        return cls(time[kept], values[kept])

    @classmethod
    def empty(cls, columns: int) -> Series:
        """Return a series with no rows."""
        return cls(np.empty(0), np.empty((0, columns)))

    @property
    def recorded(self) -> bool:
        """Whether there is any row."""
        return len(self.time) > 0

    def where(self, rows: NDArray[Any] | slice) -> Series:
        """Return some of the rows."""
        return Series(self.time[rows], self.values[rows])

    def between(self, start: float, end: float) -> Series:
        """Return the rows from one time to another, both included."""
        return self.where(
            slice(self.time.searchsorted(start), self.time.searchsorted(end, "right"))
        )

    def thinned(self, period: float) -> Series:
        """Return the first row in each `period`, counted from the first row."""
        slots = (self.time - self.time[:1]) / period + 0.01  # rounding must not move a row's slot
        return self.where(np.diff(np.floor(slots), prepend=-1.0) > 0.0)

    def column(self, index: int) -> Series:
        """Return one column."""
        return Series(self.time, self.values[:, index : index + 1])

    def at(self, times: Array) -> Array:
        """Return the rows interpolated at `times`, which may have any shape."""
        return np.stack([np.interp(times, self.time, column) for column in self.values.T], axis=-1)

    def held(self, times: Array) -> Array:
        """Return the latest row at each of `times`, or the first row before there is one."""
        rows: Array = self.values[np.maximum(self.time.searchsorted(times, "right") - 1, 0)]
        return rows

    def fresh(self, times: Array, max_age: float) -> NDArray[np.bool_]:
        """Return whether there is a row less than `max_age` before each of `times`."""
        latest = np.append(-np.inf, self.time)[self.time.searchsorted(times, "right")]
        return np.asarray(times - latest < max_age)

    def covers(self, times: Array, longest_gap: float) -> NDArray[np.bool_]:
        """Return whether each of `times` is at a row, or between two that are close enough."""
        edges = np.concatenate([[-np.inf], self.time, [np.inf]])
        before, after = edges.searchsorted(times, "right") - 1, edges.searchsorted(times)
        return np.asarray(edges[after] - edges[before] <= longest_gap)

    @property
    def period(self) -> float:
        """The usual time between rows."""
        return float(np.median(np.diff(self.time))) if len(self.time) > 1 else np.inf

    def rates(self) -> Array:
        """Return the derivative of each column by time."""
        if len(self.time) < 2:
            return np.zeros_like(self.values)
        return np.asarray(np.gradient(self.values, self.time, axis=0))


class Health(NamedTuple):
    """One status of the controller from /diagnostics. A number that it lacked is NaN."""

    time: float
    level: int  # 0 OK, 1 warning, 2 error
    state: str
    reason: str
    seconds_behind: float
    solve_time_ms: float
    max_solve_time_ms: float
    overruns: float
    min_force_n: float
    max_force_n: float


class AutopilotSetup(NamedTuple):
    """What only ArduPilot's own logs say."""

    firmware: str
    motors: str  # where the thrust was taken from, or why it could not be
    modes: tuple[tuple[float, str], ...]  # when each began, and its name


_NO_FLAGS, _NO_POINTS, _NO_VECTORS = (Series.empty(columns) for columns in (1, 2, 3))


@dataclass(frozen=True)
class Log:
    """What one boat did. Each series has its own times, all on the odometry's clock."""

    path: Path
    motion: Series  # east, north, unwrapped yaw; surge, sway, yaw rate over ground
    thrust: Series  # left, right, as commanded
    error: Series = _NO_VECTORS  # along, cross, heading; only while the controller drives
    target: Series = _NO_VECTORS  # east, north and course of the point steered for
    wrench: Series = _NO_VECTORS  # learned east force, north force, yaw moment
    applied: Series = _NO_FLAGS  # 1 while the commands reached the motors, else 0
    reference: Series = _NO_POINTS  # east, north of the last timed path, if `error` is missing
    health: tuple[Health, ...] = ()
    source: str = ""  # the topic that `motion` came from
    warnings: tuple[str, ...] = ()
    datum: Datum | None = None  # where east and north are zero
    route: ComplexArray = field(default_factory=lambda: np.empty(0, complex))  # as it was planned
    mission: str = ""  # what that route is, in a few words
    autopilot: AutopilotSetup | None = None  # if the autopilot wrote this log
    # The mission's own, with no lead-in or turn; empty if they were not recorded.
    waypoints: ComplexArray = field(default_factory=lambda: np.empty(0, complex))


def planar(pairs: Array) -> ComplexArray:
    """Return the first two columns as complex numbers."""
    points: ComplexArray = pairs[..., 0] + 1j * pairs[..., 1]
    return points


def plausible(values: Array) -> NDArray[np.bool_]:
    """Return which rows have only finite numbers, of a size that a boat can give."""
    return np.asarray(((values > -_ABSURD) & (values < _ABSURD)).all(axis=1))


def disagree(time: Array, value: NDArray[Any], rate: NDArray[Any]) -> bool:
    """Whether `rate` is plainly not the derivative of `value`, where either shows movement."""
    marks = np.unique((time - time[0]) // _CHECK_SPAN, return_index=True)[1]
    changes = np.diff(value[marks])
    expected = np.diff(cumulative_trapezoid(rate, time, initial=0.0)[marks])
    size = np.maximum(np.abs(changes), np.abs(expected))
    brisk = size > max(0.1, 0.5 * np.quantile(size, 0.95)) if size.size else size > 0.0
    mismatch = np.abs(changes - expected)[brisk] / size[brisk]
    return bool(mismatch.size >= 3 and np.median(mismatch) > _MAX_DISAGREEMENT)
