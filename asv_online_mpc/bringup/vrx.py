"""Gazebo with VRX: the world, the boat in it, and robot_localization."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from asv_online_mpc.bringup.arguments import VRX_ARGUMENTS, Arguments
from asv_online_mpc.bringup.programs import GROUND_TRUTH, Include, Platform, Program
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.resources import share_directory
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten
from asv_online_mpc.settings.simulator import Conditions, Start

MODEL = "wamv"  # the only name that VRX's launch code works with, whatever the boat
WORLD = "open_water"
_HEAVIEST_BLUEBOAT = 100.0  # kg; parameters for a heavier boat get the WAM-V
_FUSED = "odometry/filtered"
_SIMULATED = ("seed", "wind", "start")  # the conditions that Gazebo is given


def origin(stated: Datum | None = None) -> Datum:
    """Return where the world's 0,0 is on the globe, and refuse a datum that says otherwise."""
    world = _world()
    datum = Datum(*(float(world.findtext(f".//{x}_deg", "")) for x in ("latitude", "longitude")))
    if stated not in (None, datum):
        raise InputError(f"datum is {stated}, but in VRX it is the world's origin, {datum}")
    return datum


def take_arguments(arguments: Arguments, others: Mapping[str, str]) -> tuple[Arguments, list[str]]:
    """Follow VRX's `headless`, and return notices of its arguments that cannot be followed."""
    if arguments.platform != "vrx":
        return arguments, []
    given = {name: others[name] for name in VRX_ARGUMENTS if others.get(name)}
    if arguments.gazebo == "running":
        return arguments, []  # they may be for a VRX that an including file starts
    if given.pop("headless", "").lower() == "true":
        arguments = replace(arguments, gazebo="headless")
    return arguments, [
        f"{name}:={value} is not used, because this launch has its own world and boat; "
        "for yours, start VRX yourself and give gazebo:=running"
        for name, value in given.items()
    ]


def platform(
    arguments: Arguments, settings: Settings, conditions: Conditions, scratch: Path
) -> Platform:
    """Return the platform, after writing its world into the folder `scratch`."""
    parameters = {"thrusters.time_constant": 0.0, "thrusters.delay": 0.0}  # Gazebo has neither
    remappings = {
        "odometry": _FUSED if arguments.localization else f"/{MODEL}/{GROUND_TRUTH}",
        "thrusters/left/thrust": f"/{MODEL}/thrusters/left/thrust",
        "thrusters/right/thrust": f"/{MODEL}/thrusters/right/thrust",
    }
    helpers = _localization() if arguments.localization else ()
    boat = "wamv" if settings.vessel.mass > _HEAVIEST_BLUEBOAT else "blueboat"
    if arguments.gazebo == "running":
        if arguments.wind:
            raise InputError("wind cannot be set in a Gazebo that is already running")
        notice = (
            f"the running VRX's boat is steered as one of {settings.vessel.mass:g} kg, "
            f"with params_file:={arguments.config}"
        )
        if boat != "wamv":
            notice += "; for VRX's own WAM-V that is far too light: give params_file:=wamv"
        return Platform(True, parameters, remappings, helpers, notices=(notice,))

    path = writable(scratch / f"{WORLD}.sdf")
    path.write_bytes(_world_with_wind(conditions))
    environment = {"world": str(path), "headless": str(arguments.gazebo == "headless")}
    includes = (
        Include("vrx_gz", "vrx_environment.launch.py", environment),
        Include("vrx_gz", "spawn.launch.py", _spawn_arguments(boat, conditions.start)),
    )
    notices = (f"Gazebo runs vrx/{boat}.urdf.xacro in {path}", *_not_simulated(conditions))
    return Platform(True, parameters, remappings, helpers, includes, notices)


def _world() -> ElementTree.Element:
    return ElementTree.parse(share_directory() / "vrx" / f"{WORLD}.sdf").getroot()


def _world_with_wind(conditions: Conditions) -> bytes:
    world, wind = _world(), conditions.wind
    force, moment = wind.force_coefficient, wind.moment_coefficient
    values = {
        "wind_mean_velocity": wind.speed,
        "wind_direction": round(math.degrees(wind.direction), 9),
        "var_wind_gain_constants": wind.gusts,
        "var_wind_time_constants": wind.gust_time,
        "coeff_vector": f"{force} {force} {moment}",
        "random_seed": conditions.seed + 1,  # to VRX, 0 means unseeded
    }
    for tag, value in values.items():
        (element,) = world.iter(tag)
        element.text = str(value)
    return ElementTree.tostring(world)


def _spawn_arguments(boat: str, start: Start) -> dict[str, str]:
    return {
        "world": WORLD,
        "name": MODEL,
        "model": "wam-v",
        "urdf": str(share_directory() / "vrx" / f"{boat}.urdf.xacro"),
        "x": str(start.east),
        "y": str(start.north),
        "Y": str(start.yaw),
        "bridge_competition_topics": "False",  # the environment already bridges /clock
    }


def _not_simulated(conditions: Conditions) -> list[str]:
    given = flatten(conditions)
    return [
        f"{name} has no effect in VRX"
        for name, default in flatten(Conditions()).items()
        if given[name] != default and name.partition(".")[0] not in _SIMULATED
    ]


def _localization() -> tuple[Program, ...]:
    sensors = {"gps/fix": f"/{MODEL}/sensors/gps/gps/fix", "imu": f"/{MODEL}/sensors/imu/imu/data"}
    file = share_directory() / "vrx" / "localization.yaml"
    return tuple(
        Program(name, executable, {}, sensors, "robot_localization", (file,))
        for name, executable in (("ekf", "ekf_node"), ("navsat", "navsat_transform_node"))
    )
