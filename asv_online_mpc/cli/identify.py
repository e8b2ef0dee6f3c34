"""`asv-mpc identify`: fits the vessel's parameters to recorded logs."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from asv_online_mpc.analysis.fit_summary import describe, fit_warnings, parameter_file, plot_fit
from asv_online_mpc.analysis.identification import MAX_LOGS, identify
from asv_online_mpc.cli.bag_options import add_bag_options, log_from, protected
from asv_online_mpc.cli.options import add_settings_options, settings_from
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.logs.csv_columns import FRAMES, UNITS, CsvLayout
from asv_online_mpc.settings.files import find_config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "logs",
        nargs="+",
        type=Path,
        metavar="LOG",
        help="ROS 2 bags, ArduPilot .BIN or .tlog files, or CSV files",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("identified.yaml"),
        help="the parameter file to write, with a .png beside it (default: %(default)s)",
    )
    add_settings_options(parser)
    parser.add_argument(
        "--test",
        nargs="+",
        type=Path,
        default=[],
        metavar="LOG",
        help="logs to leave out and test the fit on (default: a quarter of each log)",
    )
    parser.add_argument(
        "--keep",
        action="append",
        default=[],
        metavar="NAME",
        help="do not fit this parameter; may be repeated",
    )
    add_bag_options(parser)
    parser.add_argument(
        "--frame",
        type=str.lower,
        choices=FRAMES,
        help="needed for CSV: enu has yaw anticlockwise from east and sway to port, "
        "ned has yaw clockwise from north and sway to starboard",
    )
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="QUANTITY=HEADING[:UNIT]",
        help=f"where a CSV file has one of {', '.join(UNITS)}; may be repeated",
    )


def run(arguments: argparse.Namespace) -> int:
    """Fit, print the findings, and write the parameter file and the plot."""
    settings, config = settings_from(arguments), find_config(arguments.config)
    tests = {path.resolve(): path for path in arguments.test}
    fits = {path.resolve(): path for path in arguments.logs if path.resolve() not in tests}
    if not 0 < len(fits) <= MAX_LOGS:
        raise InputError(f"there are {len(fits)} logs to fit, but must be from 1 to {MAX_LOGS}")
    inputs = [config, arguments.thrust_curve, *(protected(path) for path in (*fits, *tests))]
    output = writable(arguments.output, inputs)
    if output.suffix.lower() == ".png":
        raise InputError(f"{output}: that is the plot's name; name a .yaml file")
    plot = writable(output.with_suffix(".png"), inputs)
    layout = CsvLayout.parse(arguments.frame or "", arguments.column)
    logs, test_logs = (
        [log_from(arguments, path, layout) for path in paths.values()] for paths in (fits, tests)
    )
    for source in sorted({log.source for log in logs if log.source}):
        print(f"Odometry: {source}")
    curve = arguments.thrust_curve or "a stock BlueBoat's curve (see --thrust-curve)"
    for motors in sorted(
        {log.autopilot.motors for log in logs if log.autopilot and log.thrust.recorded}
    ):
        print(f"Thrust: {motors}, through {curve}")
    print("Fitting...", flush=True)
    result = identify(settings, logs, test_logs, arguments.keep)
    output.write_text(parameter_file(result, config), encoding="utf-8")
    plot_fit(result, plot)
    print(f"{describe(result)}\n\nWrote {output} and {plot}")
    for warning in fit_warnings(result):
        print(f"warning: {warning}", file=sys.stderr)
    return 0
