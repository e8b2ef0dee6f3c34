"""`asv-mpc mission`: see what a mission file will make the boat do."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import numpy as np

from asv_online_mpc.cli.options import add_settings_options, settings_from
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.missions.reader import read_mission
from asv_online_mpc.reference.route import Route, plan_route, route_warnings
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.files import find_config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        help=".plan, .waypoints, .cmp, KML, KMZ, GPX, GeoJSON, .shp, .lnw or CSV "
        "(default: mission.file)",
    )
    add_datum_option(parser)
    result = parser.add_mutually_exclusive_group()
    result.add_argument(
        "--waypoints", action="store_true", help="only print the waypoints, in metres, as CSV"
    )
    result.add_argument(
        "--plot", type=Path, default=Path("mission.png"), help="the picture (default: %(default)s)"
    )
    add_settings_options(parser)


def add_datum_option(parser: argparse.ArgumentParser) -> None:
    """Add `--datum`, for `load_route`, and `--fence` and `--crs`, which change the settings."""
    parser.add_argument(
        "--datum",
        metavar="LAT,LON",
        help="the origin for a mission in degrees "
        "(default: mission.datum, or else its home, or else its first waypoint)",
    )
    parser.add_argument(
        "--fence", metavar="FILE", help="a fence in a file of its own (default: mission.fence)"
    )
    parser.add_argument(
        "--crs",
        metavar="EPSG:N",
        help="the map projection of eastings and northings (default: mission.crs)",
    )


def mission_file(given: Path | None, settings: Settings) -> Path | None:
    """Return the file on the command line, or else `mission.file` if that is set."""
    if given is None and settings.mission.from_autopilot:
        raise InputError("mission.file is autopilot; save the mission in a file, and name that")
    return given or (Path(settings.mission.file).expanduser() if settings.mission.file else None)


def load_route(path: Path, datum: str | None, settings: Settings, *, check: bool = True) -> Route:
    """Read a mission for use ashore, telling stderr its notices and which origin it was given.

    With `check`, also tell how the planner will depart from it, or refuse it if it would.
    """
    mission = read_mission(path, fence=settings.mission.fence, crs=settings.mission.crs)
    if datum is None and mission.geographic:
        datum = settings.mission.datum or None
    origin = None if datum is None else Datum.parse(datum)
    notices = list(mission.notices)
    if origin is None and mission.geographic:
        origin = mission.default_datum
        point = "home position" if mission.home else "first waypoint"
        notices.append(f"no --datum was given, so metres are from the file's {point}, {origin}")
    elif origin is not None and not mission.geographic:
        notices.append("it is in metres already, so --datum is not used")
    for notice in notices:
        print(f"notice: {notice}", file=sys.stderr)
    for warning in mission.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    route = mission.route(origin)
    try:
        for warning in route_warnings(route, settings) if check else []:
            print(f"warning: {warning}", file=sys.stderr)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return route


def run(arguments: argparse.Namespace) -> int:
    """Print the waypoints, or plan the mission and describe it."""
    settings = settings_from(arguments)
    path = mission_file(arguments.file, settings)
    if path is None:
        raise InputError("name a mission file, here or as the parameter mission.file")
    route = load_route(path, arguments.datum, settings, check=not arguments.waypoints)
    if arguments.waypoints:
        points = np.round(route.fixed_points, 3) + 0j  # no -0.000
        print("east,north", *(f"{point.real:.3f},{point.imag:.3f}" for point in points), sep="\n")
        return 0

    from asv_online_mpc.analysis.route_plot import plot_route  # --waypoints needs no matplotlib

    trajectory = plan_route(route, settings)
    fence = settings.mission.fence and Path(settings.mission.fence).expanduser()
    plot = writable(arguments.plot, [path, fence, find_config(arguments.config)])
    plot_route(route, trajectory, plot, path.name)
    minutes, seconds = divmod(round(trajectory.end_time), 60)
    then = ", then back to the launch point" if route.returns else ""
    then = then if route.repeat_from is None else ", then more laps until it is stopped"
    print(f"waypoints: {len(route.points) - route.returns}{then}")
    print(f"length:    {np.abs(np.diff(trajectory.points)).sum():.1f} m")
    print(f"duration:  {trajectory.end_time:.0f} s ({minutes} min {seconds} s), plus the lead-in")
    print(f"fence:     {'enforced' if route.fence else 'none'}")
    if route.actions:
        print(f"payload:   {len(route.actions)} commands")
    print(f"plot:      {plot}")
    return 0
