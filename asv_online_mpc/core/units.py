"""The size of each unit in SI, under every spelling that files use. Keys are case-folded."""

from __future__ import annotations

import math


def _sizes(*units: tuple[float, str]) -> dict[str, float]:
    return {name: size for size, names in units for name in names.split("|")}


DEGREE = math.pi / 180.0

# The first of each table is the SI unit.
LENGTHS = _sizes((1.0, "m|metres|meters"), (0.01, "cm"), (1e3, "km"), (0.3048, "ft|feet"))
TIMES = _sizes(
    (1.0, "s|sec|seconds"),
    (1e-3, "ms"),
    (1e-6, "us|\N{GREEK SMALL LETTER MU}s"),  # as the micro sign is once case-folded
    (1e-9, "ns"),
    (60.0, "min|minutes"),
    (3600.0, "h|hours"),
)
SPEEDS = _sizes(
    (1.0, "m/s|mps"),
    (0.01, "cm/s"),
    (1 / 3.6, "km/h|kph"),
    (1852 / 3600, "kn|kt|kts|knots"),
    (0.44704, "mph"),
)
ANGLES = _sizes((1.0, "rad"), (DEGREE, "deg|degrees|°"))
TURN_RATES = _sizes((1.0, "rad/s"), (DEGREE, "deg/s|°/s|dps"))
FORCES = _sizes((1.0, "n"), (9.80665, "kgf"), (4.4482216, "lbf"))
