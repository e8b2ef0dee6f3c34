"""Settings that only the `mpc` node reads."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.settings.schema import setting


@dataclass(frozen=True)
class OdometrySettings:
    """How to read the odometry."""

    twist_frame: str = setting(
        "body", "Axes that the twist is given in", choices=("body", "world"), live=False
    )


@dataclass(frozen=True)
class MissionFile:
    """A mission to sail until a reference replaces it."""

    file: str = setting(
        "", "Mission file to sail; autopilot for the stored one; empty for none", live=False
    )
    fence: str = setting("", "Fence kept in a file of its own; empty for none", live=False)
    crs: str = setting("", "Projection of eastings and northings, as EPSG:N", live=False)
    waypoint: int = setting(0, "Waypoint to start at, skip to or redo; 0 for none", "", (0, 65_535))
    resume: bool = setting(False, "Go on from where this mission last stopped", live=False)
    datum: str = setting(
        "", "LAT,LON of the odometry's origin; empty takes it from the origin topic", live=False
    )

    @property
    def from_autopilot(self) -> bool:
        """Whether the mission is the one that the autopilot stores."""
        return self.file == "autopilot"

    def __post_init__(self) -> None:
        if self.datum:
            Datum.parse(self.datum)


@dataclass(frozen=True)
class NodeSettings:
    """Part of `Settings`, so that one file serves the node and a `Controller` alike."""

    start_enabled: bool = setting(False, "Drive without waiting for ~/enable", live=False)
    odometry: OdometrySettings = OdometrySettings()
    mission: MissionFile = MissionFile()
