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
from asv_online_mpc.settings.schema import Spec, setting, specs
from asv_online_mpc.settings.task import TASK_NAMES

LAUNCH_FILE = "mpc.launch.py"
# VRX's own arguments, to which the launch gives values. Its others, such as paused, pass through.
VRX_ARGUMENTS = ("headless", "world", "name", "model", "urdf", "x", "y", "Y")

_NAMESPACE = re.compile(r"/?([A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*)?")
_SWITCH = Spec(False, "True or false", "", None, (), live=False)
_SIMULATED = ("sim", "gazebo", "vrx", "sitl")
_ONLY_ON = {
    "connection": ("blueboat",),
    "wind": _SIMULATED,
    "gusts": _SIMULATED,
    "current": ("sim", "gazebo", "sitl"),
    "waves": ("sim", "vrx", "sitl"),
    "wave_period": ("sim", "vrx", "sitl"),
    "ardurover": ("sitl",),
    "localization": ("vrx",),
    "task": ("vrx",),
    "gazebo": ("vrx", "gazebo"),
}
# The arguments that set the weather, and the simulator's name for each.
WEATHER = {
    "wind": "wind.speed",
    "gusts": "wind.gusts",
    "current": "current.speed",
    "waves": "waves.height",
    "wave_period": "waves.period",
}


@dataclass(frozen=True)
class Arguments:
    """An argument that is given takes the place of the same value in the parameter file."""

    platform: str = setting("sim", "What is sailed", choices=(*_SIMULATED, "blueboat"))
    namespace: str = setting("", "Namespace of this boat's nodes")
    params_file: str = setting(
        "", "A preset's name or a parameter file; blueboat if empty, or wamv in VRX's own worlds"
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
    wind: str = setting("", "Mean wind speed in m/s (in simulation)")
    gusts: str = setting("", "Standard deviation of the wind speed in m/s (in simulation)")
    current: str = setting("", "Speed of the current in m/s (sim, gazebo and sitl)")
    waves: str = setting("", "Significant wave height in m (sim, vrx and sitl)")
    wave_period: str = setting("", "The waves' peak period in s (sim, vrx and sitl)")
    connection: str = setting("", "The autopilot's MAVLink address (blueboat; required)")
    ardurover: str = setting("", "ArduPilot Rover's SITL program (sitl; required)")
    localization: str = setting(
        "", "Steer by fused GPS and IMU, not by ground truth; if empty, only in a task (vrx)"
    )
    task: str = setting("none", "VRX's task to enter (vrx)", choices=("none", *TASK_NAMES))
    gazebo: str = setting(
        "window",
        "How to start Gazebo, or that it is already running (vrx and gazebo)",
        choices=("window", "headless", "running"),
    )

    @property
    def config(self) -> str:
        """The preset or parameter file. The boat in VRX's own worlds is its WAM-V."""
        return self.params_file or ("blueboat" if self.own_world else "wamv")

    @property
    def own_world(self) -> bool:
        """Whether the launch makes the world, and so can set the weather and the start."""
        return self.gazebo != "running" and self.task == "none"

    @property
    def fused(self) -> bool:
        """Whether the odometry is that of robot_localization."""
        return bool(_SWITCH.parse("localization", self.localization or self.task != "none"))

    @property
    def weather(self) -> dict[str, str]:
        """The weather's arguments as given, by the simulator's names."""
        return {name: getattr(self, argument) for argument, name in WEATHER.items()}

    def __post_init__(self) -> None:
        if not _NAMESPACE.fullmatch(self.namespace):
            raise InputError(
                f"namespace is {self.namespace!r}, but must be names of letters, digits and "
                "underscores, joined by / and not beginning with a digit"
            )
        given = {name for name in _ONLY_ON if getattr(self, name) != getattr(Arguments, name)}
        if not self.fused:
            given.discard("localization")
        for name, platforms in _ONLY_ON.items():
            if self.platform not in platforms and name in given:
                raise InputError(
                    f"{name} is for platform:={' or '.join(platforms)}, not for {self.platform}"
                )
            if name in given and name in WEATHER and not self.own_world:
                why = (
                    "a Gazebo that is already running" if self.task == "none" else "a task's world"
                )
                raise InputError(f"{name} cannot be set in {why}")
        if self.platform == "gazebo" and self.gazebo == "running":
            raise InputError("gazebo:=running is for platform:=vrx: this one starts its own world")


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
