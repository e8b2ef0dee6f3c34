"""What the subcommands that read recorded runs share."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from asv_online_mpc.logs.csv_columns import CsvLayout
from asv_online_mpc.logs.log import Log
from asv_online_mpc.logs.reader import read_log


def add_bag_options(parser: argparse.ArgumentParser) -> None:
    """Add `--namespace`, `--odometry` and `--thrust-curve`."""
    parser.add_argument(
        "--namespace", help="which boat, if a bag has several; in a .tlog, its system id"
    )
    parser.add_argument("--odometry", metavar="TOPIC", help="which odometry, if a bag has several")
    parser.add_argument(
        "--thrust-curve",
        default="",
        metavar="FILE",
        help="for ArduPilot's logs, a CSV file of pulse and force (default: a stock BlueBoat's)",
    )


def log_from(arguments: argparse.Namespace, path: Path, layout: CsvLayout | None = None) -> Log:
    """Read a log as those options say, and print its warnings."""
    log = read_log(
        path,
        namespace=arguments.namespace,
        odometry=arguments.odometry,
        layout=layout,
        thrust_curve=arguments.thrust_curve,
    )
    for warning in log.warnings:
        print(f"warning: {path}: {warning}", file=sys.stderr)
    return log


def protected(path: Path) -> Path:
    """Return what no output may touch: for one file of a bag's folder, that whole folder."""
    path = path.expanduser().resolve()
    return path.parent if path.is_file() and path.with_name("metadata.yaml").is_file() else path
