"""Trajectory tracking for small twin-thruster boats.

The names here are the public Python interface; the subpackages may change between releases.
"""

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.errors import InputError
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.state import State, Thrust

__all__ = ["Controller", "InputError", "State", "Thrust", "Trajectory"]
