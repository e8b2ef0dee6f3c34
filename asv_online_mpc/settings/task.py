"""Settings of the `task` node."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.schema import setting

TASK_NAMES = ("stationkeeping", "wayfinding")


@dataclass(frozen=True)
class TaskSettings:
    """The launch file sets both."""

    name: str = setting("stationkeeping", "VRX's task", choices=TASK_NAMES, live=False)
    datum: str = setting("", "LAT,LON of the odometry's origin", live=False)
