"""The platforms that are sailed through ArduPilot: a BlueBoat, and its rehearsal in SITL."""

from __future__ import annotations

from dataclasses import replace

from asv_online_mpc.bringup.arguments import Arguments
from asv_online_mpc.bringup.programs import Platform, Program
from asv_online_mpc.bringup.sections import Values, section
from asv_online_mpc.bringup.sitl import sitl_program
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.libraries import require
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.bridge import BridgeSettings
from asv_online_mpc.settings.schema import specs, updated
from asv_online_mpc.settings.sitl import SitlSettings


def sitl_platform(arguments: Arguments, settings: Settings, start: Datum | None) -> Platform:
    """Return a BlueBoat's platform with a simulated autopilot, whose home is `start` by default."""
    require("platform:=sitl", "pymavlink")
    given = {
        **arguments.weather,
        "rover.program": arguments.ardurover,
        "rover.home": arguments.datum,
    }
    world: Values = {"rover.home": str(start)} if start else {}
    program, connection = sitl_program(
        settings, world | section(arguments, "sitl", SitlSettings(), given)
    )
    boat = blueboat_platform(replace(arguments, datum=""), settings, connection)
    return replace(boat, helpers=(*boat.helpers, program))


def blueboat_platform(arguments: Arguments, settings: Settings, connection: str) -> Platform:
    """Return the bridge to the autopilot at `connection`, or else at the parameter file's."""
    bridge = section(arguments, "bridge", BridgeSettings(), {"connection": connection})
    if settings.mission.from_autopilot:
        bridge["download_mission"] = True
    link = updated(BridgeSettings(), bridge)
    if not link.connection:
        forms = specs(link)["connection"].description
        raise InputError(f"platform:=blueboat needs connection:=, which has no default. {forms}")
    require("platform:=blueboat", "pymavlink")
    from asv_online_mpc.ardupilot.bridge import Bridge  # optional, as pymavlink is

    Bridge(link)  # refuses a bad connection or thrust curve, and opens nothing
    parameters: Values = {"start_enabled": False}
    notices = [
        "a real boat always starts disabled: set MPC_START to 1 in the ground station, "
        "or without the autopilot's script call mpc/enable"
    ]
    if link.odometry.enabled:
        require("the autopilot's odometry", "pymap3d")
        # A file dumped in simulation has that world's datum, which would move the mission.
        parameters |= {"odometry.twist_frame": "body", "mission.datum": arguments.datum}
        if arguments.datum:
            notices.append(
                "datum:= is used in place of the autopilot's origin: unless they are the same "
                "place, the mission and its fence are moved by the difference"
            )
        elif settings.mission.datum:
            notices.append("the file's mission.datum is not used: the autopilot tells its origin")
    return Platform(
        simulated=False,
        parameters=parameters,
        remappings={},
        helpers=(Program("bridge", "bridge_node", bridge),),
        notices=tuple(notices),
    )
