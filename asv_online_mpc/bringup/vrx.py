"""`platform:=vrx`: our world or a task's, the boat in it, and robot_localization."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import yaml

from asv_online_mpc.bringup.arguments import VRX_ARGUMENTS, Arguments
from asv_online_mpc.bringup.gazebo import TOPICS, conditions_for, is_blueboat, not_simulated
from asv_online_mpc.bringup.programs import Include, Platform, Program
from asv_online_mpc.bringup.sections import Values
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.libraries import require
from asv_online_mpc.core.resources import share_directory
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.gazebo import worlds
from asv_online_mpc.gazebo.worlds import MODEL
from asv_online_mpc.reference.planner import plan_envelope
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten

_FUSED = "odometry/filtered"
_STOCK_WAVES: Values = {"waves.period": 5.0, "waves.direction": 0.0}  # of sydney_regatta
_SIMULATED = ("seed", "wind", "start", "real_time_factor", "waves.height", *_STOCK_WAVES)
_BERTH = Datum(-33.72276, 150.67400)  # where a task begins
_TASK_SPEED = 0.6  # of the most that a plan may ask; flat out, the hull skids long after each turn
_TASK_CORNER_CUT = 2.0  # m; no corner of a tour is a goal
_FOR_A_TASK = ("world", "urdf")  # of VRX's arguments, which its launch file then reads itself


def origin(arguments: Arguments, stated: Datum | None) -> Datum:
    """Return where the odometry's 0,0 is on the globe, and refuse a datum that says otherwise."""
    datum, place = worlds.origin(), "the world's origin"
    if arguments.task != "none":
        require(f"task:={arguments.task}", "pymap3d")
        if arguments.fused:
            # robot_localization measures in UTM, which is 9 cm out this far from the origin.
            datum, place = _BERTH, "the WAM-V's berth"
    if stated not in (None, datum):
        raise InputError(f"datum is {stated}, but in VRX it is {place}, {datum}")
    return datum


def take_arguments(arguments: Arguments, others: Mapping[str, str]) -> tuple[Arguments, list[str]]:
    """Follow VRX's `headless`, and return notices of its arguments that cannot be followed."""
    if arguments.platform != "vrx":
        return arguments, []
    followed = () if arguments.own_world else _FOR_A_TASK
    given = {n: others[n] for n in VRX_ARGUMENTS if others.get(n) and n not in followed}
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
    arguments: Arguments,
    settings: Settings,
    given: Values,
    scratch: Path,
    others: Mapping[str, str],
) -> Platform:
    """Return the platform, after writing any world of ours into the folder `scratch`."""
    datum = Datum.parse(settings.mission.datum)
    plain = Platform(
        simulated=True,
        parameters=worlds.INSTANT_THRUST,
        remappings={**TOPICS, "odometry": _FUSED} if arguments.fused else TOPICS,
        helpers=_localization(datum, scratch) if arguments.fused else (),
    )
    if arguments.task != "none":
        plain = _with_task(plain, arguments.task, settings)
    if arguments.gazebo == "running":
        notice = (
            f"the running VRX's boat is steered as one of {settings.vessel.mass:g} kg, "
            f"with params_file:={arguments.config}"
        )
        if is_blueboat(settings):
            notice += "; for VRX's own WAM-V that is far too light: give params_file:=wamv"
        return replace(plain, notices=(notice,))

    boat = "blueboat" if is_blueboat(settings) else "wamv"
    urdf = str(share_directory() / "vrx" / f"{boat}.urdf.xacro")
    headless = {"headless": str(arguments.gazebo == "headless")}
    if arguments.task != "none":
        chosen = {"world": f"{arguments.task}_task", "urdf": urdf}
        chosen |= {name: others[name] for name in _FOR_A_TASK if others.get(name)}
        competition = Include("vrx_gz", "competition.launch.py", chosen | headless)
        return replace(plain, includes=(competition,))

    conditions = conditions_for(settings, _STOCK_WAVES | given)
    world = worlds.vrx_world(conditions, settings.vessel, conditions.real_time_factor)
    path, start = worlds.save(world, scratch), conditions.start
    spawn = {
        "world": worlds.VRX_WORLD,
        "name": MODEL,
        "model": "wam-v",
        "urdf": urdf,
        "x": str(start.east),
        "y": str(start.north),
        "Y": str(start.yaw),
        "bridge_competition_topics": "False",  # the environment already bridges /clock
    }
    includes = (
        Include("vrx_gz", "vrx_environment.launch.py", {"world": str(path), **headless}),
        Include("vrx_gz", "spawn.launch.py", spawn),
    )
    unused = not_simulated(conditions, _SIMULATED, "VRX")
    notices = (f"Gazebo runs vrx/{boat}.urdf.xacro in {path}", *unused)
    return replace(plain, includes=includes, notices=notices)


def _with_task(plain: Platform, name: str, settings: Settings) -> Platform:
    """Add the task's node. Time counts, so the boat hurries unless the file sets its pace."""
    haste = {
        "reference.cruise_speed": _TASK_SPEED * plan_envelope(settings).top_speed,
        "reference.corner_cut": _TASK_CORNER_CUT,
    }
    stated, usual = flatten(settings), flatten(Settings())
    parameters = {key: value for key, value in haste.items() if stated[key] == usual[key]}
    node = Program("task", "task_node", {"name": name, "datum": settings.mission.datum})
    return replace(
        plain, parameters={**plain.parameters, **parameters}, helpers=(*plain.helpers, node)
    )


def _localization(datum: Datum, scratch: Path) -> tuple[Program, ...]:
    sensors = {"gps/fix": f"/{MODEL}/sensors/gps/gps/fix", "imu": f"/{MODEL}/sensors/imu/imu/data"}
    files = (share_directory() / "vrx" / "localization.yaml", writable(scratch / "datum.yaml"))
    place = [datum.latitude, datum.longitude, 0.0]
    files[1].write_text(yaml.safe_dump({"/**/navsat": {"ros__parameters": {"datum": place}}}))
    return tuple(
        Program(name, executable, {}, sensors, "robot_localization", files)
        for name, executable in (("ekf", "ekf_node"), ("navsat", "navsat_transform_node"))
    )
