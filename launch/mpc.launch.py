"""Starts the controller on any platform. What each one needs is in `asv_online_mpc.bringup`."""

from __future__ import annotations

import sys
from pathlib import Path

from ament_index_python.packages import get_package_share_path
from launch.action import Action
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    Shutdown,
)
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.logging import launch_config
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from asv_online_mpc.bringup.arguments import Arguments, check_spelling, is_included
from asv_online_mpc.bringup.programs import Bringup, Include, Program
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.libraries import how_to_install, require_controller
from asv_online_mpc.settings.schema import specs, updated

ARGUMENTS = specs(Arguments())


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments; the rest waits until their values are known."""
    declarations = [
        DeclareLaunchArgument(
            name,
            default_value=str(spec.default).lower(),
            description=spec.description + (f": {spec.allowed}" if spec.choices else ""),
        )
        for name, spec in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_actions)])


def _actions(context: LaunchContext) -> list[Action]:
    names = (word.partition(":=")[0] for word in context.argv)
    doubts = check_spelling(names, included=is_included(sys.argv, Path(__file__)))
    bringup = _describe(context.launch_configurations)
    for package in {part.package for part in (*bringup.includes, *bringup.programs)} - {""}:
        get_package_share_path(package)  # name a missing package before anything has started
    return [
        *(LogInfo(msg=notice) for notice in (*doubts, *bringup.notices)),
        *map(_include, bringup.includes),
        *(_start(program, bringup.namespace) for program in bringup.programs),
    ]


def _describe(configurations: dict[str, str]) -> Bringup:
    require_controller()
    # Imported late, because `ros2 launch` reports a failure to load this file as bad syntax.
    from asv_online_mpc.bringup.platforms import describe

    arguments = updated(Arguments(), {name: configurations[name] for name in ARGUMENTS})
    try:
        return describe(arguments, Path(launch_config.log_dir), configurations)
    except ModuleNotFoundError as error:
        raise InputError(f"this launch {how_to_install(str(error.name))}") from None


def _include(include: Include) -> Action:
    path = get_package_share_path(include.package) / "launch" / include.file
    source = PythonLaunchDescriptionSource(str(path))
    # In a group, its arguments do not replace those of a file that includes this one.
    return GroupAction(
        [IncludeLaunchDescription(source, launch_arguments=include.arguments.items())]
    )


def _start(program: Program, namespace: str) -> Action:
    process = {
        "output": "both",
        "additional_env": dict(program.environment),
        "on_exit": Shutdown(reason=f"{program.name} has ended") if program.vital else None,
    }
    if not program.package:
        command = [program.executable, *program.arguments]
        return ExecuteProcess(cmd=command, name=program.name, **process)
    # Without its type, launch_ros would read a text value as YAML.
    values = {
        name: ParameterValue(value, value_type=type(value))
        for name, value in program.parameters.items()
    }
    return Node(
        package=program.package,
        executable=program.executable,
        name=program.name,
        namespace=namespace or None,
        parameters=[*program.parameter_files, values],
        remappings=list(program.remappings.items()),
        arguments=list(program.arguments),
        **process,
    )
