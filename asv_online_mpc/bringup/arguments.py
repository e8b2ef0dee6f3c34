"""The arguments of `mpc.launch.py`."""

from __future__ import annotations

import difflib
import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from asv_online_mpc.bringup.programs import PACKAGE
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings.pattern import PATTERN_NAMES
from asv_online_mpc.settings.schema import setting, specs

LAUNCH_FILE = "mpc.launch.py"
# VRX's own arguments, to which the launch gives values. Its others, such as paused, pass through.
VRX_ARGUMENTS = ("headless", "world", "name", "model", "urdf", "x", "y", "Y")

_NAMESPACE = re.compile(r"/?([A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*)?")
_ONLY_ON = {
    "connection": ("blueboat",),
    "wind": ("sim", "vrx", "sitl"),
    "ardurover": ("sitl",),
    "localization": ("vrx",),
    "gazebo": ("vrx",),
}


@dataclass(frozen=True)
class Arguments:
    """An argument that is given takes the place of the same value in the parameter file."""

    platform: str = setting("sim", "What is sailed", choices=("sim", "vrx", "blueboat", "sitl"))
    namespace: str = setting("", "Namespace of this boat's nodes")
    params_file: str = setting(
        "", "A preset's name or a parameter file; blueboat if empty, or wamv in a running VRX"
    )
    pattern: str = setting(
        "auto",
        "Path to sail; auto is a zigzag in simulation, unless there is a mission",
        choices=("auto", "none", *PATTERN_NAMES),
    )
    mission: str = setting("", "Mission file to sail, or autopilot for the one that it stores")
    fence: str = setting("", "Fence kept in a file of its own")
    crs: str = setting("", "Projection of the files' eastings and northings, as EPSG:N")
    resume: bool = setting(False, "Go on from where this mission last stopped")
    datum: str = setting("", "LAT,LON of the odometry's origin")
    record: bool = setting(False, "Record a bag in bags/")
    rviz: bool = setting(False, "Open RViz")
    wind: str = setting("", "Mean wind speed in m/s (sim, vrx and sitl)")
    connection: str = setting("", "The autopilot's MAVLink address (blueboat; required)")
    ardurover: str = setting("", "ArduPilot Rover's SITL program (sitl; required)")
    localization: bool = setting(False, "Steer by fused GPS and IMU, not by ground truth (vrx)")
    gazebo: str = setting(
        "window",
        "How to start Gazebo, or that it is already running (vrx)",
        choices=("window", "headless", "running"),
    )

    @property
    def config(self) -> str:
        """The preset or parameter file. The boat in a VRX that is already running is its WAM-V."""
        return self.params_file or ("wamv" if self.gazebo == "running" else "blueboat")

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


def check_spelling(names: Iterable[str], *, included: bool) -> list[str]:
    """Refuse near misses, which `ros2 launch` ignores, or return notices of them.

    A file that includes ours may declare any name, so nothing is refused then. Names that only
    contain one of ours, such as Nav2's use_namespace, are likely to be its own.
    """
    known, notices = specs(Arguments()), []
    for name in (name for name in names if name not in (*known, *VRX_ARGUMENTS)):
        for meant in difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.7):
            compound = name.lower() != meant and f"_{meant}_" in f"_{name.lower()}_"
            doubt = f"{name} is not an argument; did you mean {meant}?"
            if not (included or compound):
                raise InputError(doubt)
            if not (included and compound):
                notices.append(f"to {LAUNCH_FILE}, {doubt}")
    return notices


def is_included(command: Sequence[str], launch_file: Path) -> bool:
    """Return whether a `ros2 launch` command names some other file than ours."""
    by_package = (PACKAGE, LAUNCH_FILE) in itertools.pairwise(w for w in command if w[:1] != "-")
    files = (Path(word) for word in command if word.endswith(LAUNCH_FILE) and ":=" not in word)
    return not (by_package or any(file.resolve() == launch_file.resolve() for file in files))
