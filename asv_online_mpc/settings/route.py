"""How untimed waypoints become a trajectory."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.schema import setting


@dataclass(frozen=True)
class Reference:
    """The pace of whatever has no timing of its own."""

    cruise_speed: float = setting(
        1.0, "Speed on untimed paths, to goals and back to the path", "m/s", (0.05, 10.0)
    )
