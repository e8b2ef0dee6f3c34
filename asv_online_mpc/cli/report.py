"""`asv-mpc report`: writes one self-contained page about a recorded run."""

from __future__ import annotations

import argparse
import math
from dataclasses import replace
from pathlib import Path

from asv_online_mpc.analysis.coverage import redo_file
from asv_online_mpc.analysis.report import Report
from asv_online_mpc.analysis.track_file import track_file, track_format
from asv_online_mpc.cli.bag_options import add_bag_options, log_from, protected
from asv_online_mpc.cli.options import add_settings_options, settings_from
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.missions.reader import read_mission
from asv_online_mpc.settings.files import find_config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "log", type=Path, metavar="LOG", help="a ROS 2 bag's folder or file, a .BIN or a .tlog"
    )
    parser.add_argument(
        "-o", "--output", type=Path, help="the page to write (default: LOG's name with .html)"
    )
    parser.add_argument("--title", help="the page's heading (default: from LOG's name)")
    parser.add_argument(
        "--start", type=float, default=0.0, metavar="SECONDS", help="leave out what came before"
    )
    parser.add_argument(
        "--end", type=float, default=math.inf, metavar="SECONDS", help="leave out what came after"
    )
    parser.add_argument(
        "--track", type=Path, metavar="FILE", help="also save the sailed track, as .geojson or .gpx"
    )
    parser.add_argument(
        "--datum", metavar="LAT,LON", help="where a bag's odometry reads 0, 0 (default: its origin)"
    )
    parser.add_argument(
        "--mission",
        type=Path,
        metavar="FILE",
        help="whose lines to check (default: the log's route)",
    )
    parser.add_argument(
        "--tolerance",
        type=float,
        default=0.5,
        metavar="METRES",
        help="how far off a line still counts as on it (default: %(default)g)",
    )
    parser.add_argument(
        "--redo",
        type=Path,
        metavar="FILE",
        help="save the stretches to sail again, as a CSV mission",
    )
    add_settings_options(parser)
    add_bag_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the page and the track, and print the main figures."""
    if not 0.0 <= arguments.start < arguments.end:
        raise InputError("--start must be 0 or more seconds, and --end must be later")
    if not 0.0 < arguments.tolerance < math.inf:
        raise InputError("--tolerance must be above 0 m")
    settings, source = settings_from(arguments), protected(arguments.log)
    datum = Datum.parse(arguments.datum) if arguments.datum else None
    name = source.name if source.is_dir() else source.stem
    inputs = [source, find_config(arguments.config), arguments.thrust_curve, arguments.mission]
    output = writable(arguments.output or f"{name}.html", inputs)
    if arguments.track:
        track_format(arguments.track)
        if writable(arguments.track, inputs).resolve() == output.resolve():
            raise InputError(f"{output}: cannot be both the page and the track")
    if arguments.redo:
        writable(arguments.redo, [*inputs, output, arguments.track])
    log = log_from(arguments, arguments.log)
    if datum and log.autopilot:
        raise InputError(f"{log.path}: has its own latitudes and longitudes; leave out --datum")
    log, mission = replace(log, datum=datum or log.datum), None
    if arguments.mission:
        mission = read_mission(arguments.mission, crs=settings.mission.crs).route(log.datum)
    report = Report(log, arguments.start, arguments.end, settings, mission, arguments.tolerance)
    if arguments.redo:
        _save_redo(report, arguments.redo)
    if arguments.track:
        arguments.track.write_bytes(
            track_file(report.log, arguments.track, arguments.title or name)
        )
    output.write_bytes(report.html(arguments.title))
    for label, figure in (report.circumstances() | report.headlines()).items():
        print(f"{label}: {figure}")
    print(f"Wrote {output}" + (f" and {arguments.track}" if arguments.track else ""))
    return 0


def _save_redo(report: Report, path: Path) -> None:
    if not report.coverage:
        raise InputError(f"{report.log.path}: has no lines to check; name them with --mission")
    count = sum(len(line.gaps) for line in report.coverage)
    if count:
        path.write_text(redo_file(report.coverage, report.log.datum))
    print(f"Stretches to sail again: {count}" + (f", in {path}" if count else "; none is written"))
