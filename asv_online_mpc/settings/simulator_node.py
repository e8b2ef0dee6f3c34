"""Settings of the `simulator` node."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.schema import setting
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.settings.vessel import Thrusters, Vessel


@dataclass(frozen=True)
class SimulatorSettings(Conditions):
    """The world, the boat in it, and the clock. All are read once, at start-up."""

    rate: float = setting(50.0, "Clock ticks per simulated second", "Hz", (10.0, 200.0), live=False)
    real_time_factor: float = setting(
        1.0, "Pace; above 1, each tick waits for a thrust command", "", (0.1, 100.0), live=False
    )
    publish_tf: bool = setting(True, "Publish the boat's pose on /tf", live=False)
    thrusters: Thrusters = Thrusters()
    vessel: Vessel = Vessel()
