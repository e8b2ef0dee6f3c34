"""Command-line options that several subcommands share."""

from __future__ import annotations

import argparse

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings import Settings, load_settings


def add_settings_options(parser: argparse.ArgumentParser, default: str = "blueboat") -> None:
    """Add `--config` and `--set`."""
    parser.add_argument(
        "--config", default=default, help="a preset or a parameter file (default: %(default)s)"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change one parameter; may be repeated",
    )


def settings_from(arguments: argparse.Namespace) -> Settings:
    """Return the settings that `--config` and `--set` describe."""
    return load_settings(arguments.config, overrides_from(arguments))


def overrides_from(arguments: argparse.Namespace) -> dict[str, str]:
    """Return the text that `--set` gives to each name, as NAME=VALUE or ROS's NAME:=VALUE."""
    overrides = {}
    for assignment in arguments.set:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {assignment!r}")
        overrides[name.strip().removesuffix(":")] = value
    for flag in ("fence", "crs"):  # of the commands that take a mission
        if getattr(arguments, flag, None):
            overrides[f"mission.{flag}"] = getattr(arguments, flag)
    return overrides
