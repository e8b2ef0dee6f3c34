"""`asv-mpc simulate`: sail a pattern or a mission, with no ROS, and plot the run."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from tqdm import tqdm

from asv_online_mpc.analysis.plots import check_format, plot_run
from asv_online_mpc.cli.mission import add_datum_option, load_route, mission_file
from asv_online_mpc.cli.options import add_settings_options, overrides_from
from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.reference.patterns import PATTERNS
from asv_online_mpc.reference.route import Route, plan_route
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.settings.files import find_config, read_parameters
from asv_online_mpc.settings.schema import Value, flatten, parse, specs, updated
from asv_online_mpc.settings.simulator import Conditions, Start
from asv_online_mpc.settings.simulator_node import SimulatorSettings
from asv_online_mpc.simulation.run import Run, sail
from asv_online_mpc.simulation.scenarios import SCENARIOS, SURVEY, Scenario
from asv_online_mpc.simulation.simulator import Simulator

_DEFAULT_CONFIG = "the scenario's boat"
_LONGEST = 36_000.0  # s
_PATTERN_SPEED_LIMIT = 10.0  # m/s
_SETTLING = 5.0  # s sailed after a mission's planned end


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "--scenario",
        choices=SCENARIOS,
        default="wind",
        metavar="NAME",
        help="the conditions and pattern to start from: %(choices)s (default: %(default)s)",
    )
    reference = parser.add_mutually_exclusive_group()
    reference.add_argument(
        "--pattern", choices=(*PATTERNS, SURVEY), help="instead of the scenario's"
    )
    reference.add_argument(
        "--mission", type=Path, metavar="FILE", help="sail this file (default: mission.file)"
    )
    add_datum_option(parser)
    parser.add_argument("--speed", type=float, help="in m/s; for a mission, the cruise speed")
    parser.add_argument("--duration", type=float, help="in seconds (default: the whole reference)")
    parser.add_argument(
        "--plot", type=Path, default=Path("run.png"), help="the picture (default: %(default)s)"
    )
    add_settings_options(parser, _DEFAULT_CONFIG)
    parser.epilog = "--set also takes the conditions: " + ", ".join(specs(Conditions()))


def run(arguments: argparse.Namespace) -> int:
    """Sail, print the figures and save the plot. The status is 1 if the controller stopped."""
    scenario = _scenario(arguments)
    config = arguments.config
    if config == _DEFAULT_CONFIG:
        config = scenario.preset or "blueboat"
    known = specs(Settings()) | specs(Conditions())  # here --set names conditions too
    given = {name: parse(known, name, text) for name, text in overrides_from(arguments).items()}
    settings = load_settings(config, _meant_for(Settings(), given))
    mission = None if arguments.pattern else mission_file(arguments.mission, settings)
    if arguments.datum is not None and not mission:
        raise InputError("--datum is the origin of a mission, and needs --mission")
    if mission and arguments.speed is not None:
        settings = updated(settings, {"reference.cruise_speed": arguments.speed})
    # As under the launch file, the file's `simulator` section may even describe another boat.
    world = SimulatorSettings(vessel=settings.vessel, thrusters=settings.thrusters)
    changes = read_parameters(find_config(config), world, "simulator", required=False)
    changes |= _meant_for(world, given)
    world = updated(world, flatten(scenario.conditions(int(changes.get("seed", 0)))) | changes)
    check_format(arguments.plot)
    plot = writable(arguments.plot, [mission, find_config(config)])

    controller = Controller(settings)
    if mission:
        route = load_route(mission, arguments.datum, settings)
        trajectory, start = _plan(route, settings, changes)
        controller.set_fence(route.fence)
        world, title = replace(world, start=start), mission.name
        duration = arguments.duration or trajectory.end_time + _SETTLING
        if duration > _LONGEST:
            raise InputError(f"{title} takes {duration:,.0f} s; sail part of it with --duration")
    else:
        trajectory, duration = scenario.trajectory(), scenario.duration
        title = f"{scenario.pattern} at {scenario.speed:g} m/s"

    simulator = Simulator(Settings(vessel=world.vessel, thrusters=world.thrusters), world)
    layout = "{l_bar}{bar}| {n:.0f}/{total:.0f} s [{elapsed}<{remaining}]"
    with tqdm(
        total=duration + 0.1, desc="Sailing", bar_format=layout, leave=False, disable=None
    ) as bar:
        result = sail(
            controller,
            simulator,
            trajectory,
            duration,
            record_disturbance=True,
            progress=bar.update,
        )
    print(*_summary(result), sep="\n")
    plot_run(result, plot, f"{title}, wind {world.wind.speed:g} m/s")
    print(f"Plot: {plot}")
    return 1 if result.stops else 0


def _scenario(arguments: argparse.Namespace) -> Scenario:
    """Return the chosen scenario, changed by the options that were given."""
    for name, low, high, unit in (
        ("speed", 0.0, _PATTERN_SPEED_LIMIT, "m/s"),
        ("duration", 1.0, _LONGEST, "s"),
    ):
        value = getattr(arguments, name)
        if value is not None and not low <= value <= high:
            raise InputError(f"--{name} is {value}, but must be from {low:g} to {high:g} {unit}")
    options = {name: getattr(arguments, name) for name in ("pattern", "speed", "duration")}
    given = {name: value for name, value in options.items() if value is not None}
    return replace(SCENARIOS[arguments.scenario], **given)


def _summary(result: Run) -> list[str]:
    """Return the figures of a run, and whatever went wrong in it."""
    off_path = result.path_errors
    lines = [
        f"RMSE: {result.rmse:.4f} m over the second half; {result.path_rmse:.4f} m from the path",
        f"Off the path: {np.percentile(off_path, 95):.3f} m at the 95th percentile and "
        f"{off_path.max():.3f} m at worst, over the whole run",
        f"Effort: {result.effort:.1f} N^1.5, with {result.reversals:.1f} reversals a minute",
        f"Chatter: {result.chatter:.2f} N a cycle",
    ]
    lines += [f"Found: {text}" for text in (result.learning.findings if result.learning else ())]
    behind = sum(
        interval.end - interval.start
        for interval in result.intervals
        if interval.mode is Mode.BEHIND
    )
    if behind:
        lines.append(
            f"The boat fell behind the reference for {behind:.1f} s, by up to "
            f"{result.seconds_behind:.1f} s, and steered for the path instead."
        )
    if stops := result.stops:
        idle = sum(stop.end - stop.start for stop in stops)
        lines.append(
            f"The controller stopped at {stops[0].start:.1f} s, and gave no thrust for "
            f"{idle:.1f} s in all. {stops[0].reason}"
        )
    return lines


def _meant_for(group: object, values: dict[str, Value]) -> dict[str, Value]:
    return {name: values[name] for name in specs(group) if name in values}


def _plan(route: Route, settings: Settings, changes: dict[str, Value]) -> tuple[Trajectory, Start]:
    """Put the boat on the first waypoint, facing the way to go, or lead in from `start.*`."""
    trajectory = plan_route(route, settings)
    ready = Conditions(start=Start(*trajectory.start_pose))
    start = updated(ready, _meant_for(ready, changes)).start
    if start != ready.start:
        at_rest = Motion(start.east, start.north, start.yaw, 0.0, 0.0, 0.0)
        trajectory = plan_route(route, settings, at_rest)
    return trajectory, start
