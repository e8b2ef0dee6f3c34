"""Finding a Gazebo, and the Python that has its bindings."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.resources import share_directory

SCRIPTS = Path(__file__).parent / "scripts"
LOCKSTEP_LIBRARIES, RELAY_LIBRARIES = ("math", "sim"), ("msgs", "transport")
_SYSTEM_PYTHON = "/usr/bin/python3"
_HOW_TO_GET_ONE = "`make gazebo` in the package's checkout installs one; see docs/simulation.md"


class GazeboError(RuntimeError):
    """Gazebo has ended, or lacks a part of the world."""


@dataclass(frozen=True)
class Gazebo:
    """One installation."""

    program: str  # the path of `gz`
    own: bool  # `make gazebo` installed it

    @property
    def environment(self) -> dict[str, str]:
        """The variables that its programs need beyond those that are set, as conda would add."""
        prefix = Path(self.program).parents[1]
        if not (prefix / "conda-meta").is_dir():
            return {}
        return {
            "CONDA_PREFIX": str(prefix),
            "PATH": os.pathsep.join([str(prefix / "bin"), os.environ.get("PATH", os.defpath)]),
            "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
        }

    @property
    def has_ros_bridge(self) -> bool:
        """Whether the sourced ROS has a ros_gz_bridge. None was built for a Gazebo of our own."""
        prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        return not self.own and any(Path(p, "lib", "ros_gz_bridge").is_dir() for p in prefixes)

    def version(self) -> str:
        """Return the version of Gazebo Sim: 8 is Harmonic, and 10 is Jetty."""
        return _run(self, self.program, "sim", "--versions").stdout.partition("\n")[0]

    def python_with(self, *libraries: str) -> str:
        """Return a Python that can import these of its libraries. It is seldom our own."""
        beside = str(Path(self.program).with_name("python3"))
        for python in filter(shutil.which, (beside, sys.executable, _SYSTEM_PYTHON)):
            if _run(self, python, str(SCRIPTS / "bindings.py"), *libraries).returncode == 0:
                return python
        wanted = " and ".join(f"gz.{name}" for name in libraries)
        raise InputError(f"{self.program} has no Python bindings for {wanted}. {_HOW_TO_GET_ONE}")


def find_gazebo(*, vrx: bool = False) -> Gazebo:
    """Prefer the one that `make gazebo` installed, but not for VRX, which was built for another."""
    own = None if vrx else shutil.which("gz", path=str(share_directory() / ".gazebo" / "bin"))
    if program := own or shutil.which("gz"):
        return Gazebo(program, own is not None)
    advice = "Source VRX's workspace" if vrx else _HOW_TO_GET_ONE
    raise InputError(f"there is no Gazebo: `gz` is not on the PATH. {advice}")


def isolation() -> dict[str, str]:
    """Return the variables that keep a Gazebo on loopback, and unheard by any other."""
    return {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"asv_online_mpc_{os.urandom(6).hex()}"}


@cache
def _run(gazebo: Gazebo, *command: str) -> subprocess.CompletedProcess[str]:
    variables = os.environ | gazebo.environment
    return subprocess.run(command, capture_output=True, text=True, env=variables)


if __name__ == "__main__":  # the exit status says whether there is a Gazebo for `nodes` or `tests`
    try:
        found = find_gazebo()
        if not found.has_ros_bridge:
            found.python_with(*RELAY_LIBRARIES)
        if sys.argv[1] == "tests":
            found.python_with(*LOCKSTEP_LIBRARIES)
    except InputError:
        sys.exit(1)
