"""Missions as CSV: a row for each waypoint, in degrees or metres, timed or not."""

from __future__ import annotations

import re
from datetime import datetime
from pathlib import Path

import numpy as np

from asv_online_mpc.arrays import Array
from asv_online_mpc.errors import InputError
from asv_online_mpc.reference.formats.mission import MAX_BYTES, Mission
from asv_online_mpc.reference.geodesy import check_coordinates
from asv_online_mpc.reference.trajectory import MAX_COORDINATE
from asv_online_mpc.tables import Table, parse_number, plain_name, read_table

_DEGREES = dict.fromkeys(("deg", "degrees", "°", "dd", "decimal degrees", "wgs84", "wgs 84"), 1.0)
_METRES = {**dict.fromkeys(("m", "metres", "meters"), 1.0), "km": 1e3, "ft": 0.3048}
_SECONDS = {**dict.fromkeys(("s", "sec", "seconds", "utc"), 1.0), "ms": 1e-3, "min": 60.0}
_KNOTS = dict.fromkeys(("kn", "kt", "kts", "knots"), 1852 / 3600)
_COLUMNS = {  # the names of each, and the size of each unit that it may be in
    "latitude": (("latitude", "lat"), _DEGREES),
    "longitude": (("longitude", "lon", "long", "lng"), _DEGREES),
    "east": (("east", "easting"), _METRES),
    "north": (("north", "northing"), _METRES),
    "x": (("x",), _METRES),
    "y": (("y",), _METRES),
    "time": (("time", "t", "timestamp", "datetime", "seconds"), _SECONDS),
    "speed": (("speed", "velocity"), {"m/s": 1.0, "mps": 1.0, "km/h": 1 / 3.6, **_KNOTS}),
}
_POSITIONS = (("latitude", "longitude"), ("east", "north"), ("x", "y"))  # by preference
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_MARKS = r"[\s°º'\"\u2019\u201d\u2032\u2033]"  # of degrees, minutes and seconds
_ANGLE = re.compile(rf"(-?){_NUMBER}(?:{_MARKS}+{_NUMBER})?(?:{_MARKS}+{_NUMBER})?{_MARKS}*")
_ANGLE_FORMS = "write degrees, such as -33.7, 33.7 S or 33 42 00 S"
_CLOCK = re.compile(rf"(?:(\d{{4}}-\d\d-\d\d)[T ])?(\d+):([0-5]\d):{_NUMBER}(Z|[-+]\d\d:\d\d)?")


def read_spreadsheet(path: Path) -> Mission:
    """Read positions, and a time or speed column if there is one. Other columns are ignored."""
    headings = {key: list(_headings(key)) for key in _COLUMNS}
    parsers = {
        "latitude": lambda text: _degrees(text, "N", "S"),
        "longitude": lambda text: _degrees(text, "E", "W"),
        "time": _seconds,
    }
    table = read_table(path, headings, MAX_BYTES, required=_POSITIONS, parsers=parsers)
    filled = {key for key, values in table.columns.items() if not np.isnan(values).all()}
    present = [pair for pair in _POSITIONS if set(pair) <= set(table.columns)]
    pair, *others = [pair for pair in present if filled & set(pair)] or present
    notices = [f"{pair[0]} and {pair[1]} are used, not {a} and {b}" for a, b in others]
    coordinates = np.column_stack([_scale(table, key) * table.complete(key) for key in pair])

    geographic = pair == _POSITIONS[0]
    bounds = (90.0, 180.0) if geographic else MAX_COORDINATE
    for row in np.flatnonzero((np.abs(coordinates) > bounds).any(axis=1))[:1]:
        if geographic:
            latitude, longitude = coordinates[row]
            check_coordinates(latitude, longitude, f"{path}, line {table.lines[row]}")
        raise table.error(row, f"the position is beyond {MAX_COORDINATE:g} m")
    times = _times(table) if "time" in filled else None
    speeds = _speeds(table) if "speed" in filled and times is None else None
    if {"time", "speed"} <= filled:
        notices.append("the times set the pace, so the speed column is not used")
    return Mission(path, geographic, coordinates, speeds, times=times, notices=tuple(notices))


def _headings(key: str) -> dict[str, float]:
    """Return the unit's size for each heading, such as `east` or `east_km`."""
    names, units = _COLUMNS[key]
    suffixed = {f"{name}_{unit}": size for name in names for unit, size in units.items()}
    return {**dict.fromkeys(names, 1.0), **suffixed}


def _scale(table: Table, key: str) -> float:
    heading = table.headings[key]
    for spelling, size in _headings(key).items():
        if plain_name(spelling) == plain_name(heading):
            return size
    allowed = ", ".join(_COLUMNS[key][1])
    raise InputError(f"{table.path}: the unit in the heading {heading!r} is not one of {allowed}")


def _times(table: Table) -> Array:
    times = _scale(table, "time") * table.complete("time")
    for row in np.flatnonzero(np.diff(times) <= 0.0)[:1]:
        raise table.error(row + 1, "time must increase from row to row")
    return times


def _speeds(table: Table) -> Array:
    """An empty cell keeps the speed above it."""
    speeds = _scale(table, "speed") * table.columns["speed"]
    for row in np.flatnonzero((speeds <= 0.0) | np.isinf(speeds))[:1]:
        raise table.error(row, "speed is that on the way to this waypoint, and must be above 0")
    return speeds[np.maximum.accumulate(np.where(np.isnan(speeds), 0, np.arange(len(speeds))))]


def _degrees(text: str, positive: str, negative: str) -> float:
    """Read an angle such as 48.2 N, 48°12.5' or W 3 0 59.2."""
    text = text.upper()
    number = text.strip(positive + negative).strip()
    match = _ANGLE.fullmatch(number)
    letters = text.count(positive) + text.count(negative)
    if match is None or letters + bool(match[1]) > 1:
        raise InputError(_ANGLE_FORMS)
    degrees, minutes, seconds = (parse_number(part or "0") for part in match.groups()[1:])
    if max(minutes, seconds) >= 60.0 or (match[3] and not degrees.is_integer()):
        raise InputError(_ANGLE_FORMS)
    return (-1.0 if match[1] or negative in text else 1.0) * (
        degrees + minutes / 60 + seconds / 3600
    )


def _seconds(text: str) -> float:
    """Read hours:minutes:seconds, with or without an ISO date and zone. 1:30 could be either."""
    match = _CLOCK.fullmatch(text)
    if match is None:
        raise InputError("write seconds, 10:01:30 or 2024-05-01 10:01:30")
    day, hours, minutes, seconds, zone = match.groups()
    zone = "+00:00" if zone in (None, "Z") else zone
    midnight = datetime.fromisoformat(f"{day or '1970-01-01'}T00:00:00{zone}").timestamp()
    return midnight + 3600 * int(hours) + 60 * int(minutes) + parse_number(seconds)
