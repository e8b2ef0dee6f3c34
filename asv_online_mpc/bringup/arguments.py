"""The arguments of `mpc.launch.py`."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.patterns import PATTERNS
from asv_online_mpc.settings.schema import setting, specs

_NAMESPACE = re.compile(r"/?([A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*)?")
_ONLY_ON = {
    "connection": ("blueboat",),
    "wind": ("sim", "vrx"),
    "localization": ("vrx",),
    "gazebo": ("vrx",),
}


@dataclass(frozen=True)
class Arguments:
    """An argument that is given takes the place of the same value in the parameter file."""

    platform: str = setting("sim", "What is sailed", choices=("sim", "vrx", "blueboat"))
    namespace: str = setting("", "Namespace of this boat's nodes")
    params_file: str = setting("blueboat", "A preset's name, or a parameter file")
    pattern: str = setting(
        "auto",
        "Path to sail; auto is a zigzag in simulation, unless there is a mission",
        choices=("auto", "none", *PATTERNS),
    )
    mission: str = setting("", "Mission file to sail")
    datum: str = setting("", "LAT,LON of the odometry's origin")
    record: bool = setting(False, "Record a bag in bags/")
    rviz: bool = setting(False, "Open RViz")
    wind: str = setting("", "Mean wind speed in m/s (sim and vrx)")
    connection: str = setting("", "The autopilot's MAVLink address (blueboat; required)")
    localization: bool = setting(False, "Steer by fused GPS and IMU, not by ground truth (vrx)")
    gazebo: str = setting(
        "window",
        "How to start Gazebo, or that it is already running (vrx)",
        choices=("window", "headless", "running"),
    )

    def __post_init__(self) -> None:
        if not _NAMESPACE.fullmatch(self.namespace):
            raise InputError(
                f"namespace is {self.namespace!r}, but must be names of letters, digits and "
                "underscores, joined by / and not beginning with a digit"
            )
        for name, platforms in _ONLY_ON.items():
            if self.platform not in platforms and getattr(self, name) != getattr(Arguments, name):
                raise InputError(
                    f"{name} is for platform:={' or '.join(platforms)}, not for {self.platform}"
                )


def refuse_misspelt(names: Iterable[str]) -> None:
    """Refuse near misses, which `ros2 launch` ignores. Other names may be an including file's."""
    known = specs(Arguments())
    for name in names:
        meant = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.7)
        if meant and name not in known:
            raise InputError(f"{name} is not an argument; did you mean {meant[0]}?")
