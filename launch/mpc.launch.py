"""Starts the controller on any platform. What each one needs is in `asv_online_mpc.bringup`."""

from __future__ import annotations

from pathlib import Path

from ament_index_python.packages import get_package_share_path
from launch.action import Action
from launch.actions import (
    DeclareLaunchArgument,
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

from asv_online_mpc.bringup.arguments import Arguments, refuse_misspelt
from asv_online_mpc.bringup.platforms import describe
from asv_online_mpc.bringup.programs import Include, Program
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
    refuse_misspelt(word.partition(":=")[0] for word in context.argv)
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    bringup = describe(updated(Arguments(), given), Path(launch_config.log_dir))
    for package in {part.package for part in (*bringup.includes, *bringup.programs)}:
        get_package_share_path(package)  # name a missing package before anything has started
    return [
        *(LogInfo(msg=notice) for notice in bringup.notices),
        *map(_include, bringup.includes),
        *(_node(program, bringup.namespace) for program in bringup.programs),
    ]


def _include(include: Include) -> Action:
    path = get_package_share_path(include.package) / "launch" / include.file
    return IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(path)), launch_arguments=include.arguments.items()
    )


def _node(program: Program, namespace: str) -> Action:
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
        output="both",
        on_exit=Shutdown(reason=f"{program.name} has ended") if program.vital else None,
    )
