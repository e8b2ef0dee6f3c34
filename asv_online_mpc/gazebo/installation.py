"""Finding a Gazebo, and the Python that has its bindings."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.resources import share_directory

SCRIPTS = Path(__file__).parent / "scripts"
LOCKSTEP_LIBRARIES, RELAY_LIBRARIES = ("math", "sim"), ("msgs", "transport")
_HOW_TO_GET_ONE = "`make gazebo` in the package's checkout installs one; see docs/gazebo.md"


class GazeboError(RuntimeError):
    """Gazebo has ended, or lacks a part of the world."""


@cache
def environment() -> dict[str, str]:
    """Return the variables that Gazebo's programs need, beyond those that are set.

    A Gazebo that `make gazebo` installed is preferred: it is there because no other would do.
    """
    found = _own() or shutil.which("gz")
    if found is None:
        raise InputError(f"there is no Gazebo: `gz` is not on the PATH. {_HOW_TO_GET_ONE}")
    prefix = Path(found).parents[1]
    if not (prefix / "conda-meta").is_dir():
        return {}
    # What activating a conda environment would set, as far as Gazebo reads it.
    return {
        "CONDA_PREFIX": str(prefix),
        "PATH": os.pathsep.join([str(prefix / "bin"), os.environ.get("PATH", os.defpath)]),
        "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
    }


def program() -> str:
    """Return the path of `gz`."""
    return str(shutil.which("gz", path=environment().get("PATH")))


def version() -> str:
    """Return the version of Gazebo Sim: 8 is Harmonic, and 10 is Jetty."""
    command = [program(), "sim", "--versions"]
    result = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment())
    return result.stdout.partition("\n")[0]


@cache
def python_with(*libraries: str) -> str:
    """Return a Python that can import these of Gazebo's libraries. It is seldom our own."""
    probe = [str(SCRIPTS / "bindings.py"), *libraries]
    for python in _pythons():
        result = subprocess.run(
            [python, *probe], capture_output=True, env=os.environ | environment()
        )
        if result.returncode == 0:
            return python
    wanted = " and ".join(f"gz.{name}" for name in libraries)
    raise InputError(f"{program()} has no Python bindings for {wanted}. {_HOW_TO_GET_ONE}")


def has_ros_bridge() -> bool:
    """Return whether the sourced ROS has a ros_gz_bridge, and its Gazebo is the one in use."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return not _own() and any(Path(p, "lib", "ros_gz_bridge").is_dir() for p in prefixes)


def isolation() -> dict[str, str]:
    """Return the variables that keep a Gazebo on loopback, and unheard by any other."""
    return {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"asv_online_mpc_{os.urandom(6).hex()}"}


def _pythons() -> Iterator[str]:
    beside = Path(program()).with_name("python3")
    return filter(shutil.which, (str(beside), sys.executable, "/usr/bin/python3"))


def _own() -> str | None:
    return shutil.which("gz", path=str(share_directory() / ".gazebo" / "bin"))


if __name__ == "__main__":  # the exit status says whether there is a Gazebo for `nodes` or `tests`
    try:
        environment()
        if not has_ros_bridge():
            python_with(*RELAY_LIBRARIES)
        if sys.argv[1] == "tests":
            python_with(*LOCKSTEP_LIBRARIES)
    except InputError:
        sys.exit(1)
