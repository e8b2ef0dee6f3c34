"""From the launch file's arguments to the nodes that it starts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from asv_online_mpc.bringup import gazebo, vrx
from asv_online_mpc.bringup.arguments import Arguments
from asv_online_mpc.bringup.autopilots import blueboat_platform, sitl_platform
from asv_online_mpc.bringup.programs import GROUND_TRUTH, Bringup, Platform, Program
from asv_online_mpc.bringup.sections import Values, boat_parameters, section
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.libraries import require
from asv_online_mpc.core.resources import share_directory
from asv_online_mpc.estimation.feature_file import configured_features
from asv_online_mpc.missions.reader import Mission, read_fence, read_mission
from asv_online_mpc.reference.route import Route, plan_route
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.settings.pattern import PatternSettings
from asv_online_mpc.settings.recorder import RecorderSettings
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.simulator_node import SimulatorSettings


def describe(
    arguments: Arguments, scratch: Path, others: Mapping[str, str] | None = None
) -> Bringup:
    """Return what to start, or raise InputError before anything has. Files go in `scratch`.

    `others` are the launch's other arguments, of which some may be meant for VRX.
    """
    arguments, overruled = vrx.take_arguments(arguments, others or {})
    given = {
        "mission.file": arguments.mission,
        "mission.fence": arguments.fence,
        "mission.crs": arguments.crs,
        "mission.resume": "true" if arguments.resume else "",
        "mission.datum": arguments.datum,
    }
    values = section(arguments, "mpc", Settings(), given)
    settings = updated(load_settings(), values)
    configured_features(settings)  # refuses a bad file before anything starts
    datum = Datum.parse(settings.mission.datum) if settings.mission.datum else None
    mission, own_datum = _read_files(settings)
    if arguments.platform == "blueboat":
        platform = blueboat_platform(arguments, settings, arguments.connection)
    elif arguments.platform == "sitl":
        start = Datum(*mission.coordinates[0]) if mission and mission.geographic else own_datum
        platform = sitl_platform(arguments, settings, start)
    elif settings.mission.from_autopilot:
        raise InputError("mission:=autopilot is for platform:=blueboat or sitl, which have one")
    else:
        platform, simulated = _simulation(
            arguments, settings, mission, datum, own_datum, scratch, others or {}
        )
        values = {"start_enabled": True, **values, **simulated}

    programs = [Program("mpc", "mpc_node", {**values, **platform.parameters}), *platform.helpers]
    programs += _pattern(arguments, settings, platform)
    if arguments.record:
        require("record:=true", "rosbags")
        folder = section(arguments, "recorder", RecorderSettings(), {})
        programs.append(Program("recorder", "recorder_node", folder, vital=False))
    if arguments.rviz:
        layout = ("-d", str(share_directory() / "rviz" / "mpc.rviz"))
        programs.append(Program("rviz", "rviz2", package="rviz2", arguments=layout, vital=False))
    wired = tuple(
        replace(
            program,
            parameters={**program.parameters, "use_sim_time": _on_sim_time(program, platform)},
            remappings={**platform.remappings, **program.remappings},
        )
        for program in programs
    )
    return Bringup(arguments.namespace, wired, platform.includes, (*overruled, *platform.notices))


def _read_files(settings: Settings) -> tuple[Mission | None, Datum | None]:
    """Return any mission file, and a datum near it or near a fence that has no mission."""
    files = settings.mission
    if files.file and not files.from_autopilot:
        mission = read_mission(files.file, fence=files.fence, crs=files.crs)
        return mission, mission.default_datum
    if files.fence and (fence := read_fence(files.fence, files.crs)).geographic:
        return None, fence.default_datum
    return None, None


def _simulation(
    arguments: Arguments,
    settings: Settings,
    mission: Mission | None,
    datum: Datum | None,
    own_datum: Datum | None,
    scratch: Path,
    others: Mapping[str, str],
) -> tuple[Platform, Values]:
    """Return a simulator, and what the controller has to know of any."""
    world = section(arguments, "simulator", SimulatorSettings(), arguments.weather)
    # Only VRX has a GPS. The other worlds are wherever we put them.
    datum = vrx.origin(arguments, datum) if arguments.platform == "vrx" else datum or own_datum
    if mission is not None:
        world = _start_of(mission.route(datum), settings) | world
    controller: Values = {"odometry.twist_frame": "body", "mission.datum": str(datum or "")}
    if arguments.platform == "sim":
        return _sim(settings, world), controller
    settings = updated(settings, controller)
    if arguments.platform == "gazebo":
        return gazebo.platform(arguments, settings, world, scratch), controller
    return vrx.platform(arguments, settings, world, scratch, others), controller


def _start_of(route: Route, settings: Settings) -> Values:
    """Put the boat where the plan begins, which is inside any fence, facing the way to go."""
    east, north, yaw = plan_route(route, settings).start_pose
    return {"start.east": east, "start.north": north, "start.yaw": yaw}


def _sim(settings: Settings, world: Values) -> Platform:
    simulator = {**boat_parameters(settings), "rate": settings.controller.rate, **world}
    return Platform(
        simulated=True,
        parameters={},
        # Each simulated boat keeps its own time, so two can sail side by side.
        remappings={"odometry": GROUND_TRUTH, "/clock": "clock"},
        helpers=(Program("simulator", "simulator_node", simulator),),
    )


def _pattern(arguments: Arguments, settings: Settings, platform: Platform) -> list[Program]:
    named = "" if arguments.pattern in ("auto", "none") else arguments.pattern
    values = section(arguments, "pattern", PatternSettings(), {"name": named})
    if named and settings.mission.file:
        raise InputError(f"give pattern:={named} or the mission {settings.mission.file}, not both")
    if arguments.task != "none":
        if named or settings.mission.file:
            raise InputError(
                f"task:={arguments.task} has its own goals: give no pattern or mission"
            )
        return []
    by_default = arguments.pattern == "auto" and platform.simulated and not settings.mission.file
    return [Program("pattern", "pattern_node", values, vital=False)] if named or by_default else []


def _on_sim_time(program: Program, platform: Platform) -> bool:
    """The simulator or its relay makes the time, and the others take it from messages."""
    return platform.simulated and program.name not in ("simulator", "relay", "pattern", "task")
