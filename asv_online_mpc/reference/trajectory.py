"""A timed path in the water plane."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.limits import MAX_COORDINATE, MAX_TIME

MAX_SAMPLES = 2_000_000  # 55 hours at 10 Hz
_SHORTEST_STEP = 1e-10  # s, less than a ROS stamp can tell
_MAX_BOW = 0.1  # m; samples that a curve would join less directly than this are waypoints


class Trajectory:
    """Where the boat should be, and when. It waits at its first sample and ends at its last.

    Dense samples are joined by a smooth curve, sparse ones by straight lines.
    """

    def __init__(self, times: Array, points: ComplexArray, yaws: Array | None) -> None:
        """Take validated samples; `from_samples` is the way in."""
        self.times, self.points, self.yaws = times, points, yaws
        self.durations = np.append(np.diff(times), 1.0)
        self.cubics = _cubics(self.durations, points)

    @classmethod
    def from_samples(
        cls, t: ArrayLike, x: ArrayLike, y: ArrayLike, yaw: ArrayLike | None = None
    ) -> Trajectory:
        """Make a trajectory from increasing times in seconds and positions in metres.

        Under way the heading follows from the direction of travel. `yaw` is the heading to take
        at rest, as far as wind and current allow.
        """
        times = _column("t", t, None)
        east, north = _column("x", x, len(times)), _column("y", y, len(times))
        if np.abs(times).max() > MAX_TIME:
            raise InputError(f"reference: t is beyond {MAX_TIME:g}, but must be in seconds")
        backwards = np.flatnonzero(np.diff(times) < _SHORTEST_STEP)
        if backwards.size:
            raise InputError(
                f"reference: t must increase, but does not at sample {backwards[0] + 1}"
            )
        if max(np.abs(east).max(), np.abs(north).max()) > MAX_COORDINATE:
            raise InputError(f"reference: a position is beyond {MAX_COORDINATE:g} m")
        yaws = None if yaw is None else np.unwrap(_column("yaw", yaw, len(times)))
        return cls(times, east + 1j * north, yaws)

    @property
    def start_time(self) -> float:
        """The time of the first sample."""
        return float(self.times[0])

    @property
    def end_time(self) -> float:
        """The time of the last sample."""
        return float(self.times[-1])

    @property
    def start_pose(self) -> tuple[float, float, float]:
        """East and north of the first sample, and the direction in which it is left."""
        first = complex(self.points[0])
        onward = self.points[(self.points != first).argmax()]
        return first.real, first.imag, float(np.angle(onward - first))

    def position(self, time: float) -> complex:
        """Return east + i north at one time."""
        return complex(self.positions(np.array([time]))[0])

    def positions(self, times: Array) -> ComplexArray:
        """Return east + i north at each time, at a cost that hardly depends on the length."""
        times = np.maximum(times, self.times[0])
        index = self.times.searchsorted(times, "right") - 1
        fraction = (times - self.times[index]) / self.durations[index]
        a, b, c, d = self.cubics[index].T
        result: ComplexArray = a + fraction * (b + fraction * (c + fraction * d))
        return result


def _column(name: str, given: ArrayLike, length: int | None) -> Array:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"reference: {name} must hold numbers: {error}") from None
    if values.ndim != 1:
        raise InputError(f"reference: {name} must be a flat sequence, not shape {values.shape}")
    if values.size == 0:
        raise InputError(f"reference: {name} is empty")
    if values.size > MAX_SAMPLES:
        raise InputError(f"reference: {values.size:,} samples is over the limit of {MAX_SAMPLES:,}")
    if length is not None and values.size != length:
        raise InputError(f"reference: {name} has {values.size} samples, but t has {length}")
    if not np.isfinite(values).all():
        index = np.flatnonzero(~np.isfinite(values))[0]
        raise InputError(f"reference: {name} is not finite at sample {index}")
    return values


def _cubics(durations: Array, points: ComplexArray) -> ComplexArray:
    """Return the Hermite cubic that follows each sample, in the fraction of its interval."""
    cubics = np.zeros((len(points), 4), dtype=complex)
    cubics[:, 0] = points
    if len(points) < 2:
        return cubics
    durations, chords = durations[:-1], np.diff(points)
    velocities = chords / durations
    tangents = np.concatenate([velocities[:1], velocities])
    share = durations[:-1] / (durations[:-1] + durations[1:])
    tangents[1:-1] += share * np.diff(velocities)
    leave, arrive = tangents[:-1] * durations - chords, tangents[1:] * durations - chords
    # A cubic strays from its chord by at most a quarter of the larger of these.
    # The second bound keeps a boat that is told to wait from creeping or backing up.
    stray = np.maximum(np.abs(leave), np.abs(arrive))
    curved = stray <= np.minimum(4.0 * _MAX_BOW, np.abs(chords))
    leave, arrive = leave * curved, arrive * curved
    cubics[:-1, 1:] = np.column_stack([chords + leave, -2.0 * leave - arrive, leave + arrive])
    return cubics
