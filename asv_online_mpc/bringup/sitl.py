"""`platform:=sitl`: a real autopilot on the built-in boat, reached as a BlueBoat's is."""

from __future__ import annotations

from collections.abc import Mapping

from asv_online_mpc.bringup.programs import Program
from asv_online_mpc.bringup.sections import boat_parameters
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import Value, updated
from asv_online_mpc.settings.sitl import SitlSettings
from asv_online_mpc.simulation.router import LOOPBACK


def sitl_program(settings: Settings, world: Mapping[str, Value]) -> tuple[Program, str]:
    """Return the `sitl` node for the controller's boat, and the bridge's connection to it."""
    from asv_online_mpc.simulation.sitl import find_program  # needs pymavlink

    rover = updated(SitlSettings(), world).rover
    if not rover.program:
        raise InputError("platform:=sitl needs ardurover:=, the program of an ArduPilot SITL build")
    Datum.parse(rover.home)
    values = {**boat_parameters(settings), **world, "rover.program": find_program(rover)}
    return Program("sitl", "sitl_node", values), f"udpin:{LOOPBACK}:{rover.companion_port}"
