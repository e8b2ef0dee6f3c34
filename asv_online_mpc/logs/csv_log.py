"""A log from a CSV file, by the columns, units and frame that the user states."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.tables import Table, plain_name, read_table
from asv_online_mpc.logs.log import Log, Series, disagree, planar, plausible

MAX_BYTES = 2_000_000_000  # ten hours at 50 Hz, with twenty columns, is 0.6 GB
FRAMES = ("enu", "ned")

_DEGREE = math.pi / 180.0
_LENGTHS = {"m": 1.0, "cm": 0.01, "ft": 0.3048}
_SPEEDS = {"m/s": 1.0, "cm/s": 0.01, "km/h": 1 / 3.6, "kn": 1852 / 3600}
_FORCES = {"n": 1.0, "kgf": 9.80665, "lbf": 4.4482216}
UNITS = {  # each quantity's units in SI; the first is the default
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9},
    "east": _LENGTHS,
    "north": _LENGTHS,
    "yaw": {"rad": 1.0, "deg": _DEGREE},
    "surge": _SPEEDS,
    "sway": _SPEEDS,
    "yaw_rate": {"rad/s": 1.0, "deg/s": _DEGREE},
    "left": _FORCES,
    "right": _FORCES,
}
_SPELLINGS = {
    "sec": "s",
    "\N{GREEK SMALL LETTER MU}s": "us",  # as the micro sign is once case-folded
    "mps": "m/s",
    "kph": "km/h",
    **dict.fromkeys(("kt", "kts", "knots"), "kn"),
    **dict.fromkeys(("°", "degrees"), "deg"),
    **dict.fromkeys(("°/s", "dps"), "deg/s"),
}
_UNSUPPORTED = ("min", "mm", "km", "mph", "ft/s", "kg", "lb", "pwm", "rpm", "pct", "percent")
_ALWAYS = ("time", "yaw", "left", "right")
_LONGEST_STEP = 1.0  # s by which rows may be out of order, or over which a column is interpolated


@dataclass(frozen=True)
class CsvLayout:
    """Where each quantity is. One that is not mentioned is under its own name."""

    frame: str  # enu: yaw anticlockwise from east, sway to port; ned: clockwise from north
    headings: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, frame: str, columns: Iterable[str]) -> CsvLayout:
        """Read assignments of the form QUANTITY=HEADING or QUANTITY=HEADING:UNIT."""
        headings, units = {}, {}
        for column in columns:
            quantity, _, heading = (part.strip() for part in column.partition("="))
            quantity = quantity.lower()
            if quantity not in UNITS or not heading:
                raise InputError(
                    f"--column takes QUANTITY=HEADING[:UNIT], not {column!r}; "
                    f"the quantities are {', '.join(UNITS)}"
                )
            if ":" in heading:
                heading, _, unit = heading.rpartition(":")
                units[quantity] = _known_unit(quantity, unit, f"--column {column}")
            headings[quantity] = heading or quantity
        return cls(frame, headings, units)


def read_csv_log(path: Path, layout: CsvLayout) -> Log:
    """Return the file's run. A row that lacks a value is a gap in what needs that value."""
    names = {quantity: [layout.headings.get(quantity, quantity)] for quantity in UNITS}
    required = [
        (*_ALWAYS, *layout.headings, *pair) for pair in (("surge", "sway"), ("east", "north"))
    ]
    table = read_table(path, names, MAX_BYTES, required=[dict.fromkeys(keys) for keys in required])
    columns = {quantity: _in_si(table, quantity, layout) for quantity in table.columns}
    if _jumps(columns["yaw"]):
        raise InputError(
            f"{path}: yaw looks like degrees; state that with --column yaw=HEADING:deg"
        )
    if layout.frame == "ned":
        columns["yaw"] = math.pi / 2 - columns["yaw"]
        columns |= {key: -columns[key] for key in ("sway", "yaw_rate") if key in columns}
    time = columns.pop("time")
    timed = np.flatnonzero(np.isfinite(time))
    backwards = timed[1:][np.diff(time[timed]) < -_LONGEST_STEP]
    if backwards.size:
        raise table.error(backwards[0], "the time goes back; put each run in a file of its own")

    def series(*keys: str) -> Series:
        if not all(key in columns for key in keys):
            return Series.empty(len(keys))
        found = Series.of(time, np.column_stack([columns[key] for key in keys]))
        if len(found.time) < 2:
            raise InputError(f"{path}: has fewer than two rows with a time and {', '.join(keys)}")
        return found

    yaw, thrust = series("yaw"), series("left", "right")
    yaw = Series(yaw.time, np.unwrap(yaw.values, axis=0))
    motion = _motion(
        path, series("east", "north"), yaw, series("surge", "sway"), series("yaw_rate")
    )
    incomplete = ~np.isfinite(time) | ~plausible(np.transpose([*columns.values()]))
    notice = (
        f"rows with empty cells: {incomplete.sum():,}, from line {table.lines[incomplete.argmax()]}"
    )
    gaps = (notice,) if incomplete.any() else ()
    return Log(path, motion, thrust, warnings=table.notices + gaps)


