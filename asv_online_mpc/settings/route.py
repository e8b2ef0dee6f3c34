"""How untimed waypoints become a trajectory."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.schema import setting


@dataclass(frozen=True)
class Reference:
    """How paths, goals and missions are planned. A change plans the rest of the way again."""

    cruise_speed: float = setting(
        1.0, "Speed on untimed paths, to goals and back to the path", "m/s", (0.05, 10.0)
    )
    thrust_share: float = setting(
        0.6, "Share of the thrust that a plan uses; the rest is for weather", "", (0.1, 0.8)
    )
    corner_cut: float = setting(
        0.2, "Most that a turn passes inside its waypoint; 0 stops to turn", "m", (0.0, 10.0)
    )
    run_out: float = setting(
        0.0, "How far beyond a line's end a turn may go; 0 turns inside it", "m", (0.0, 100.0)
    )
    min_speed: float = setting(
        0.0, "Least speed through the water on lines and in turns, for a tow", "m/s", (0.0, 5.0)
    )
    fence_clearance: float = setting(
        0.4, "Room kept between a mission's waypoints and its fence", "m", (0.1, 10.0)
    )
    fence_overrun: float = setting(
        3.0, "Furthest outside the fence that the boat steers back from; 0 stops", "m", (0.0, 50.0)
    )
    max_lead_in: float = setting(
        1000.0, "Furthest that a goal or first waypoint may be from the boat", "m", (1.0, 2e4)
    )
