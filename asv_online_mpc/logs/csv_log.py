"""A log from a CSV file, by the columns, units and frame that the user states."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.units import DEGREE, TIMES
from asv_online_mpc.files.tables import Table
from asv_online_mpc.logs.csv_columns import CsvLayout, in_si, read_quantities, stated_unit
from asv_online_mpc.logs.log import Log, Series, disagree, planar, plausible

_LONGEST_STEP = 1.0  # s by which rows may be out of order, or over which a column is interpolated
_SLOWEST_ROWS = 5.0  # s; no log of a boat's motion has its rows further apart
_PULSES = (800.0, 2200.0)  # us; a thrust in newtons would come near zero at some time


def read_csv_log(path: Path, layout: CsvLayout) -> Log:
    """Return the file's run. A row that lacks a value is a gap in what needs that value.

    One error lists all that is wrong with the columns, so that one more try can mend it.
    """
    problems = list(layout.problems)
    if not layout.frame:
        problems.append(
            "state the CSV file's frame with --frame enu or --frame ned: enu has yaw anticlockwise "
            "from east and sway to port, and ned has it clockwise from north and sway to starboard"
        )
    table = read_quantities(path, layout, problems)
    if table is None:
        raise _refusal(path, problems)
    converted = {key: in_si(table, key, layout, problems) for key in table.columns}
    columns = {key: values for key, values in converted.items() if values is not None}
    _check_sizes(columns, table, layout, problems)
    if layout.frame == "ned":
        columns |= {key: -columns[key] for key in ("yaw", "sway", "yaw_rate") if key in columns}
        columns |= {key: columns[key] + math.pi / 2 for key in ("yaw",) if key in columns}
    if "time" not in columns:
        raise _refusal(path, problems)
    time = columns.pop("time")
    timed = np.flatnonzero(np.isfinite(time))
    for row in timed[1:][np.diff(time[timed]) < -_LONGEST_STEP][:1]:
        cause = "the time goes back; put each run in a file of its own"
        raise _refusal(path, [*problems, f"line {table.lines[row]}: {cause}"])

    def series(*keys: str) -> Series:
        if not all(key in columns for key in keys):
            return Series.empty(len(keys))
        found = Series.of(time, np.column_stack([columns[key] for key in keys]))
        if len(found.time) < 2:
            problems.append(f"has fewer than two rows with a time and {', '.join(keys)}")
            return Series.empty(len(keys))
        return found

    yaw, thrust, rate = series("yaw"), series("left", "right"), series("yaw_rate")
    position, velocity = series("east", "north"), series("surge", "sway")
    if not (yaw.recorded and (position.recorded or velocity.recorded)):
        raise _refusal(path, problems)
    if not layout.frame and velocity.recorded:  # the two cannot be compared yet
        position = Series.empty(2)
    yaw = Series(yaw.time, np.unwrap(yaw.values, axis=0))
    motion = _motion(position, yaw, velocity, rate, problems)
    if problems:
        raise _refusal(path, problems)
    incomplete = ~np.isfinite(time) | ~plausible(np.transpose([*columns.values()]))
    notice = (
        f"rows with empty cells: {incomplete.sum():,}, from line {table.lines[incomplete.argmax()]}"
    )
    gaps = (notice,) if incomplete.any() else ()
    return Log(path, motion, thrust, warnings=table.notices + gaps)


def _refusal(path: Path, problems: list[str]) -> InputError:
    if len(problems) == 1:
        return InputError(f"{path}{',' if problems[0].startswith('line ') else ':'} {problems[0]}")
    return InputError("\n  - ".join([f"{path}: has {len(problems)} problems:", *problems]))


def _check_sizes(
    columns: dict[str, Array], table: Table, layout: CsvLayout, problems: list[str]
) -> None:
    """Notice a unit that was left unsaid, and convert, so that the later checks can go on."""

    def advise(key: str, looks: str, unit: str) -> None:
        option = f"--column {key}={table.headings[key]}:{unit}"
        problems.append(f"{key} looks like {looks}; state that with {option}")

    finite = {key: values[np.isfinite(values)] for key, values in columns.items()}
    if "yaw" in columns and _jumps(columns["yaw"]):
        advise("yaw", "degrees", "deg")
        columns["yaw"] = DEGREE * columns["yaw"]
    steps = np.diff(finite.get("time", np.empty(0)))
    step = float(np.median(steps[steps > 0.0])) if np.any(steps > 0.0) else 0.0
    if step > _SLOWEST_ROWS and not stated_unit(table, "time", layout):
        unit = next((u for u in ("ms", "us") if step * TIMES[u] <= _SLOWEST_ROWS), "ns")
        advise("time", f"{unit}, as its rows are {step:g} apart", unit)
        columns["time"] = TIMES[unit] * columns["time"]
    for key in ("left", "right"):
        values = finite.get(key, np.empty(0))
        in_range = values.size and np.all((values > _PULSES[0]) & (values < _PULSES[1]))
        if in_range and not stated_unit(table, key, layout):
            problems.append(
                f"column {table.headings[key]!r} looks like a pulse width, but {key} is a force; "
                "convert it, or give the autopilot's own .BIN or .tlog"
            )


def _jumps(yaw: Array) -> bool:
    """Whether the heading moves between rows as only one in degrees does: by 360, or often by 1."""
    steps = np.abs(np.diff(yaw[np.isfinite(yaw)]))
    return bool(np.any(steps > 300.0) or np.sum((steps > 1.0) & (steps < 5.0)) > 0.02 * steps.size)


def _motion(
    position: Series, yaw: Series, velocity: Series, rate: Series, problems: list[str]
) -> Series:
    """Derive what the file lacks from what it has, and check the two where it has both."""
    time = (velocity if velocity.recorded else position).time
    for part in (yaw, rate) if rate.recorded else (yaw,):
        time = time[part.covers(time, _LONGEST_STEP)]
    if len(time) < 2:
        problems.append("its columns are not filled in at the same times")
        return Series.empty(6)
    heading = yaw.at(time)[:, 0]
    turning = (rate if rate.recorded else Series(yaw.time, yaw.rates())).at(time)[:, 0]
    if rate.recorded and disagree(time, heading, turning):
        problems.append("yaw_rate disagrees with yaw; check their units and that of time")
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
            problems.append(
                "surge, sway and yaw disagree with east and north; check --frame and units"
            )
    return Series(
        time, np.column_stack([points.real, points.imag, heading, twist.real, twist.imag, turning])
    )
