"""`asv-mpc`: finds the subcommand, and turns bad input into a message."""

from __future__ import annotations

import argparse
import importlib
import re
import sys
from collections.abc import Sequence

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.libraries import how_to_install
from asv_online_mpc.core.resources import package_version

# Each names a module here with `add_arguments(parser)` and `run(arguments) -> int`.
# Only the chosen one is imported, so that each needs only its own optional libraries.
COMMANDS = {
    "simulate": "sail a pattern or a mission in the built-in simulator",
    "mission": "preview a mission file",
    "preflight": "check an ArduPilot boat before launch",
    "identify": "fit the vessel's parameters to recorded logs",
    "report": "write a page about a recorded run",
    "tune": "show the closed-loop poles for a vessel, speed and weights",
    "features": "extract Fourier features from simulated or recorded runs",
    "benchmark": "compare the controllers' accuracy or speed",
    "compare-auto": "sail one survey with ArduPilot's AUTO and with the controller, in SITL",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return the exit status: 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="asv-mpc", description="Tools around the asv_online_mpc controller. None needs ROS."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    try:
        parser.add_argument("--version", action="version", version=f"asv-mpc {package_version()}")
        for name, summary in COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=summary)
            if words[:1] == [name]:
                module = importlib.import_module(f"{__package__}.{name.replace('-', '_')}")
                module.add_arguments(command)
                # Before Python 3.14, argparse takes a datum such as -33.7,150.6 for an option.
                command._negative_number_matcher = re.compile(r"-\.?\d")
        arguments = parser.parse_args(words)
        return int(module.run(arguments))
    except ModuleNotFoundError as error:
        message = how_to_install(str(error.name))
    except (InputError, OSError) as error:
        message = str(error)
    except KeyboardInterrupt:
        return 130
    print(f"{' '.join(['asv-mpc', *words[:1]])}: {message}", file=sys.stderr)
    return 2
