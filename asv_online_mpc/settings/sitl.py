"""Settings of the `sitl` node."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.schema import setting
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.settings.vessel import Thrusters, Vessel


@dataclass(frozen=True)
class Rover:
    """An ArduPilot Rover SITL program. Both ports are UDP ports on 127.0.0.1."""

    program: str = setting("", "Required: the ardurover program of a SITL build", live=False)
    parameters: str = setting(
        "", "ArduPilot parameter file, applied over a stock BlueBoat's", live=False
    )
    home: str = setting("48.2,-3.016", "LAT,LON of the simulated world's 0, 0", live=False)
    ground_station_port: int = setting(
        14550, "Where a ground station listens", "", (1024, 65_535), live=False
    )
    companion_port: int = setting(14555, "Where the bridge listens", "", (1024, 65_535), live=False)


@dataclass(frozen=True)
class SitlSettings(Conditions):
    """The autopilot, the boat and the weather. The sensors are the autopilot's own."""

    rover: Rover = Rover()
    thrusters: Thrusters = Thrusters()
    vessel: Vessel = Vessel()
