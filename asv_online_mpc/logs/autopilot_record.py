"""What an ArduPilot log holds, whichever of its two formats it came in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.logs.log import Series


class ParameterHistory:
    """The autopilot's parameters, which an owner may change while it logs."""

    def __init__(self, changes: Iterable[tuple[float, str, float]]) -> None:
        rows = defaultdict(list)
        for time, name, value in changes:
            rows[name].append((time, value))
        self._rows = dict(rows)

    def __contains__(self, name: str) -> bool:
        return name in self._rows

    def at(self, name: str, times: Array, default: float) -> Array:
        """Return a parameter at each of `times`. Its first known value holds before that too."""
        rows = np.array(self._rows.get(name, [(0.0, default)]))
        series = Series.of(rows[:, 0], rows[:, 1:])
        return series.held(times)[:, 0] if series.recorded else np.full(len(times), default)


@dataclass(frozen=True)
class AutopilotRecord:
    """Every series is on the autopilot's clock, in SI units and ArduPilot's own axes."""

    path: Path
    firmware: str  # such as "ArduRover V4.5.7"
    epoch: float  # s; the Unix time at that clock's zero, or 0 if the log does not say
    position: Series  # latitude and longitude, in degrees
    velocity: Series  # north, east
    yaw: Series  # clockwise from north
    gyro: Series  # about the downward axis
    pulses: Series  # us, a column for each output from 1
    parameters: ParameterHistory
    mode: Series  # Rover's mode number
    armed: Series  # 1 or 0
    # Mission items in the order in which they were seen. Unlike in other series, times repeat.
    items: Series  # seq, command, four parameters, latitude, longitude, altitude
    active_item: Series  # the seq of the navigation command being carried out
    warnings: tuple[str, ...]
