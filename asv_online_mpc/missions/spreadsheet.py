"""Missions as CSV: a row for each waypoint, in degrees or metres, timed or not."""

from __future__ import annotations

import itertools
import re
from datetime import datetime
from pathlib import Path

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import check_coordinates
from asv_online_mpc.core.limits import MAX_COORDINATE
from asv_online_mpc.files.tables import Table, parse_number, plain_name, read_table
from asv_online_mpc.missions.mission import MAX_BYTES, Mission

_DEGREES = dict.fromkeys(("deg", "degrees", "°", "dd", "decimal degrees", "wgs84", "wgs 84"), 1.0)
_METRES = {**dict.fromkeys(("m", "metres", "meters"), 1.0), "km": 1e3, "ft": 0.3048}
_SECONDS = {
    **dict.fromkeys(("s", "sec", "seconds", "utc", "hh:mm:ss", "h:mm:ss"), 1.0),
    "ms": 1e-3,
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}
_SPEEDS = {
    **dict.fromkeys(("m/s", "mps"), 1.0),
    **dict.fromkeys(("km/h", "kph"), 1 / 3.6),
    **dict.fromkeys(("kn", "kt", "kts", "knots"), 1852 / 3600),
    "mph": 0.44704,
}
_COLUMNS = {  # the names of each, and the size of each unit that it may be in
    "latitude": (("latitude", "lat"), _DEGREES),
    "longitude": (("longitude", "lon", "long", "lng"), _DEGREES),
    "east": (("east", "easting"), _METRES),
    "north": (("north", "northing"), _METRES),
    "x": (("x",), _METRES),
    "y": (("y",), _METRES),
    "time": (("time", "t", "timestamp", "datetime", "seconds"), _SECONDS),
    "speed": (("speed", "velocity"), _SPEEDS),
}
_POSITIONS = (("latitude", "longitude"), ("east", "north"), ("x", "y"))  # by preference
_TINY = 1.0  # m; no mission is this small, while in degrees it is 100 km
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_MARKS = r"[\s°º'\"\u2019\u201d\u2032\u2033]"  # of degrees, minutes and seconds
_ANGLE = re.compile(rf"(-?){_NUMBER}(?:{_MARKS}+{_NUMBER})?(?:{_MARKS}+{_NUMBER})?{_MARKS}*")
_ANGLE_FORMS = "write degrees, such as -33.7, 33.7 S or 33 42 00 S"
_CLOCK = re.compile(
    r"(?:(?P<day>\d{4}[-/]\d\d[-/]\d\d)[T ])?"
    r"(?P<hours>\d+):(?P<minutes>[0-5]\d)(?::(?P<seconds>(?:[0-5]?\d|60)(?:[.,]\d+)?))?"
    r" ?(?:Z|UTC|(?P<zone_hours>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?"
)
_CLOCK_FORMS = "write seconds, 10:01:30 or 2024-05-01 10:01:30"


def read_spreadsheet(path: Path) -> Mission:
    """Read positions, and a time or speed column if there is one. A notice lists the others."""
    headings = {key: list(_headings(key)) for key in _COLUMNS}
    headings["time"].remove("t_h")  # it would match th, a common name for the yaw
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
    notices += table.notices
    if table.ignored:
        notices.append(f"columns that are not used: {', '.join(map(repr, table.ignored))}")
    coordinates = np.column_stack([_scale(table, key) * table.complete(key) for key in pair])

    geographic = pair == _POSITIONS[0]
    bounds = (90.0, 180.0) if geographic else MAX_COORDINATE
    for row in np.flatnonzero((np.abs(coordinates) > bounds).any(axis=1))[:1]:
        if geographic:
            latitude, longitude = coordinates[row]
            check_coordinates(latitude, longitude, f"{path}, line {table.lines[row]}")
        raise table.error(row, f"the position is beyond {MAX_COORDINATE:g} m")
    if not geographic:
        _refuse_degrees(table, pair, coordinates)
    times = _times(table) if "time" in filled else None
    speeds = _speeds(table) if "speed" in filled and times is None else None
    if {"time", "speed"} <= filled:
        notices.append("the times set the pace, so the speed column is not used")
    return Mission(path, geographic, coordinates, speeds, times=times, notices=tuple(notices))


def _headings(key: str) -> dict[str, float]:
    """Return the unit's size for each heading, such as `east`, `east_km` or `east in km`."""
    names, units = _COLUMNS[key]
    spellings = itertools.product(names, ("_", " in "), units)
    suffixed = {name + joint + unit: units[unit] for name, joint, unit in spellings}
    return {**dict.fromkeys(names, 1.0), **suffixed}


def _refuse_degrees(table: Table, pair: tuple[str, str], coordinates: Array) -> None:
    """Refuse what looks like degrees, as a GIS exports under X and Y, unless a unit is stated."""
    if any(plain_name(table.headings[key]) not in _COLUMNS[key][0] for key in pair):
        return
    on_the_globe = (np.sort(np.abs(coordinates).max(axis=0)) <= (90.0, 180.0)).all()
    span, distance = np.hypot(*np.ptp(coordinates, axis=0)), np.hypot(*coordinates.T).min()
    if on_the_globe and 0.0 < span < _TINY < distance:
        east, north = (table.headings[key] for key in pair)
        raise InputError(
            f"{table.path}: as metres, its points span only {span:.2g} m; are they degrees? "
            f"If so, head the columns longitude and latitude in place of {east} and {north}; "
            f"if not, '{east} (m)' and '{north} (m)'"
        )


def _scale(table: Table, key: str) -> float:
    heading = table.headings[key]
    for spelling, size in _headings(key).items():
        if plain_name(spelling) == plain_name(heading):
            return size
    allowed = ", ".join(_COLUMNS[key][1])
    raise InputError(f"{table.path}: the unit in the heading {heading!r} is not one of {allowed}")


def _times(table: Table) -> Array:
    """A clock's reading is in seconds already, whatever unit the heading gives to numbers."""
    times = np.where(table.parsed["time"], 1.0, _scale(table, "time")) * table.complete("time")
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
    if match is None or not (match["day"] or match["seconds"]):
        raise InputError(_CLOCK_FORMS)
    day = (match["day"] or "1970-01-01").replace("/", "-")
    zone = f"{match['zone_hours'] or '+00'}:{match['zone_minutes'] or '00'}"
    try:
        midnight = datetime.fromisoformat(f"{day}T00:00:00{zone}").timestamp()
    except ValueError:
        raise InputError(_CLOCK_FORMS) from None
    minutes = 60 * int(match["hours"]) + int(match["minutes"])
    return midnight + 60 * minutes + parse_number(match["seconds"] or "0")
