"""The headings that a mission's columns go by, and the ways that they give positions."""

from __future__ import annotations

import itertools
import re
from functools import cache
from typing import NamedTuple

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.units import COORDINATES, LENGTHS, SPEEDS, TIMES
from asv_online_mpc.files.header import plain_name, split_unit
from asv_online_mpc.files.numbers import parse_number
from asv_online_mpc.files.tables import Table

_QUANTITIES = {  # the names of each, and the size of each unit that it may be in
    "latitude": (("latitude", "lat", "gps lat", "gps latitude", "latitude n/s"), COORDINATES),
    "longitude": (
        ("longitude", "lon", "long", "lng", "gps lon", "gps longitude", "longitude e/w"),
        COORDINATES,
    ),
    "east": (("east", "easting", "eastings", "utm east", "utm easting"), LENGTHS),
    "north": (("north", "northing", "northings", "utm north", "utm northing"), LENGTHS),
    "x": (("x", "point x", "x coord", "utm x"), LENGTHS),
    "y": (("y", "point y", "y coord", "utm y"), LENGTHS),
    "e": (("e", "utm e"), LENGTHS),
    "n": (("n", "utm n"), LENGTHS),
    "time": (("time", "t", "timestamp", "datetime", "seconds"), TIMES),
    "speed": (("speed", "velocity"), SPEEDS),
}
USUAL_AXES = (("latitude", "longitude"), ("east", "north"), ("x", "y"))
_AXES = (*USUAL_AXES, ("e", "n"))  # by preference
_ENDS = {  # what may stand before or after a name, in a table with a line in each row
    "start": ("start", "begin", "from", "sol", "a"),
    "end": ("end", "stop", "finish", "to", "eol", "b"),
    **{digit: (digit,) for digit in "012"},
}
_LINES = (("start", "end"), ("", "end"), ("0", "1"), ("1", "2"), ("", "2"), ("", "1"))
HEMISPHERES = {"latitude": "N/S", "longitude": "E/W"}  # headings of columns that give the sign
WKT = "WKT"
# Columns of their own beside an angle's degrees: their words, and how many make a degree.
PARTS = {
    "minutes": (("min", "mins", "minute", "minutes", "decmin", "decimalminutes"), 60.0),
    "seconds": (("sec", "secs", "second", "seconds"), 3600.0),
}
_SIDES = ("hem", "hemi", "hemisphere", "dir", "direction", "ref")

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_MARKS = r"[\s:°º'\"\u2019\u201d\u2032\u2033]"  # of degrees, minutes and seconds
_ANGLE = re.compile(rf"(-?){_NUMBER}(?:{_MARKS}+{_NUMBER})?(?:{_MARKS}+{_NUMBER})?{_MARKS}*")
_ANGLE_FORMS = "write degrees, such as -33.7, 33.7 S or 33 42 00 S"


class PositionColumns(NamedTuple):
    """The columns that give a row's point, or the two ends of its line."""

    axes: tuple[str, str]
    ends: tuple[str, ...]

    @property
    def keys(self) -> list[str]:
        """Both axes of each end, in turn."""
        return [f"{end} {axis}".strip() for end in self.ends for axis in self.axes]

    @property
    def in_degrees(self) -> bool:
        """Whether the axes are latitude and longitude, and not east and north."""
        return self.axes == _AXES[0]


LAYOUTS = [PositionColumns(axes, ends) for axes in _AXES for ends in (*_LINES, ("",))]


def quantity(key: str) -> str:
    """Return what a column holds, whichever end of a line it is for."""
    return key.rpartition(" ")[2]


@cache
def headings() -> dict[str, list[str]]:
    """Return the names of every column that a mission may have."""
    keys = dict.fromkeys([*(key for layout in LAYOUTS for key in layout.keys), "time", "speed"])
    others = {WKT: [WKT, "geometry", "geom"], **{name: [name] for name in HEMISPHERES.values()}}
    for key in (key for layout in LAYOUTS if layout.in_degrees for key in layout.keys):
        bases = [name for name, size in _spellings(key).items() if size is None]
        for part, (words, _) in PARTS.items():
            others[f"{key} {part}"] = [base + word for base in bases for word in words]
        others[f"{key} hemisphere"] = [base + word for base in bases for word in _SIDES]
    return {key: list(_spellings(key)) for key in keys} | others


def names_an_axis(heading: str, layout: PositionColumns) -> bool:
    """Return whether one of a heading's words is a name of either of the layout's axes."""
    words = {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", heading)}
    return any(words.intersection(_QUANTITIES[axis][0]) for axis in layout.axes)


def stated_unit(table: Table, key: str) -> float | None:
    """Return the size of the unit in a column's heading, if it has one."""
    heading, spellings = table.headings[key], _spellings(key)
    name, unit = split_unit(heading)
    if plain_name(heading) in spellings:
        return spellings[plain_name(heading)]
    units = _QUANTITIES[quantity(key)][1]
    if (size := units.get(unit)) and spellings.get(plain_name(name), 0.0) in (None, size):
        return size
    allowed = ", ".join({size: name for name, size in reversed(units.items())}.values())
    raise InputError(f"{table.path}: the unit in the heading {heading!r} is not one of {allowed}")


@cache
def _spellings(key: str) -> dict[str, float | None]:
    """Return the unit's size for each plain heading, such as `east`, `east_km` or `east in km`."""
    end, _, held = key.rpartition(" ")
    names, units = _QUANTITIES[held]
    bases = [plain_name(name) for name in names]
    if end:
        pairs = list(itertools.product(bases, _ENDS[end]))
        bases = [name + word for name, word in pairs] + [word + name for name, word in pairs]
    suffixes = {plain_name(unit): size for unit, size in units.items()}
    spellings: dict[str, float | None] = dict.fromkeys(bases)
    for base, joint, suffix in itertools.product(bases, ("", "in"), filter(None, suffixes)):
        spellings.setdefault(base + joint + suffix, suffixes[suffix])
    spellings.pop("th", None)  # not t in hours, but a common name for the yaw
    return spellings


def parse_angle(text: str, hemispheres: str) -> float:
    """Read an angle such as 48.2 N, 48°12.5' or W 3 0 59.2. `hemispheres` is N/S or E/W."""
    positive, negative = hemispheres.split("/")
    text = text.upper().removesuffix("DEG")
    match = _ANGLE.fullmatch(text.strip(positive + negative).strip()[:100])
    letters = text.count(positive) + text.count(negative)
    if match is None or letters + bool(match[1]) > 1:
        raise InputError(_ANGLE_FORMS)
    degrees, minutes, seconds = (parse_number(part or "0") for part in match.groups()[1:])
    if max(minutes, seconds) >= 60.0 or (match[3] and not degrees.is_integer()):
        raise InputError(_ANGLE_FORMS)
    sign = -1.0 if match[1] or negative in text else 1.0
    return sign * (degrees + minutes / 60 + seconds / 3600)


def parse_hemisphere(text: str, hemispheres: str) -> float:
    """Read a letter of N/S or E/W as a sign."""
    if text.upper() not in hemispheres.split("/"):
        raise InputError(f"write {hemispheres.replace('/', ' or ')}")
    return 1.0 if text.upper() == hemispheres[0] else -1.0
