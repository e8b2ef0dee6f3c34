"""Trajectory tracking for small twin-thruster boats.

The names here are the public Python interface; the subpackages may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from asv_online_mpc.control.controller import Controller
    from asv_online_mpc.core.errors import InputError
    from asv_online_mpc.core.state import State, Thrust
    from asv_online_mpc.reference.trajectory import Trajectory

    __version__: str

__all__ = ["Controller", "InputError", "State", "Thrust", "Trajectory"]

# Each is imported on first use, so that the launch file and asv-mpc can name a missing library.
_MODULES = {
    "Controller": "control.controller",
    "InputError": "core.errors",
    "State": "core.state",
    "Thrust": "core.state",
    "Trajectory": "reference.trajectory",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> type | str:
        if name == "__version__":
            return import_module(f"{__name__}.core.resources").package_version()
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
