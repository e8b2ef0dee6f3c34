"""Trajectory tracking for small twin-thruster boats.

The names here are the public Python interface; the subpackages may change between releases.
"""

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.state import State, Thrust
from asv_online_mpc.reference.trajectory import Trajectory

__all__ = ["Controller", "InputError", "State", "Thrust", "Trajectory"]
