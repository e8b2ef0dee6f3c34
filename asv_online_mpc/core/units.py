"""The size of each unit in SI, under every spelling that files use. Keys are case-folded."""

from __future__ import annotations

import math


def _sizes(*units: tuple[float, str]) -> dict[str, float]:
    return {name: size for size, names in units for name in names.split("|")}


DEGREE = math.pi / 180.0

# The first of each table is the SI unit.
LENGTHS = _sizes(
    (1.0, "m|metre|metres|meter|meters"),
    (0.01, "cm"),
    (1e3, "km"),
    (0.3048, "ft|feet"),
    (1200 / 3937, "ftus|usft|us ft"),
)
TIMES = _sizes(
    (1.0, "s|sec|secs|seconds"),
    (1e-3, "ms"),
    (1e-6, "us|\N{GREEK SMALL LETTER MU}s"),  # as the micro sign is once case-folded
    (1e-9, "ns"),
    (60.0, "min|minutes"),
    (3600.0, "h|hours"),
)
SPEEDS = _sizes(
    (1.0, "m/s|m/sec|mps"),
    (0.01, "cm/s"),
    (1 / 3.6, "km/h|km/hr|kph"),
    (1852 / 3600, "kn|kt|kts|knot|knots"),
    (0.44704, "mph"),
)
ANGLES = _sizes((1.0, "rad"), (DEGREE, "deg|degrees|°"))
TURN_RATES = _sizes((1.0, "rad/s"), (DEGREE, "deg/s|°/s|dps"))
FORCES = _sizes((1.0, "n"), (9.80665, "kgf"), (4.4482216, "lbf"))
# Latitudes and longitudes alone are kept in degrees.
COORDINATES = _sizes(
    (1.0, "deg|degree|degrees|°|dd|decimal degrees|dec deg|dms|ddm|wgs84|wgs 84|wgs-84"),
    (1.0, "°n|°e|deg n|deg e|degrees north|degrees east|degrees_north|degrees_east"),
    (1.0 / DEGREE, "rad"),
)


def is_unit(text: str) -> bool:
    """Return whether case-folded text spells a unit of any quantity."""
    tables = (LENGTHS, TIMES, SPEEDS, ANGLES, TURN_RATES, FORCES, COORDINATES)
    return any(text in table for table in tables)
