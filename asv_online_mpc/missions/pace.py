"""A table's column of times or of speeds."""

from __future__ import annotations

import re

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.units import SPEEDS
from asv_online_mpc.files.clock import ClockReading, elapsed, parse_clock
from asv_online_mpc.files.numbers import parse_number
from asv_online_mpc.files.tables import Table
from asv_online_mpc.missions.columns import stated_unit

_CLOCK_UNIT = re.compile(r"utc|gmt|iso|h:mm")  # a heading's unit that describes a clock


class TimeColumn:
    """Keeps the cells that are clock readings, since only the whole column shows their dates."""

    def __init__(self) -> None:
        self._readings: list[ClockReading] = []

    def parse(self, text: str) -> float:
        """Take in a cell that is not a number, and return its index among such cells."""
        self._readings.append(parse_clock(text))
        return len(self._readings) - 1.0

    def seconds(self, table: Table, notices: list[str]) -> Array:
        """Return the times, and add to `notices`. A heading's unit is for numbers, not clocks."""
        cells, clocks = table.complete("time"), table.parsed["time"]
        plain = clocks.all() or _CLOCK_UNIT.search(table.units["time"])
        times = cells * (1.0 if plain else stated_unit(table, "time") or 1.0)
        if clocks.any():
            try:
                times[clocks], assumed = elapsed([self._readings[int(at)] for at in cells[clocks]])
            except InputError as error:
                raise InputError(f"{table.path}: {error}") from None
            notices += assumed
        for row in np.flatnonzero(np.diff(times) <= 0.0)[:1]:
            raise table.error(row + 1, "time must increase from row to row")
        return times


def parse_speed(text: str) -> float:
    """Read a speed that has its unit beside it, such as 1.5 kn."""
    number = text[: len(text) - len(text.lstrip("0123456789.,"))]
    unit = text[len(number) :].strip().casefold()
    if not number or unit not in SPEEDS:
        raise InputError("write a number, or one with its unit, such as 1.5 kn")
    return parse_number(number) * SPEEDS[unit]


def read_speeds(table: Table, notices: list[str]) -> Array:
    """Return the speeds, and add to `notices`. An empty cell keeps the speed above it."""
    sizes = np.where(table.parsed["speed"], 1.0, stated_unit(table, "speed") or 1.0)
    speeds = sizes * table.columns["speed"]
    # A speed of 0 at either end says that the boat is at rest there, as it will be.
    for row, neighbour, which in ((0, 1, "first"), (-1, -2, "last")):
        if speeds[row] == 0.0 and (speeds > 0.0).any():
            speeds[row] = speeds[neighbour]
            notices.append(f"the {which} speed is 0, so that of the row beside it is used")
    for row in np.flatnonzero((speeds <= 0.0) | np.isinf(speeds))[:1]:
        raise table.error(row, "speed is that on the way to this waypoint, and must be above 0")
    return speeds[np.maximum.accumulate(np.where(np.isnan(speeds), 0, np.arange(len(speeds))))]
