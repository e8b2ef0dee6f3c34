"""Settings of the `task` node."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.schema import setting

TASK_NAMES = ("stationkeeping", "wayfinding")


@dataclass(frozen=True)
class TaskSettings:
    """The launch file sets all of these."""

    name: str = setting("stationkeeping", "VRX's task", choices=TASK_NAMES, live=False)
    speed: float = setting(1.0, "The controller's cruise speed", "m/s", (0.05, 10.0), live=False)
    datum: str = setting("", "LAT,LON of the odometry's origin", live=False)
