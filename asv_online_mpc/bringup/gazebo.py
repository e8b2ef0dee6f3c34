"""`platform:=gazebo`: the BlueBoat on Gazebo's stock systems. VRX shares its topics and weather."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path

from asv_online_mpc.bringup.arguments import Arguments
from asv_online_mpc.bringup.programs import GROUND_TRUTH, Platform, Program
from asv_online_mpc.bringup.sections import Values
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.libraries import require
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.gazebo import worlds
from asv_online_mpc.gazebo.installation import RELAY_LIBRARIES, Gazebo, find_gazebo, isolation
from asv_online_mpc.gazebo.worlds import CLOCK, MODEL, ODOMETRY, THRUSTS
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten, updated
from asv_online_mpc.settings.simulator_node import SimulatorSettings

TOPICS = {
    "odometry": f"/{MODEL}/{GROUND_TRUTH}",
    **{f"thrusters/{side}/thrust": THRUSTS[side] for side in Thrust._fields},
}
_HEAVIEST_BLUEBOAT = 100.0  # kg
_STATED_LAW = {"wind.law", "wind.force_coefficient", "wind.moment_coefficient"}
_SIMULATED = ("wind", "start", "real_time_factor", "current.speed", "current.direction")


def platform(arguments: Arguments, settings: Settings, given: Values, scratch: Path) -> Platform:
    """Return the platform, after writing its world into the folder `scratch`."""
    if not is_blueboat(settings):
        raise InputError(
            f"vessel.mass is {settings.vessel.mass:g} kg, but platform:=gazebo has only the "
            "BlueBoat; the WAM-V sails on platform:=vrx"
        )
    require("platform:=gazebo", "xacro")
    gazebo, conditions = find_gazebo(), conditions_for(settings, given)
    world = worlds.stock_world(conditions, settings.vessel, conditions.real_time_factor)
    worlds.add_boat(world, worlds.blueboat(world, conditions), conditions, scratch)
    path = worlds.save(world, scratch)

    # Two Gazebos in one partition would hear each other's thrust.
    network = {name: os.environ.get(name, own) for name, own in isolation().items()}
    words = ("sim", "-r", *("-s",) * (arguments.gazebo == "headless"), str(path))
    environment = gazebo.environment | network
    server = Program("gazebo", gazebo.program, package="", arguments=words, environment=environment)
    notices = (
        f"Gazebo runs {path} with GZ_PARTITION={network['GZ_PARTITION']}",
        *not_simulated(conditions, _SIMULATED, "Gazebo"),
    )
    return Platform(
        True, worlds.INSTANT_THRUST, TOPICS, (server, _bridge(gazebo, network)), (), notices
    )


def is_blueboat(settings: Settings) -> bool:
    """Return whether these parameters are for the BlueBoat, and not for VRX's WAM-V."""
    return settings.vessel.mass <= _HEAVIEST_BLUEBOAT


def conditions_for(settings: Settings, given: Values) -> SimulatorSettings:
    """Return the conditions. The default wind coefficients are a WAM-V's, three times too much."""
    own_windage = is_blueboat(settings) and _STATED_LAW.isdisjoint(given)
    return updated(SimulatorSettings(), {**given, "wind.law": "hull"} if own_windage else given)


def not_simulated(conditions: SimulatorSettings, known: Collection[str], where: str) -> list[str]:
    """Return a notice of each value that is set, but is not `known` by its name or its group."""
    given = flatten(conditions)
    return [
        f"{name} has no effect in {where}"
        for name, default in flatten(SimulatorSettings()).items()
        if given[name] != default and name not in known and name.partition(".")[0] not in known
    ]


def _bridge(gazebo: Gazebo, network: dict[str, str]) -> Program:
    if not gazebo.has_ros_bridge:
        gazebo.python_with(*RELAY_LIBRARIES)  # refuses before anything starts
        return Program("relay", "relay_node", environment=network)
    topics = (
        f"{CLOCK}@rosgraph_msgs/msg/Clock[gz.msgs.Clock",
        f"{ODOMETRY}@nav_msgs/msg/Odometry[gz.msgs.Odometry",
        *(f"{topic}@std_msgs/msg/Float64]gz.msgs.Double" for topic in THRUSTS.values()),
    )
    return Program(
        "relay",
        "parameter_bridge",
        remappings={ODOMETRY: TOPICS["odometry"]},
        package="ros_gz_bridge",
        arguments=topics,
        environment=network,
    )
