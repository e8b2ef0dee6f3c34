"""Saying which library is missing, and the command that installs it."""

from __future__ import annotations

import re
import sys
from importlib import metadata
from importlib.util import find_spec

from asv_online_mpc.core.errors import InputError

OSQP = "osqp>=1.1"  # the 1.0 releases fail on import or set-up
_OLDEST_OSQP = (1, 1)
_PACKAGES = {
    "shapefile": "pyshp",
    "osqp": OSQP,
    "yaml": "pyyaml",
    "serial": "pyserial",
}  # where pip's name differs
_CONTROLLER = ("numpy", "scipy", "osqp", "yaml", "threadpoolctl", "shapely")


def how_to_install(*modules: str) -> str:
    """Return "needs X: run ..." for modules that cannot be imported."""
    names = [module.partition(".")[0] for module in modules]
    packages = " ".join(f'"{_PACKAGES.get(name, name)}"' for name in names)
    return f"needs {' and '.join(names)}: run `{sys.executable} -m pip install {packages}`"


def require(wanted: str, *modules: str) -> None:
    """Refuse what is `wanted` unless its modules are installed. None is imported."""
    if missing := [module for module in modules if find_spec(module) is None]:
        raise InputError(f"{wanted} {how_to_install(*missing)}")


def require_controller() -> None:
    """Refuse to go on unless the controller's libraries are installed, and osqp is recent."""
    require("the controller", *_CONTROLLER)
    try:
        version = metadata.version("osqp")
    except metadata.PackageNotFoundError:  # built by hand, with no record of its version
        return
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < _OLDEST_OSQP:
        raise InputError(f"osqp {version} is too old; the controller {how_to_install('osqp')}")
