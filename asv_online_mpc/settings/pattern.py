"""Settings of the `pattern` node."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.schema import setting

PATTERN_NAMES = ("zigzag", "lawnmower", "line")


@dataclass(frozen=True)
class PatternSettings:
    """The defaults are the paper's."""

    name: str = setting("zigzag", "Path to sail", choices=PATTERN_NAMES, live=False)
    speed: float = setting(0.5, "Speed along it; 0 holds station", "m/s", (0.0, 10.0), live=False)
    duration: float = setting(128.0, "Time under way", "s", (1.0, 1800.0), live=False)
