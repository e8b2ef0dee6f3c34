"""`asv-mpc report`: writes one self-contained page about a recorded run."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

from asv_online_mpc.analysis.report import Report
from asv_online_mpc.cli.bag_options import add_bag_options, log_from, protected
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.outputs import writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("bag", type=Path, metavar="BAG", help="a ROS 2 bag's folder or file")
    parser.add_argument(
        "-o", "--output", type=Path, help="the page to write (default: BAG's name with .html)"
    )
    parser.add_argument("--title", help="the page's heading (default: from BAG's name)")
    parser.add_argument(
        "--start", type=float, default=0.0, metavar="SECONDS", help="leave out what came before"
    )
    parser.add_argument(
        "--end", type=float, default=math.inf, metavar="SECONDS", help="leave out what came after"
    )
    add_bag_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the page, and print its main figures."""
    if not 0.0 <= arguments.start < arguments.end:
        raise InputError("--start must be 0 or more seconds, and --end must be later")
    bag = protected(arguments.bag)
    name = bag.name if bag.is_dir() else bag.stem
    output = writable(arguments.output or f"{name}.html", [bag])
    report = Report(log_from(arguments, arguments.bag), arguments.start, arguments.end)
    output.write_bytes(report.html(arguments.title))
    for label, figure in report.headlines().items():
        print(f"{label}: {figure}")
    print(f"Wrote {output}")
    return 0