def _known_unit(quantity: str, unit: str, where: str) -> str:
    known = unit.strip().casefold()
    known = _SPELLINGS.get(known, known)
    if known not in UNITS[quantity]:
        raise InputError(f"{where}: {quantity} is in {' or '.join(UNITS[quantity])}, not {unit!r}")
    return known


def _in_si(table: Table, quantity: str, layout: CsvLayout) -> Array:
    heading, units = table.headings[quantity], UNITS[quantity]
    unit = layout.units.get(quantity) or table.units[quantity] or _suffix(quantity, heading)
    where = f"{table.path}, column {heading!r}"
    return table.columns[quantity] * units[_known_unit(quantity, unit or next(iter(units)), where)]


def _suffix(quantity: str, heading: str) -> str:
    """Return the unit that ends a heading such as `left_kgf` or `gyro_deg_s`, if one does."""
    own = [*UNITS[quantity], *(name for name, of in _SPELLINGS.items() if of in UNITS[quantity])]
    every = [*(unit for units in UNITS.values() for unit in units), *_SPELLINGS, *_UNSUPPORTED]
    # One letter that is not this quantity's unit is seldom a unit at all: pos_n is the north.
    units = [*own, *(unit for unit in every if len(plain_name(unit)) > 1)]
    words = re.findall(r"[^\W_]+", heading.casefold())[1:]
    endings = ("".join(words[-2:]), words[-1]) if words else ()
    return next((unit for end in endings for unit in units if plain_name(unit) == end), "")


def _jumps(yaw: Array) -> bool:
    """Whether the heading moves between rows as only one in degrees does: by 360, or often by 1."""
    steps = np.abs(np.diff(yaw[np.isfinite(yaw)]))
    return bool(np.any(steps > 300.0) or np.sum((steps > 1.0) & (steps < 5.0)) > 0.02 * steps.size)


def _motion(path: Path, position: Series, yaw: Series, velocity: Series, rate: Series) -> Series:
    """Derive what the file lacks from what it has, and check the two where it has both."""
    time = (velocity if velocity.recorded else position).time
    for part in (yaw, rate) if rate.recorded else (yaw,):
        time = time[part.covers(time, _LONGEST_STEP)]
    if len(time) < 2:
        raise InputError(f"{path}: its columns are not filled in at the same times")
    heading = yaw.at(time)[:, 0]
    turning = (rate if rate.recorded else Series(yaw.time, yaw.rates())).at(time)[:, 0]
    if rate.recorded and disagree(time, heading, turning):
        raise InputError(f"{path}: yaw_rate disagrees with yaw; check their units and that of time")
    to_world = np.exp(1j * heading)
    if not velocity.recorded:
        points = planar(position.at(time))
        twist = np.gradient(points, time) / to_world
    elif not position.recorded:
        twist = planar(velocity.at(time))
        points = cumulative_trapezoid(twist * to_world, time, initial=0.0)
    else:
        twist, points = planar(velocity.at(time)), planar(position.at(time))
        if disagree(time, points, twist * to_world):
            raise InputError(
                f"{path}: surge, sway and yaw disagree with east and north; check --frame and units"
            )
    return Series(
        time, np.column_stack([points.real, points.imag, heading, twist.real, twist.imag, turning])
    )
